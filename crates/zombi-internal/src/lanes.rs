//! Single-precision numbers in blocks that a compiler turns into vector instructions.

/// How many numbers a block has.
pub const LANES: usize = 16;
/// One block.
pub type Lanes = [f32; LANES];

/// Runs `work` with the processor's widest instructions. It must be `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// These values in blocks. The last block is filled with zeros.
pub fn blocks(values: impl IntoIterator<Item = f64>) -> Vec<Lanes> {
    let mut values: Vec<f32> = values.into_iter().map(|value| value as f32).collect();
    values.resize(values.len().next_multiple_of(LANES), 0.0);
    values.as_chunks().0.to_vec()
}

/// The block that has `of` each lane.
#[inline(always)]
pub fn each(of: impl Fn(usize) -> f32) -> Lanes {
    let mut lanes = [0.0; LANES];
    for (lane, value) in lanes.iter_mut().enumerate() {
        *value = of(lane);
    }
    lanes
}

/// The sum of what `of` gives for each of so many blocks.
#[inline(always)]
pub fn total(count: usize, of: impl Fn(usize) -> Lanes) -> f32 {
    let mut sums = [0.0; LANES];
    for block in 0..count {
        // This keeps the compiler from vectorising across the blocks, which is far slower.
        let lanes = of(std::hint::black_box(block));
        sums = each(|lane| sums[lane] + lanes[lane]);
    }
    sums.iter().sum()
}

/// a·b.
#[inline(always)]
pub fn dot(a: &[Lanes], b: &[Lanes]) -> f32 {
    let b = &b[..a.len()];
    total(
        a.len(),
        #[inline(always)]
        |block| each(|lane| a[block][lane] * b[block][lane]),
    )
}

/// a += factor·b.
#[inline(always)]
pub fn add_scaled(a: &mut [Lanes], factor: f32, b: &[Lanes]) {
    for (a, b) in a.as_flattened_mut().iter_mut().zip(b.as_flattened()) {
        *a += factor * b;
    }
}

/// 2⁻ˣ for x ≥ 0, to four digits.
#[inline(always)]
pub fn halved(x: f32) -> f32 {
    /// Adding this leaves a small whole number in the lowest bits.
    const ROUND: f32 = 12_582_912.0;
    let x = if x < 40.0 { x } else { 40.0 };
    let shifted = x + ROUND;
    let rest = (shifted - ROUND) - x;
    let series = 1.0 + rest * (0.693_13 + rest * (0.240_22 + rest * (0.055_91 + rest * 0.009_68)));
    series * f32::from_bits(127u32.wrapping_sub(shifted.to_bits()) << 23)
}

#[cfg(test)]
mod tests {
    #[test]
    fn halving_matches_the_standard_library() {
        for x in (0..3000).map(|i| 0.013 * i as f32) {
            assert!((super::halved(x) / (-x).exp2() - 1.0).abs() < 1e-4, "{x}");
        }
    }
}

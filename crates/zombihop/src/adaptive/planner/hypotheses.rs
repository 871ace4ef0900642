//! Hypotheses that a needle stands at some place, and how strongly samples speak against them.
//!
//! A needle of height h and radius r raises a sample at distance d by about h·2^(−d²/r²). If the
//! sample has room for less, the excess e gives the log likelihood ratio −e²/2σ². There are
//! thousands of hypotheses, so these sums use SIMD in single precision.

use pulp::{Simd, WithSimd};
use simplex_geom::vector::{difference, dot};

use crate::adaptive::space::Metric;
use crate::adaptive::tuning::planner::{MARGIN, SHAPE_ERROR};
use crate::neighbours::Cloud;

/// Columns are padded to a multiple of the widest vector.
const LANES: usize = 16;
/// More samples than this near a place share its shape error, and add nothing.
const MOST_SAMPLES: f64 = 8.0;

/// The needle that is sought, in levels above the typical one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sought {
    pub height: f64,
    pub noise: f64,
}

impl Sought {
    /// A rise smaller than this is lost in the background.
    pub fn margin(self) -> f64 {
        MARGIN * self.height
    }

    /// 1/2σ² for the mean of `count` readings, allowing for needles of other shapes.
    pub fn weight(self, count: f64) -> f64 {
        0.5 / (self.noise * self.noise / count + (SHAPE_ERROR * self.height).powi(2))
    }
}

/// How far a needle of this `height` rises above `allowed`, at s squared radii from its top. The
/// profile (1 − s/6)⁴ is close to 2^−s, and ends at s = 6.
#[inline(always)]
fn excess<S: Simd>(simd: S, height: f64, s: S::f32s, allowed: S::f32s) -> S::f32s {
    let zero = simd.splat_f32s(0.0);
    let base = simd.mul_add_e_f32s(s, simd.splat_f32s(-1.0 / 6.0), simd.splat_f32s(1.0));
    let base = simd.max_f32s(base, zero);
    let squared = simd.mul_f32s(base, base);
    let rise = simd.mul_f32s(simd.mul_f32s(squared, squared), simd.splat_f32s(height as f32));
    simd.max_f32s(simd.sub_f32s(rise, allowed), zero)
}

/// Minus the log likelihood ratio of one needle, from samples at these `squared` distances.
pub(super) struct Refutation<'a> {
    pub squared: &'a [f32],
    pub allowed: &'a [f32],
    pub weights: &'a [f32],
    pub height: f64,
    pub radius: f64,
}

impl WithSimd for Refutation<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let (squared, allowed, weights) = (
            S::as_simd_f32s(self.squared),
            S::as_simd_f32s(self.allowed),
            S::as_simd_f32s(self.weights),
        );
        let per_radius = simd.splat_f32s(self.radius.powi(-2) as f32);
        let mut sum = simd.splat_f32s(0.0);
        let last = [
            simd.partial_load_f32s(squared.1),
            simd.partial_load_f32s(allowed.1),
            simd.partial_load_f32s(weights.1),
        ];
        for i in 0..=squared.0.len() {
            let [squared, allowed, weight] =
                if i < squared.0.len() { [squared.0[i], allowed.0[i], weights.0[i]] } else { last };
            let excess = excess(simd, self.height, simd.mul_f32s(squared, per_radius), allowed);
            sum = simd.mul_add_e_f32s(simd.mul_f32s(excess, excess), weight, sum);
        }
        f64::from(simd.reduce_sum_f32s(sum))
    }
}

pub(super) struct Hypothesis {
    pub x: Vec<f64>,
    pub radius: f64,
    pub weight: f64,
}

/// A straight stretch of places, with samples evenly along it.
pub(super) struct Piece<'a> {
    pub start: &'a [f64],
    pub end: &'a [f64],
    pub samples: usize,
}

/// Weighted hypotheses, by column.
pub(super) struct Hypotheses {
    pub points: Vec<Vec<f64>>,
    places: Cloud,
    radii: Vec<f32>,
    weights: Vec<f32>,
    sought: Sought,
}

impl Hypotheses {
    pub fn new(all: Vec<Hypothesis>, metric: &Metric, sought: Sought) -> Self {
        let padded = all.len().next_multiple_of(LANES);
        let mut radii: Vec<f32> = all.iter().map(|h| h.radius as f32).collect();
        let mut weights: Vec<f32> = all.iter().map(|h| h.weight as f32).collect();
        let points: Vec<Vec<f64>> = all.into_iter().map(|h| h.x).collect();
        let mut places = metric.places(&points);
        radii.resize(padded, 1.0);
        weights.resize(padded, 0.0);
        places.resize(padded, vec![0.0; metric.axes().len()]);
        Self { places: Cloud::new(&places), points, radii, weights, sought }
    }

    pub fn total_weight(&self) -> f64 {
        self.weights.iter().map(|weight| f64::from(*weight)).sum::<f64>() + 0.0
    }

    /// Points that each stand for this much `weight`.
    pub fn by_weight(&self, weight: f64) -> Vec<&[f64]> {
        let (mut sum, mut chosen) = (0.5 * weight, Vec::new());
        for (x, own) in self.points.iter().zip(&self.weights) {
            sum += f64::from(*own);
            chosen.resize((sum / weight) as usize, &x[..]);
        }
        chosen
    }

    /// The weight that samples along these pieces would settle.
    pub fn settled_by(&self, pieces: &[Piece<'_>]) -> f64 {
        let mut seen = self.unseen();
        pieces.iter().for_each(|piece| self.sweep(piece, &mut seen));
        self.weight_of(&seen)
    }

    /// Each one's chance of having been seen, before any sample.
    pub fn unseen(&self) -> Vec<f32> {
        vec![0.0; self.weights.len()]
    }

    /// Raises those chances to what one piece gives them.
    pub fn sweep(&self, piece: &Piece<'_>, seen: &mut [f32]) {
        if !self.weights.is_empty() {
            pulp::Arch::new().dispatch(Sweep { hypotheses: self, piece, seen });
        }
    }

    /// The weight that has been `seen`.
    pub fn weight_of(&self, seen: &[f32]) -> f64 {
        let (seen, weights) = (seen.as_chunks::<LANES>().0, self.weights.as_chunks::<LANES>().0);
        let mut sums = [0.0; LANES];
        seen.iter()
            .zip(weights)
            .for_each(|(seen, weights)| (0..LANES).for_each(|k| sums[k] += seen[k] * weights[k]));
        f64::from(sums.iter().sum::<f32>())
    }
}

/// Raises each hypothesis's chance of being `seen` to that which one piece gives it.
struct Sweep<'a> {
    hypotheses: &'a Hypotheses,
    piece: &'a Piece<'a>,
    seen: &'a mut [f32],
}

impl WithSimd for Sweep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        const SHORTEST: f64 = 1e-12;
        let Self { hypotheses, piece, seen } = self;
        let (sought, span) = (hypotheses.sought, difference(piece.end, piece.start));
        let squared_length = dot(&span, &span).max(SHORTEST);
        let samples = piece.samples as f64;
        let constants = [
            0.0,
            0.5,
            1.0,
            squared_length,
            samples / squared_length.sqrt(),
            samples.min(MOST_SAMPLES),
        ];
        let [zero, half, one, squared_length, per_length, most] =
            constants.map(|c| simd.splat_f32s(c as f32));
        let (margin, weight) =
            (simd.splat_f32s(sought.margin() as f32), simd.splat_f32s(sought.weight(1.0) as f32));
        let mut axes = Vec::with_capacity(span.len());
        for (k, column) in hypotheses.places.columns().iter().enumerate() {
            axes.push((
                S::as_simd_f32s(column).0,
                simd.splat_f32s(piece.start[k] as f32),
                simd.splat_f32s(span[k] as f32),
            ));
        }
        let radii = S::as_simd_f32s(&hypotheses.radii).0;
        for (i, (seen, &radius)) in S::as_mut_simd_f32s(seen).0.iter_mut().zip(radii).enumerate() {
            let (mut along, mut squared) = (zero, zero);
            for &(column, start, span) in &axes {
                let offset = simd.sub_f32s(column[i], start);
                along = simd.mul_add_e_f32s(offset, span, along);
                squared = simd.mul_add_e_f32s(offset, offset, squared);
            }
            // The squared distance to the nearest point of the piece.
            let t = simd.min_f32s(simd.max_f32s(simd.div_f32s(along, squared_length), zero), one);
            let towards =
                simd.sub_f32s(simd.mul_f32s(t, squared_length), simd.add_f32s(along, along));
            let gap = simd.mul_add_e_f32s(t, towards, squared);
            let excess = excess(
                simd,
                sought.height,
                simd.div_f32s(gap, simd.mul_f32s(radius, radius)),
                margin,
            );

            let near = simd.min_f32s(simd.mul_f32s(per_length, radius), most);
            let against = simd.mul_f32s(
                simd.mul_f32s(excess, excess),
                simd.mul_f32s(weight, simd.max_f32s(near, one)),
            );
            // 1 − e⁻ˣ, from the start of the series of eˣ.
            let growth = simd.mul_f32s(against, simd.mul_add_e_f32s(against, half, one));
            let noticed = simd.div_f32s(growth, simd.add_f32s(growth, one));
            // Sparse samples may step over a narrow needle, however high it is.
            let hit = simd.min_f32s(simd.add_f32s(near, near), one);
            *seen = simd.max_f32s(*seen, simd.mul_f32s(noticed, hit));
        }
    }
}

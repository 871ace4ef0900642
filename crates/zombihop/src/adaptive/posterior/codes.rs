//! Readings that stand for a failure, such as −999 or a penalty of 10¹⁰.
//!
//! A floor, a ceiling or the level of a precise choice also repeats far from the other readings.
//! So a code must be a number that no instrument would give for them: a customary one, or one
//! that is orders of magnitude larger.

use crate::evidence::Observation;

/// The readings that stand for a failure.
pub(in crate::adaptive) fn codes<'a>(told: &[Observation<'a>]) -> Vec<Observation<'a>> {
    let (least, most) = range_of_measurements(told.iter().map(|o| o.y).collect());
    told.iter().copied().filter(|o| !(least..=most).contains(&o.y)).collect()
}

/// The least and the greatest reading that is not a code. High readings are the good ones.
fn range_of_measurements(mut readings: Vec<f64>) -> (f64, f64) {
    /// The rest must have this many different values for their spread to mean anything.
    const FEWEST_VALUES: usize = 8;
    readings.sort_unstable_by(f64::total_cmp);
    let values: Vec<&[f64]> = readings.chunk_by(|a, b| a == b).collect();
    if values.len() <= FEWEST_VALUES {
        return (f64::NEG_INFINITY, f64::INFINITY);
    }
    // The best readings are the ones that a lab seeks, so they must lie further out.
    let is_code = |value: &[f64], near: f64, far: f64, spreads: f64| {
        let is_apart = (value[0] - near).abs() > spreads * (near - far).abs();
        value.len() > 1 && is_apart && is_customary(value[0], near)
    };
    let dwarfs = |value: f64, near: f64, far: f64| value.abs() > 1e3 * near.abs().max(far.abs());
    let (mut first, mut last) = (0, values.len() - 1);
    let (top, below, lowest) = (values[last], values[last - 1][0], values[0][0]);
    if is_code(top, below, lowest, 30.0) || (top.len() > 1 && dwarfs(top[0], below, lowest)) {
        last -= 1;
    }
    for above in 1..=last + 1 - FEWEST_VALUES {
        let (value, near, far) = (values[above - 1], values[above][0], values[last][0]);
        let is_penalty = (above > 1 || value.len() > 1) && dwarfs(value[0], near, far);
        if is_penalty || (above == first + 1 && is_code(value, near, far, 3.0)) {
            first = above;
        }
    }
    (values[first][0], values[last][0])
}

/// Whether it is three or more nines, or the end of a long integer's range. With the other sign
/// than its `neighbour`, fewer nines or a 1 will do.
fn is_customary(reading: f64, neighbour: f64) -> bool {
    let (size, has_other_sign) = (reading.abs(), reading * neighbour < 0.0);
    let is_all_nines = size.to_string().chars().all(|c| c == '9' || c == '.');
    let is_full_scale = [size, size + 1.0].iter().any(|count| count.log2().fract() == 0.0);
    (is_all_nines && (size >= 999.0 || has_other_sign))
        || (is_full_scale && (size >= 32_767.0 || (size == 1.0 && has_other_sign)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_dropped(value: f64, usual: f64) -> bool {
        let rest = (0..20).map(|i| usual * (1.0 + 0.01 * f64::from(i)));
        let (least, most) = range_of_measurements(rest.chain([value; 3]).collect());
        assert!((least..=most).contains(&usual));
        !(least..=most).contains(&value)
    }

    #[test]
    fn customary_and_vast_values_are_codes_and_ceilings_floors_and_levels_are_not() {
        for (code, usual) in
            [(-999.0, 3.0), (9999.0, 3.0), (-1.0, 50.0), (-1e10, 3.0), (65535.0, 900.0)]
        {
            assert!(is_dropped(code, usual), "{code}");
        }
        for (datum, usual) in
            [(99.0, 2.0), (99.9, 2.0), (100.0, 2.0), (0.0, 50.0), (2.5, 50.0), (255.0, 9.0)]
        {
            assert!(!is_dropped(datum, usual), "{datum}");
        }
    }
}

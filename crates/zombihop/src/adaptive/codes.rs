//! Readings that stand for a failure, such as −999 or a penalty of 10¹⁰.

use zombi_internal::penalties::{Source, worst_real};

use campaign_posterior::Observation;
use zombi_internal::statistics::extent;

/// The readings that stand for a failure.
pub(in crate::adaptive) fn codes<'a>(told: &[Observation<'a>]) -> Vec<Observation<'a>> {
    let (least, most) = range_of_measurements(told.iter().map(|o| o.y).collect());
    told.iter().copied().filter(|o| !(least..=most).contains(&o.y)).collect()
}

/// The least and the greatest reading that is not a code. High readings are the good ones.
fn range_of_measurements(mut readings: Vec<f64>) -> (f64, f64) {
    /// The best readings are the ones that a lab seeks, so a code among them must be one value, and
    /// lie further out.
    const SPREADS: f64 = 30.0;
    let worst = worst_real(readings.iter().map(|y| -y), Source::Instrument);
    let least = worst.map_or(extent(readings.iter().copied()).0, |cost| -cost);
    readings.retain(|y| *y >= least);
    let top = extent(readings.iter().copied()).1;
    let is_far = |best: &f64| {
        top - best > SPREADS * (best - least) && readings.iter().all(|y| y <= best || *y == top)
    };
    let best = worst_real(readings.iter().copied(), Source::Instrument).filter(is_far);
    (least, best.unwrap_or(f64::INFINITY))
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

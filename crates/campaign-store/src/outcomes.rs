//! A measurement's outcomes by name, the objective among them.

use zombihop::Measurement;

/// Every outcome that a measurement has, the objective first, with `None` for a failure.
pub(crate) fn results_of<'a>(
    measurement: &'a Measurement,
    objective: &'a str,
) -> impl Iterator<Item = (&'a str, Option<f64>)> {
    let own = (!measurement.is_awaited()).then_some((objective, measurement.reading()));
    own.into_iter().chain(measurement.outcomes().map(|(name, reading)| (name, reading.value)))
}

/// What a measurement has of one outcome, if anything.
pub(crate) fn result_of(
    measurement: &Measurement,
    name: &str,
    objective: &str,
) -> Option<Option<f64>> {
    results_of(measurement, objective).find(|(own, _)| *own == name).map(|(_, value)| value)
}

pub(crate) fn error_of(measurement: &Measurement, name: &str, objective: &str) -> Option<f64> {
    if name == objective {
        return measurement.error();
    }
    measurement.outcomes().find(|(own, _)| *own == name)?.1.error
}

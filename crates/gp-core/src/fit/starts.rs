//! Starting values that follow from what the data show.

use rand::{Rng, RngExt};

use super::periodogram::Series;
use super::variogram::Agreement;
use crate::kernel::term::Term;
use crate::model::{Data, Model};

/// Restarts are spread this far, in logarithms, around the first start.
const RESTART_SPREAD: f64 = 3.0;
/// The peaks of a periodogram that are tried.
const PERIODS: usize = 3;
/// The strongest may be a harmonic, so these multiples of its period are tried too.
const MULTIPLES: [f64; 2] = [2.0, 3.0];
/// However well neighbours agree, the noise starts at no less than this share of what it was.
const LEAST_NOISE_SHARE: f64 = 0.1;

/// The model with some free hyperparameters changed, each within its bounds.
fn changed(model: &Model, changes: impl IntoIterator<Item = (usize, f64)>) -> Model {
    let mut values = model.values();
    for (index, value) in changes {
        let parameter = &model.parameters[index];
        if !parameter.fixed && value.is_finite() {
            values[index] = value.clamp(parameter.lower, parameter.upper);
        }
    }
    let mut model = model.clone();
    model.set(&values);
    model
}

pub(super) fn at_random(first: &Model, rng: &mut impl Rng) -> Model {
    let free = first.parameters.iter().enumerate().filter(|(_, p)| !p.fixed);
    let mut factor = || rng.random_range(-RESTART_SPREAD..RESTART_SPREAD).exp();
    changed(first, free.map(|(index, p)| (index, p.value * factor())))
}

/// A start for each term that could take up a signal of these `scales`. It is `first`, with that
/// term's length scales shortened, and less noise than the `fitted` model.
pub(super) fn with_short_scales(first: &Model, fitted: &Model, seen: &Agreement) -> Vec<Model> {
    let left = (1.0 - seen.correlation).max(LEAST_NOISE_SHARE);
    let noise = first.noise_index().map(|index| (index, left * fitted.unit_noise()));
    let shorten = |term: &Term| {
        let mut changes = Vec::new();
        for (k, axis) in term.axes.iter().enumerate() {
            let index = term.offset + term.length_index(k);
            let scale = seen.scales.iter().find(|(column, _)| *column == axis.column);
            let length = scale.map(|(_, length)| (index, length / axis.scale));
            changes.extend(length.filter(|_| !first.parameters[index].fixed));
        }
        // Where axes share a length scale, the shortest comes last and holds.
        changes.sort_by(|a, b| b.1.total_cmp(&a.1));
        (!changes.is_empty()).then(|| changed(first, changes.into_iter().chain(noise)))
    };
    let terms = first.covariance.tree.leaves().into_iter();
    terms.filter(|term| term.family.is_radial()).filter_map(shorten).collect()
}

/// Starts with likely values for the `unknown` periods. `sample` is some or all of `data`.
pub(super) fn with_periods(
    first: &Model,
    unknown: &[usize],
    data: &Data,
    sample: &Data,
) -> Vec<Model> {
    let Some((&leading, others)) = unknown.split_first() else { return Vec::new() };
    let readings: Vec<f64> = sample.y.iter().map(|&y| first.target(y)).collect();
    let terms = first.covariance.tree.leaves();
    // The series along each column of the term that has this period.
    let series_of = |period: usize| -> Vec<Series> {
        let term = terms.iter().find(|term| term.offset + term.values.len() - 1 == period);
        let columns = term.iter().flat_map(|term| &term.axes).map(|axis| axis.column);
        columns
            .filter_map(|k| Series::new(data.x.column(k), sample.x.column(k), &readings))
            .collect()
    };

    let mut candidates = Vec::new();
    for mut series in series_of(leading) {
        let periods = series.periods(PERIODS, first.parameters[leading].bounds());
        let multiples = periods.first().into_iter().flat_map(|p| MULTIPLES.map(|times| times * p));
        candidates.extend(&periods);
        candidates.extend(multiples.filter(|period| *period < series.span()));
        series.remove_wander();
        candidates.extend(series.periods(1, first.parameters[leading].bounds()));
    }
    let start = |period: f64| {
        let mut chosen = vec![(leading, period)];
        for &index in others {
            let next = series_of(index).into_iter().find_map(|mut series| {
                chosen.iter().for_each(|&(_, period)| series.remove_period(period));
                series.periods(1, first.parameters[index].bounds()).pop()
            });
            chosen.extend(next.map(|period| (index, period)));
        }
        changed(first, chosen)
    };
    candidates.into_iter().map(start).collect()
}

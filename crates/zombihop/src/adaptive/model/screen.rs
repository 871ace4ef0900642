//! Sets aside what is no measurement of the surface: copies, codes such as −999, and outliers.

use std::collections::HashSet;

use simplex_geom::vector::distance;

use crate::adaptive::space::Metric;
use crate::adaptive::tuning::screen::{
    FEWEST_VALUES, NEIGHBOURS, OUTLIER_DEVIATIONS, OUTLIER_SHARE, PENALTY_SPREADS, SENTINEL_PLACES,
    SENTINEL_SPREADS, SPARSE_GAP, UNSEEN_RISE, WILD_SPREADS,
};
use crate::evidence::Observation;
use crate::neighbours::neighbours;
use crate::statistics::{MEDIAN_GAP, extent, median};

pub(super) struct Kept<'a> {
    pub observation: Observation<'a>,
    /// The median of its reading and its neighbours'.
    pub smoothed: f64,
    /// The reading of its nearest neighbour.
    pub nearest: f64,
}

pub(super) struct Screened<'a> {
    pub kept: Vec<Kept<'a>>,
    pub outliers: Vec<Observation<'a>>,
    /// Readings that stand for a failure, in order of id.
    pub sentinels: Vec<Observation<'a>>,
    /// Most samples are exact copies, so the readings are looked up rather than measured afresh.
    pub is_looked_up: bool,
}

pub(super) fn screen<'a>(told: &[Observation<'a>], metric: &Metric) -> Screened<'a> {
    let (mut usable, sentinels) = (without_copies(told), sentinels(told));
    let is_looked_up = 2 * usable.len() < told.len();
    usable.retain(|o| sentinels.binary_search_by_key(&o.id, |code| code.id).is_err());
    let (kept, outliers) = without_outliers(&usable, metric);
    Screened { kept, outliers, sentinels, is_looked_up }
}

/// The same point with the very same reading is a copy, and would make the noise seem nil.
fn without_copies<'a>(told: &[Observation<'a>]) -> Vec<Observation<'a>> {
    let bits =
        |o: &Observation<'_>| o.x.iter().chain([&o.y]).map(|v| v.to_bits()).collect::<Vec<_>>();
    let mut seen = HashSet::new();
    told.iter().copied().filter(|o| seen.insert(bits(o))).collect()
}

/// The readings that stand for a failure.
pub(crate) fn sentinels<'a>(told: &[Observation<'a>]) -> Vec<Observation<'a>> {
    let (least, most) = range_of_measurements(without_copies(told).iter().map(|o| o.y).collect());
    told.iter().copied().filter(|o| !(least..=most).contains(&o.y)).collect()
}

/// The least and the greatest reading that is not a code.
fn range_of_measurements(mut readings: Vec<f64>) -> (f64, f64) {
    readings.sort_unstable_by(f64::total_cmp);
    let values: Vec<&[f64]> = readings.chunk_by(|a, b| a == b).collect();
    if values.len() <= FEWEST_VALUES {
        return (f64::NEG_INFINITY, f64::INFINITY);
    }
    let is_code = |repeats: &[f64], rest: &[&[f64]], nearest: f64| {
        let spread = rest[rest.len() - 1][0] - rest[0][0];
        let is_apart = (repeats[0] - nearest).abs() > SENTINEL_SPREADS * spread;
        // A zero is an honest reading of a dead sample.
        repeats.len() >= SENTINEL_PLACES && repeats[0] != 0.0 && is_apart
    };
    let (mut first, mut last) = (0, values.len() - 1);
    let (top, below, lowest) = (values[last][0], values[last - 1][0], values[0][0]);
    // The best readings are the ones that a lab seeks, and a plateau of them may be real.
    let is_implausible = looks_like_a_code(top)
        || top * below < 0.0
        || top - below > PENALTY_SPREADS * (below - lowest);
    if is_implausible && is_code(values[last], &values[..last], below) {
        last -= 1;
    }
    for above in 1..=last + 1 - FEWEST_VALUES {
        let rest = &values[above..=last];
        let gap = rest[0][0] - values[above - 1][0];
        let is_penalty =
            above >= SENTINEL_PLACES && gap > PENALTY_SPREADS * (values[last][0] - rest[0][0]);
        if is_penalty || (above == first + 1 && is_code(values[above - 1], rest, rest[0][0])) {
            first = above;
        }
    }
    (values[first][0], values[last][0])
}

/// Whether it is all nines, such as 999.9, or the end of an integer's range, such as 65535.
fn looks_like_a_code(reading: f64) -> bool {
    const LEAST_FULL_SCALE: f64 = 255.0;
    let size = reading.abs();
    let is_all_nines = size.to_string().chars().all(|c| c == '9' || c == '.');
    let is_full_scale = [size, size + 1.0].iter().any(|count| count.log2().fract() == 0.0);
    is_all_nines || (size >= LEAST_FULL_SCALE && is_full_scale)
}

fn without_outliers<'a>(
    all: &[Observation<'a>],
    metric: &Metric,
) -> (Vec<Kept<'a>>, Vec<Observation<'a>>) {
    let places: Vec<Vec<f64>> = all.iter().map(|o| metric.place(o.x)).collect();
    let near = neighbours(&places.iter().map(Vec::as_slice).collect::<Vec<_>>(), NEIGHBOURS);
    let around = |i: usize| near[i].iter().map(|&j| all[j].y);
    let smoothed: Vec<f64> = (0..all.len()).map(|i| median(around(i).chain([all[i].y]))).collect();
    let noise = median((0..all.len()).filter_map(|i| Some((around(i).next()? - all[i].y).abs())))
        / MEDIAN_GAP;
    let (low, high) = extent(smoothed.iter().copied());
    let ground = median(smoothed.iter().copied());
    let margin = OUTLIER_DEVIATIONS * noise + OUTLIER_SHARE * (high - low);

    let is_outlier = |i: usize| {
        let y = all[i].y;
        // A line's shift sets it apart from the lines that it crosses, but not from itself.
        let beside = [i.wrapping_sub(1), i + 1].into_iter().filter_map(|j| all.get(j));
        let is_close =
            |o: &&Observation<'_>| o.batch == all[i].batch && (o.y - y).abs() < 0.5 * margin;
        let (least, most) = extent(around(i).chain(beside.filter(is_close).map(|o| o.y)));
        let is_wild = (y - smoothed[i]).abs() > WILD_SPREADS * (high - low) + margin;
        let gap = near[i].first().map_or(0.0, |&j| distance(&places[i], &places[j]));
        let unseen = UNSEEN_RISE * (gap / SPARSE_GAP).min(1.0).powi(2) * (most - ground).max(0.0);
        (least - y).max(y - most - unseen) > most - least + margin || is_wild
    };
    let (mut kept, mut outliers) = (Vec::new(), Vec::new());
    for (i, &observation) in all.iter().enumerate() {
        if all.len() > 3 * NEIGHBOURS && is_outlier(i) {
            outliers.push(observation);
        } else {
            let nearest = around(i).next().unwrap_or(observation.y);
            kept.push(Kept { observation, smoothed: smoothed[i], nearest });
        }
    }
    (kept, outliers)
}

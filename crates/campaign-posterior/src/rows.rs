//! The rows of a model: one for each specimen, or in a large campaign for each cell of them.

use std::collections::HashMap;
use std::ops::Range;

use simplex_geom::vector::centroid;

use crate::metric::Metric;
use crate::warp::Warp;
use zombi_internal::neighbours::{cells, neighbours};
use zombi_internal::statistics::{MEDIAN_SIZE, extent, mean, median};

/// Time grows with the cube of the rows, so specimens past this many are pooled.
const MOST_ROWS: usize = 600;

/// A specimen, or the mean of a few that are close.
#[derive(Debug, Clone)]
pub struct Row {
    /// Its coordinates.
    pub x: Vec<f64>,
    /// Its reading.
    pub y: f64,
    /// The variance that standard errors and replicates show, in the readings' units.
    pub(crate) told: f64,
    /// How many specimens it is the mean of.
    pub count: f64,
    /// The index of its batch.
    pub batch: usize,
    /// How much of its batch's shift is still in it.
    pub(crate) shift_share: f64,
    /// The ids of its samples.
    pub ids: Vec<u64>,
}

/// Rows in order of their batches.
#[derive(Debug, Clone)]
pub(crate) struct Rows {
    pub all: Vec<Row>,
    /// The rows of each batch.
    pub batches: Vec<Range<usize>>,
    /// The level that has already been taken from each batch.
    pub removed: Vec<f64>,
    /// How much of the deviation of each batch's shift is left, and how many readings it has.
    pub shares_left: Vec<f64>,
    pub readings: Vec<usize>,
    /// For each row, the few that are nearest, and those beside it in its batch.
    pub near: Vec<Vec<usize>>,
    /// Where peaks are fitted: the specimens of the cells on high ground, and the other rows. Each
    /// has the index of its row.
    sites: Vec<(usize, Row)>,
    /// The deviation of the mean of the shifts that were removed, which no difference can show.
    pub common_shift: f64,
}

impl Rows {
    pub fn new(mut all: Vec<Row>, metric: &Metric) -> Self {
        const NEIGHBOURS: usize = 4;
        all.sort_by_key(|row| (row.batch, row.ids[0]));
        let start = |batch: usize| all.partition_point(|row| row.batch < batch);
        let count = all.last().map_or(0, |row| row.batch + 1);
        let batches: Vec<_> = (0..count).map(|batch| start(batch)..start(batch + 1)).collect();
        let readings = batches
            .iter()
            .map(|rows| all[rows.clone()].iter().map(|row| row.ids.len()).sum())
            .collect();
        let places: Vec<Vec<f64>> = all.iter().map(|row| metric.place(&row.x)).collect();
        let near = neighbours(&places.iter().map(Vec::as_slice).collect::<Vec<_>>(), NEIGHBOURS);
        Self {
            all,
            batches,
            removed: vec![0.0; count],
            shares_left: vec![1.0; count],
            readings,
            near,
            sites: Vec::new(),
            common_shift: 0.0,
        }
    }

    /// The sites, which are the rows themselves unless those are pooled.
    pub fn sites(&self) -> Vec<(usize, &Row)> {
        match self.sites.is_empty() {
            true => self.all.iter().enumerate().collect(),
            false => self.sites.iter().map(|(row, site)| (*row, site)).collect(),
        }
    }

    /// How far each reading lies from the nearest in value of those around it. A line's shift sets
    /// it apart from the lines that it crosses, but not from itself.
    pub fn isolation(&self, values: &[f64], row: usize) -> f64 {
        let beside = [row.wrapping_sub(1), row + 1].into_iter().filter(|&other| {
            self.batches[self.all[row].batch].contains(&other) && self.all[row].shift_share > 0.0
        });
        let gaps = self.near[row].iter().copied().chain(beside).map(|j| values[j] - values[row]);
        gaps.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
    }

    /// The extent of the readings, without wild ones: those far beyond all that a neighbour bears out.
    pub fn extent(&self) -> (f64, f64) {
        const FEWEST: usize = 12;
        let readings: Vec<f64> = self.all.iter().map(|row| row.y).collect();
        let borne_out = (0..readings.len()).map(|i| readings[i] + self.isolation(&readings, i));
        let (low, high) = extent(borne_out);
        let room =
            if readings.len() < FEWEST || low == high { f64::MAX } else { 3.0 * (high - low) };
        extent(readings.into_iter().filter(|y| (low - room..=high + room).contains(y)))
    }

    /// The same rows as labels: 1 for those whose level is above the `border`, and 0 for the rest.
    pub fn labelled(&self, levels: &[f64], border: f64) -> Self {
        let label = |(row, level): (&Row, &f64)| Row {
            y: f64::from(*level > border),
            told: 0.0,
            count: 1.0,
            ..row.clone()
        };
        Self {
            all: self.all.iter().zip(levels).map(label).collect(),
            common_shift: 0.0,
            ..self.clone()
        }
    }

    /// The median of the values around a row, without its own.
    pub fn around(&self, values: &[f64], row: usize) -> f64 {
        median(self.near[row].iter().map(|&j| values[j]))
    }

    /// The median of each row's value and its neighbours'.
    pub fn smoothed(&self, values: &[f64]) -> Vec<f64> {
        let around = |i: usize| median(self.near[i].iter().map(|&j| values[j]).chain([values[i]]));
        (0..values.len()).map(around).collect()
    }

    /// About so many of the rows, in stretches from all through the campaign.
    pub fn thinned(&self, most: usize, metric: &Metric) -> Self {
        const STRETCH: usize = 24;
        let share = most as f64 / self.all.len() as f64;
        let stretches = self.batches.iter().flat_map(|rows| self.all[rows.clone()].chunks(STRETCH));
        let (mut kept, mut passed) = (Vec::new(), 0);
        for stretch in stretches.rev() {
            if kept.len() as f64 <= share * passed as f64 {
                kept.extend_from_slice(stretch);
            }
            passed += stretch.len();
        }
        Self::new(kept, metric)
    }

    /// The same rows if they are few, and otherwise cells of them that are finest on high ground.
    pub fn pooled(&self, warp: Warp, metric: &Metric) -> Self {
        const MOST_SITES: usize = 1200;
        /// How much finer the cells are on a peak than on the plain.
        const PEAK_IMPORTANCE: f64 = 15.0;
        if self.all.len() <= MOST_ROWS {
            return self.clone();
        }
        let levels: Vec<f64> = self.all.iter().map(|row| warp.level(row.y)).collect();
        let heights = self.smoothed(&levels);
        let typical = median(heights.iter().copied());
        let importance = |height: &f64| 1.0 + PEAK_IMPORTANCE * (height - typical).clamp(0.0, 0.5);
        let places: Vec<Vec<f64>> = self.all.iter().map(|row| metric.place(&row.x)).collect();
        let isolations: Vec<f64> =
            (0..levels.len()).map(|i| self.isolation(&levels, i).abs()).collect();
        // A reading that may be an outlier keeps a row of its own.
        let far = 0.2 + 5.0 * median(isolations.iter().copied()) / MEDIAN_SIZE;
        let (mut lone, rest): (Vec<usize>, _) =
            (0..levels.len()).partition(|&i| isolations[i] > far);
        let rest = [rest, lone.split_off(lone.len().min(MOST_ROWS / 10))].concat();
        let mut groups = cells(
            &places.iter().map(Vec::as_slice).collect::<Vec<_>>(),
            vec![rest],
            &heights.iter().map(importance).collect::<Vec<_>>(),
            (self.all.len() / 8).clamp(MOST_ROWS, 2 * MOST_ROWS),
        );
        let (removed, left) = self.shifts_within(&groups, &levels);
        groups.extend(lone.into_iter().map(|i| vec![i]));
        let cell = |group: &Vec<usize>| {
            let rows = || group.iter().map(|&i| &self.all[i]);
            let count = group.len() as f64;
            let batch = median_batch(rows());
            let own = rows().filter(|row| row.batch == batch).map(|row| row.shift_share);
            Row {
                x: centroid(&rows().map(|row| &row.x).collect::<Vec<_>>()),
                y: warp
                    .reading(mean(group.iter().map(|&i| levels[i] - removed[self.all[i].batch]))),
                told: mean(rows().map(|row| row.told)) / count,
                count,
                batch,
                shift_share: own.sum::<f64>() / count * left[batch],
                ids: rows().flat_map(|row| &row.ids).copied().collect(),
            }
        };
        let cells = Self::new(groups.iter().map(cell).collect(), metric);

        let height = |group: &Vec<usize>| extent(group.iter().map(|&i| heights[i])).1;
        groups.sort_by(|a, b| height(b).total_cmp(&height(a)));
        let rows: HashMap<u64, usize> =
            cells.all.iter().enumerate().map(|(row, cell)| (cell.ids[0], row)).collect();
        let mut sites = Vec::new();
        for group in &groups {
            let (row, has_room) = (rows[&self.all[group[0]].ids[0]], sites.len() < MOST_SITES);
            match has_room {
                true => sites.extend(group.iter().map(|&i| (row, cell(&vec![i])))),
                false => sites.push((row, cells.all[row].clone())),
            }
        }
        // Sites that are near each other then tend to lie together, which lets whole blocks be skipped.
        sites.sort_by_key(|(row, _)| *row);
        let common_shift = median(removed.iter().map(|shift| shift.abs()))
            / MEDIAN_SIZE
            / (removed.len() as f64).sqrt();
        Self {
            sites,
            common_shift,
            removed,
            shares_left: left,
            readings: self.readings.clone(),
            ..cells
        }
    }

    /// What the differences within cells say of each batch's shift, which their means would lose:
    /// an estimate, and the share of its deviation that is left. It backfits a random effect.
    fn shifts_within(&self, groups: &[Vec<usize>], levels: &[f64]) -> (Vec<f64>, Vec<f64>) {
        const SWEEPS: usize = 20;
        let count = self.batches.len();
        let (mut shifts, mut information, mut ridge) = (vec![0.0; count], vec![0.0; count], 1.0);
        let batch = |i: usize| self.all[i].batch;
        for group in groups {
            let mut batches: Vec<usize> = group.iter().map(|&i| batch(i)).collect();
            batches.sort_unstable();
            for own in batches.chunk_by(|a, b| a == b) {
                information[own[0]] +=
                    own.len() as f64 * (1.0 - own.len() as f64 / group.len() as f64);
            }
        }
        for _ in 0..SWEEPS {
            let (mut pulls, mut squares, mut freedom) = (vec![0.0; count], 1e-12, 1.0);
            for group in groups {
                let centre = mean(group.iter().map(|&i| levels[i] - shifts[batch(i)]));
                for &i in group {
                    let error = levels[i] - shifts[batch(i)] - centre;
                    pulls[batch(i)] += error;
                    squares += error * error;
                }
                freedom += group.len() as f64 - 1.0;
            }
            let noise = squares / freedom;
            // All move at once, so each takes only part of its step.
            for b in 0..count {
                shifts[b] += 0.7 * (pulls[b] - ridge * shifts[b]) / (information[b] + ridge);
            }
            ridge = noise
                / mean((0..count).map(|b| shifts[b].powi(2) + noise / (information[b] + ridge)));
        }
        (shifts, information.iter().map(|own| (ridge / (ridge + own)).sqrt()).collect())
    }
}

fn median_batch<'a>(rows: impl Iterator<Item = &'a Row>) -> usize {
    let mut batches: Vec<usize> = rows.map(|row| row.batch).collect();
    batches.sort_unstable();
    batches[batches.len() / 2]
}

//! The fractions that were made for one line, and the error that they share.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::ops::Range;

use simplex_geom::project;
use simplex_geom::vector::{difference, dot, scaled, squared_distance};
use zombihop::{Line, Search};

/// A fraction this close to its request is the request, rounded in a table.
const ROUNDING: f64 = 1e-3;
/// The most steps of each stage of the fit, and the squared step at which it has converged.
const MOST_STEPS: usize = 30;
const CONVERGED: f64 = 1e-8;
/// The fit leaves out a row whose squared residual is this many times the median.
const TRIMMED_BEYOND: f64 = 9.0;
/// The variance of strays is fitted to the rows themselves, which flatters them. This takes that back.
const STRAY_WIDENING: f64 = 1.4;

/// Some samples of one line.
pub(super) struct Printed<'a> {
    pub line: &'a Line,
    /// Each sample's place in the line, and its fractions as made.
    rows: Vec<(usize, &'a [f64])>,
    mixtures: &'a [Range<usize>],
    /// The components of each mixture that the line uses.
    used: Vec<Vec<usize>>,
    freedom: f64,
    as_strays: Vec<f64>,
}

/// The error that a line's samples share, and what is left.
pub(super) struct Fit {
    /// The squared length of the shared error.
    pub aim: f64,
    /// How many independent rows it is worth.
    pub rows: f64,
    /// The squared residual of each row that has a target, less what the row before it explains.
    pub residuals: Vec<Option<f64>>,
    /// The log determinant of that whitening.
    pub log_jacobian: f64,
}

impl<'a> Printed<'a> {
    /// Groups measurements by line, in the order of the lines. Those of no line are left out.
    pub fn gather(ids: impl IntoIterator<Item = u64>, search: &'a Search) -> Vec<Self> {
        let space = search.search_space();
        let mut lines = BTreeMap::new();
        for id in ids {
            if let (Some(line), Some(made)) = (search.line_of(id), search.measurement(id)) {
                let (_, rows) = lines.entry(line.number()).or_insert((line, Vec::new()));
                let fractions = &made.point()[..space.components().len()];
                rows.push(((id - line.ids().start) as usize, fractions));
            }
        }
        lines.values_mut().for_each(|(_, rows)| rows.sort_by_key(|(place, _)| *place));
        lines.into_values().map(|(line, rows)| Self::new(line, rows, space.mixtures())).collect()
    }

    fn new(line: &'a Line, rows: Vec<(usize, &'a [f64])>, mixtures: &'a [Range<usize>]) -> Self {
        let (mut all_used, mut freedom, mut as_strays) = (Vec::new(), 0.0, vec![0.0; rows.len()]);
        for mixture in mixtures {
            // A component that the line leaves out is not dosed, so it has no error.
            let is_used =
                |k: &usize| rows.iter().any(|(at, x)| x[*k] > 0.0 || line.points()[*at][*k] > 0.0);
            let used: Vec<usize> = mixture.clone().filter(is_used).collect();
            let count = used.len().max(1) as f64;
            // A stray is normal about the even blend, and at least as wide as a uniform draw.
            let off_centre = |x: &[f64]| used.iter().map(|&k| (x[k] - 1.0 / count).powi(2)).sum();
            let squares: Vec<f64> = rows.iter().map(|(_, x)| off_centre(x)).collect();
            let spread = squares.iter().sum::<f64>() / (rows.len() as f64 * (count - 1.0).max(1.0));
            let variance = STRAY_WIDENING * spread.max(1.0 / (count * (count + 1.0)));
            for (density, square) in as_strays.iter_mut().zip(squares) {
                *density -= 0.5 * (square / variance + (count - 1.0) * (TAU * variance).ln());
            }
            freedom += count - 1.0;
            all_used.push(used);
        }
        Self { line, rows, mixtures, used: all_used, freedom, as_strays }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Each sample's place in the line.
    pub fn places(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().map(|(place, _)| *place)
    }

    /// Each sample's fractions.
    pub fn made(&self) -> impl Iterator<Item = &[f64]> {
        self.rows.iter().map(|(_, made)| *made)
    }

    /// The degrees of freedom of one sample's error.
    pub fn freedom(&self) -> f64 {
        self.freedom
    }

    /// The log density of each sample, if it has nothing to do with any request.
    pub fn as_strays(&self) -> &[f64] {
        &self.as_strays
    }

    /// How many samples differ from their requests.
    pub fn missed(&self) -> usize {
        let differs = |(place, made): &&(usize, &[f64])| {
            made.iter().zip(&self.line.points()[*place]).any(|(a, b)| (a - b).abs() > ROUNDING)
        };
        self.rows.iter().filter(differs).count()
    }

    /// Fits one shift that takes the `targets` to the samples: to all, then without the strays.
    /// The residuals of neighbours in the line have this `correlation`.
    pub fn fit(&self, targets: &[Option<Vec<f64>>], correlation: f64) -> Fit {
        let mut aim = vec![0.0; self.mixtures.last().map_or(0, |mixture| mixture.end)];
        let mut pairs: Vec<(&[f64], &[f64])> = self
            .made()
            .zip(targets)
            .filter_map(|(made, target)| Some((made, target.as_deref()?)))
            .collect();
        self.refine(&mut aim, &pairs);
        let square =
            |(made, target): &(&[f64], &[f64])| squared_distance(made, &self.hit(target, &aim));
        let mut squares: Vec<f64> = pairs.iter().map(square).collect();
        squares.sort_by(f64::total_cmp);
        let limit = TRIMMED_BEYOND * squares.get(squares.len() / 2).unwrap_or(&0.0);
        pairs.retain(|pair| square(pair) <= limit);
        self.refine(&mut aim, &pairs);

        // The Prais-Winsten transformation.
        let (mut residuals, mut log_jacobian) = (Vec::new(), 0.0);
        let mut last: Option<(usize, Vec<f64>)> = None;
        for ((place, made), target) in self.rows.iter().zip(targets) {
            let residual = target.as_ref().map(|target| difference(made, &self.hit(target, &aim)));
            residuals.push(residual.as_ref().map(|residual| match &last {
                Some((before, earlier)) if before + 1 == *place => {
                    squared_distance(residual, &scaled(earlier, correlation))
                }
                _ => {
                    let share = 1.0 - correlation * correlation;
                    log_jacobian += 0.5 * self.freedom * share.ln();
                    share * dot(residual, residual)
                }
            }));
            last = residual.map(|residual| (*place, residual));
        }
        let rows = (pairs.len() as f64 * (1.0 - correlation).powi(2)).max(1.0);
        Fit { aim: dot(&aim, &aim), rows, residuals, log_jacobian }
    }

    /// Moves `aim` by the mean residual of each sample and its target, until that vanishes. One step
    /// is enough inside the simplex. A fraction that stays at zero says nothing, so it is not counted.
    fn refine(&self, aim: &mut [f64], pairs: &[(&[f64], &[f64])]) {
        for _ in 0..MOST_STEPS {
            let (mut sums, mut counts) = (vec![0.0; aim.len()], vec![0.0f64; aim.len()]);
            for (made, target) in pairs {
                for (k, hit) in self.hit(target, aim).into_iter().enumerate() {
                    sums[k] += made[k] - hit;
                    counts[k] += f64::from(made[k] > 0.0 || hit > 0.0);
                }
            }
            let mut moved = 0.0;
            for used in &self.used {
                let step = |k: usize| sums[k] / counts[k].max(1.0);
                let mean = used.iter().map(|&k| step(k)).sum::<f64>() / used.len() as f64;
                for &k in used {
                    aim[k] += step(k) - mean;
                    moved += (step(k) - mean).powi(2);
                }
            }
            if moved < CONVERGED {
                break;
            }
        }
    }

    /// The fractions that a printer with this `aim` makes of a target, since none can be negative.
    fn hit(&self, target: &[f64], aim: &[f64]) -> Vec<f64> {
        let mut hit: Vec<f64> = target.iter().zip(aim).map(|(x, shift)| x + shift).collect();
        for mixture in self.mixtures {
            let fractions = &mut hit[mixture.clone()];
            if fractions.iter().any(|x| *x < 0.0)
                && let Ok(projected) = project(fractions)
            {
                fractions.copy_from_slice(&projected);
            }
        }
        hit
    }
}

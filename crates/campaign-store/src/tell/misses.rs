//! How the printer misses the fractions that it is asked for, as learned from the record.
//!
//! It is a random-effects model. Sample `i` of a line is made at `P(t(r)ᵢ + a) + eᵢ`, where `t(r)`
//! trails the requests, `P` projects onto the simplex, the line's aim is `a ~ N(0, τ²)`, and the
//! scatter is `eᵢ ~ N(0, σ²)`. A few samples are strays, which have nothing to do with their
//! requests. The posterior of the trail, `σ` and `τ` is kept on a grid.

use std::collections::HashSet;
use std::f64::consts::TAU;

use simplex_geom::vector::between;
use zombihop::{Layout, Search};

use super::printed::{Fit, Printed};

/// The grid of `σ` and `τ`: its ends, and the ratio of neighbours. A stated error can raise the top.
const FINEST: f64 = 0.002;
const ROUGHEST: f64 = 0.2;
const RATIO: f64 = 1.4;
/// The shares of a sample that a printer may carry over, and the most samples that it may be late.
const CARRY_OVERS: [f64; 4] = [0.3, 0.5, 0.65, 0.8];
const LONGEST_DELAY: usize = 8;
/// The chance that a sample is a stray.
const STRAY_CHANCE: f64 = 0.01;
/// The chance that the printer no longer behaves as the record shows.
const CHANGE_CHANCE: f64 = 0.01;
/// How many of the latest lines are learned from. More would cost time and change little.
const MEMORY: usize = 16;

/// How what is made follows what is requested along a line.
#[derive(Clone, Copy)]
enum Trail {
    /// Each sample keeps this share of the one before. If `has_scatter`, it keeps its scatter too.
    CarryOver { share: f64, has_scatter: bool },
    /// Each sample answers the request this many places earlier.
    Delay(usize),
}

impl Trail {
    /// The correlation between the scatter of neighbours.
    fn correlation(self) -> f64 {
        if let Self::CarryOver { share, has_scatter: true } = self { share } else { 0.0 }
    }

    fn of(self, requests: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut trailed: Vec<Vec<f64>> = Vec::with_capacity(requests.len());
        for (place, request) in requests.iter().enumerate() {
            trailed.push(match self {
                Self::CarryOver { share, .. } => {
                    between(request, trailed.last().unwrap_or(request), share)
                }
                Self::Delay(samples) => requests[place.saturating_sub(samples)].clone(),
            });
        }
        trailed
    }
}

/// What is believed of the printer's misses.
pub(super) struct Misses {
    trails: Vec<Trail>,
    /// The values of both `σ` and `τ`.
    sizes: Vec<f64>,
    /// The log probability of each cell, by trail, then `σ`, then `τ`.
    weights: Vec<f64>,
}

impl Misses {
    /// Learns from the samples on record, other than the `new` ones.
    pub fn learn(search: &Search, new: &[u64]) -> Self {
        let mut misses = Self::prior(search);
        let new: HashSet<u64> = new.iter().copied().collect();
        let old = search.measurements().filter(|m| !m.is_withdrawn() && !new.contains(&m.id()));
        let mut lines = Printed::gather(old.map(|m| m.id()), search);
        // Rows that merely repeat their requests say nothing about the printer.
        lines.retain(|line| 2 * line.missed() > line.len());
        let posterior = normalised(misses.joint(&lines[lines.len().saturating_sub(MEMORY)..]));
        for (weight, learned) in misses.weights.iter_mut().zip(posterior) {
            let (changed, same) =
                (CHANGE_CHANCE.ln() + *weight, (-CHANGE_CHANCE).ln_1p() + learned);
            *weight = log_sum_exp(&[changed, same]);
        }
        misses
    }

    /// Both sizes are log-Cauchy about the stated error, so that one line can overrule it.
    fn prior(search: &Search) -> Self {
        let settings = search.settings();
        let stated = settings.input_noise.max(FINEST);
        let sizes: Vec<f64> = std::iter::successors(Some(FINEST), |size| Some(size * RATIO))
            .take_while(|size| *size < RATIO * ROUGHEST.max(stated))
            .collect();
        let mut trails = vec![Trail::Delay(0)];
        if settings.layout == Layout::Line && settings.candidates.is_empty() {
            for has_scatter in [false, true] {
                trails.extend(CARRY_OVERS.map(|share| Trail::CarryOver { share, has_scatter }));
            }
            trails.extend((1..=LONGEST_DELAY).map(Trail::Delay));
        }
        let of_size = |size: &f64| -(size / stated).ln().powi(2).ln_1p();
        let mut weights = Vec::new();
        for trail in 0..trails.len() {
            // No trail at all is as likely as all the others together.
            let of_trail = if trail == 0 { 0.0 } else { -((trails.len() - 1) as f64).ln() };
            for scatter in &sizes {
                weights.extend(sizes.iter().map(|aim| of_trail + of_size(scatter) + of_size(aim)));
            }
        }
        Self { trails, sizes, weights: normalised(weights) }
    }

    /// The typical error in a fraction, from aim and scatter together.
    pub fn typical_error(&self) -> f64 {
        let totals = self.sizes.iter().flat_map(|a| self.sizes.iter().map(|b| a.hypot(*b)));
        let terms = self.weights.iter().zip(totals.cycle());
        terms.map(|(weight, total)| weight.exp() * total.ln()).sum::<f64>().exp()
    }

    /// The log evidence that `lines` are the printer's attempts at their own requests.
    pub fn evidence(&self, lines: &[Printed<'_>]) -> f64 {
        log_sum_exp(&self.joint(lines))
    }

    /// The log evidence that they are its attempts at other targets. A row may have none.
    pub fn evidence_for(&self, lines: &[Printed<'_>], targets: &[Vec<Option<Vec<f64>>>]) -> f64 {
        let mut likelihoods = vec![0.0; self.sizes.len().pow(2)];
        for (line, targets) in lines.iter().zip(targets) {
            self.add_likelihoods(line, &line.fit(targets, 0.0), &mut likelihoods);
        }
        let joint = self.weights.iter().zip(likelihoods.iter().cycle()).map(|(a, b)| a + b);
        log_sum_exp(&joint.collect::<Vec<_>>())
    }

    /// The log probability of each cell together with `lines`.
    fn joint(&self, lines: &[Printed<'_>]) -> Vec<f64> {
        let mut joint = self.weights.clone();
        for (trail, cells) in self.trails.iter().zip(joint.chunks_mut(self.sizes.len().pow(2))) {
            for line in lines {
                let trailed = trail.of(line.line.points());
                let targets: Vec<_> = line.places().map(|at| trailed.get(at).cloned()).collect();
                self.add_likelihoods(line, &line.fit(&targets, trail.correlation()), cells);
            }
        }
        joint
    }

    /// Adds one line's log likelihood for each `σ` and `τ`. The aim is integrated out by Laplace's
    /// method, which is exact away from the faces of the simplex.
    fn add_likelihoods(&self, line: &Printed<'_>, fit: &Fit, cells: &mut [f64]) {
        let freedom = line.freedom();
        for (scatter, cells) in self.sizes.iter().zip(cells.chunks_mut(self.sizes.len())) {
            let variance = scatter * scatter;
            let of_row = |(residual, stray): (&Option<f64>, &f64)| match residual {
                None => *stray,
                Some(square) => log_sum_exp(&[
                    (-STRAY_CHANCE).ln_1p()
                        - 0.5 * (square / variance + freedom * (TAU * variance).ln()),
                    STRAY_CHANCE.ln() + stray,
                ]),
            };
            let of_rows: f64 = fit.residuals.iter().zip(line.as_strays()).map(of_row).sum();
            let of_mean = variance / fit.rows;
            for (aim, cell) in self.sizes.iter().zip(cells) {
                let total = aim * aim + of_mean;
                *cell += of_rows + fit.log_jacobian
                    - 0.5 * (fit.aim / total + freedom * (total / of_mean).ln());
            }
        }
    }
}

fn log_sum_exp(logs: &[f64]) -> f64 {
    let most = logs.iter().copied().fold(f64::MIN, f64::max);
    most + logs.iter().map(|log| (log - most).exp()).sum::<f64>().ln()
}

fn normalised(mut logs: Vec<f64>) -> Vec<f64> {
    let total = log_sum_exp(&logs);
    logs.iter_mut().for_each(|log| *log -= total);
    logs
}

//! Judges what a search claims against the truth: its accuracy, and its calibration.

use crate::Truth;
use crate::score::matching;

/// A recipe that a search declares to be an optimum, with what it says of it.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Claim {
    /// The recipe.
    pub point: Vec<f64>,
    /// The stated chance that it is a real optimum.
    pub probability: Option<f64>,
    /// Whether the search is sure of it.
    pub is_confirmed: bool,
    /// The stated interval for its value, the lower end first.
    pub interval: Option<(f64, f64)>,
}

/// A mean that can be pooled over campaigns, so that each claim has the same weight.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Rate {
    /// The sum of the terms.
    pub total: f64,
    /// How many there are.
    pub count: usize,
}

impl Rate {
    fn of(terms: impl Iterator<Item = impl Into<f64>>) -> Self {
        terms.map(|term| Self { total: term.into(), count: 1 }).sum()
    }

    /// The mean, if there are any terms.
    pub fn mean(self) -> Option<f64> {
        (self.count > 0).then(|| self.total / self.count as f64)
    }
}

impl std::iter::Sum for Rate {
    fn sum<I: Iterator<Item = Self>>(rates: I) -> Self {
        rates.fold(Self::default(), |a, b| Self {
            total: a.total + b.total,
            count: a.count + b.count,
        })
    }
}

/// How a list of claims fared. A claim is *real* if it has a peak to itself, clear or marginal.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The harmonic mean of precision and recall of the clear peaks. Claims on marginal peaks are
    /// left out.
    pub f1: f64,
    /// How far the first claim's true value is below the best, as a share of the range. With no
    /// claim it is 1, as for the median recipe.
    pub regret: f64,
    /// The share of the clear peaks that were found.
    pub recall: Rate,
    /// The mean of the probabilities that were stated.
    pub stated: Rate,
    /// The share of the claims that are real.
    pub real: Rate,
    /// The share of the confirmed claims that are not real.
    pub wrongly_confirmed: Rate,
    /// The share of the stated intervals that hold their recipe's true value.
    pub intervals_held: Rate,
}

impl Verdict {
    /// Matches `claims`, which come best first, one to one with the peaks that they find. As many
    /// clear peaks are matched as can be. Of two claims on one peak, the later is false.
    pub fn new(truth: &Truth, claims: &[Claim]) -> Self {
        let peaks = truth.peaks();
        let finds: Vec<Vec<usize>> = claims.iter().map(|c| truth.found_by(&c.point)).collect();
        let mut is_real = vec![false; claims.len()];
        let [found, excused] = [true, false].map(|is_clear| {
            let may_match = |claim: usize, peak: usize| {
                !is_real[claim] && peaks[peak].is_clear == is_clear && finds[claim].contains(&peak)
            };
            let matches = matching(claims.len(), peaks.len(), &may_match);
            matches.iter().flatten().for_each(|&claim| is_real[claim] = true);
            matches.iter().flatten().count()
        });
        let clear = peaks.iter().filter(|peak| peak.is_clear).count();
        let shortfall = |claim: &Claim| (truth.best() - truth.value(&claim.point)) / truth.range();
        let holds = |claim: &Claim| {
            claim.interval.map(|(low, high)| (low..=high).contains(&truth.value(&claim.point)))
        };
        let confirmed = claims.iter().zip(&is_real).filter(|(claim, _)| claim.is_confirmed);
        Self {
            f1: 2.0 * found as f64 / (clear + claims.len() - excused) as f64,
            regret: claims
                .first()
                .map(shortfall)
                .filter(|r| r.is_finite())
                .map_or(1.0, |r| r.max(0.0)),
            recall: Rate { total: found as f64, count: clear },
            stated: Rate::of(claims.iter().filter_map(|claim| claim.probability)),
            real: Rate::of(is_real.iter().copied()),
            wrongly_confirmed: Rate::of(confirmed.map(|(_, is_real)| !is_real)),
            intervals_held: Rate::of(claims.iter().filter_map(holds)),
        }
    }
}

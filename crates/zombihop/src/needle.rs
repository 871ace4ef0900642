//! An optimum that the search has found.

use simplex_geom::Ellipsoid;

use crate::Prediction;

/// How far a needle has been pinned down.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NeedleStatus {
    /// More samples could still move it or withdraw it. [`Needle::doubt`] says why.
    Lead,
    /// It is very probably an optimum, and has been made in more than one batch.
    Confirmed,
}

impl std::fmt::Display for NeedleStatus {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(if *self == Self::Lead { "lead" } else { "confirmed" })
    }
}

/// Why a needle is not confirmed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// An outcome that is wanted has no readings yet.
    AwaitsAnOutcome,
    /// Its chance of meeting every limit is under 95%.
    MayBreakALimit,
    /// It lies near samples that failed.
    MayFail,
    /// No sample has been made near its top, with its choices.
    NeverMade,
    /// Its [probability](Needle::probability) is under 98%.
    Improbable,
    /// It is at a peak, but one that may be too low or too slight to count as a needle.
    Insignificant,
    /// Only one batch has sampled it.
    OneBatch,
    /// Another choice, or another value of a number, could be as good and has not been tried.
    UntriedSettings,
    /// It is not yet located within the tolerance.
    NotLocated,
}

/// Words for a person, which may change.
impl std::fmt::Display for Doubt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::AwaitsAnOutcome => "an outcome has no readings yet",
            Self::MayBreakALimit => "it may break a limit",
            Self::MayFail => "samples near it have failed",
            Self::NeverMade => "nothing close to it has been made",
            Self::Improbable => "it may not be at an optimum",
            Self::Insignificant => "it may not stand out enough to count",
            Self::OneBatch => "only one batch has sampled it",
            Self::UntriedSettings => "settings that could be as good are untried",
            Self::NotLocated => "it is not yet located closely enough",
        })
    }
}

/// A local optimum. Values are in the objective's own units and sense.
///
/// The classic policy does not estimate uncertainty or prominence, so those are `None` for it.
#[derive(Debug, Clone, PartialEq)]
pub struct Needle {
    pub(crate) point: Vec<f64>,
    pub(crate) value: f64,
    pub(crate) peak: f64,
    /// `None` if it is confirmed.
    pub(crate) doubt: Option<Doubt>,
    pub(crate) believed: bool,
    pub(crate) basin: Ellipsoid,
    pub(crate) support: Vec<u64>,
    pub(crate) estimate: Option<Estimate>,
    pub(crate) context: Context,
}

/// What a needle has only in a whole experiment, or among several outcomes.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Context {
    pub outcomes: Vec<(String, Prediction)>,
    pub limit_probability: Option<f64>,
    pub indifferent: Vec<usize>,
    pub is_on_target_curve: bool,
    pub desirability: Option<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Estimate {
    pub probability: Option<f64>,
    pub position_radius: f64,
    /// For each entry of the point.
    pub margins: Vec<f64>,
    pub value_interval: (f64, f64),
    pub prominence: f64,
    pub interchangeable: Vec<Vec<usize>>,
}

impl Needle {
    /// Where it is in the first mixture, as a composition that can be made. An absent component
    /// is exactly zero.
    pub fn composition(&self) -> &[f64] {
        &self.point[..self.basin.centre().len()]
    }

    /// Where it is, as a whole [point](crate::Line) that can be made.
    pub fn point(&self) -> &[f64] {
        &self.point
    }

    /// Half the width of a 90% interval for each entry of the point, in its own units. That of a
    /// choice is zero.
    pub fn margins(&self) -> Option<&[f64]> {
        self.estimate.as_ref().map(|e| &e.margins[..])
    }

    /// What is expected there of each further outcome that has readings, by name.
    pub fn outcomes(&self) -> &[(String, Prediction)] {
        &self.context.outcomes
    }

    /// The probability that it meets every limit. It is `None` if there are no limits, or while
    /// an outcome with a limit has no readings. Until then no needle is confirmed.
    pub fn limit_probability(&self) -> Option<f64> {
        self.context.limit_probability
    }

    /// The variables that make no difference here, by their index among the variables.
    pub fn indifferent(&self) -> &[usize] {
        &self.context.indifferent
    }

    /// Whether it is one of a whole curve or surface of recipes that hit the target.
    pub fn is_on_target_curve(&self) -> bool {
        self.context.is_on_target_curve
    }

    /// The combined desirability of its objectives, from 0 to 1, if the search seeks that.
    pub fn desirability(&self) -> Option<f64> {
        self.context.desirability
    }

    /// That composition's value without noise: the model's estimate, or for the classic policy the median of
    /// the readings right beside it.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The best single reading that supports it. Noise makes this too optimistic.
    pub fn peak_reading(&self) -> f64 {
        self.peak
    }

    /// A lead, or confirmed.
    pub fn status(&self) -> NeedleStatus {
        if self.doubt.is_some() { NeedleStatus::Lead } else { NeedleStatus::Confirmed }
    }

    /// Why it is only a lead. It is `None` if it is confirmed.
    pub fn doubt(&self) -> Option<Doubt> {
        self.doubt
    }

    /// The chance that this recipe is at, or nearly as good as, a real optimum of its own, and meets
    /// every limit. For a target, the chance that it hits it. With exact readings it is 1 once the
    /// optimum is polished, and `None` before.
    pub fn probability(&self) -> Option<f64> {
        self.estimate.as_ref()?.probability
    }

    /// Whether the evidence is strong enough for [`Search::needles`](crate::Search::needles).
    pub fn is_believed(&self) -> bool {
        self.believed
    }

    /// The first mixture's compositions around it that keep about half its height above the typical value. For
    /// the classic policy, its fence.
    pub fn basin(&self) -> &Ellipsoid {
        &self.basin
    }

    /// The ids of the measurements in its basin.
    pub fn support(&self) -> &[u64] {
        &self.support
    }

    /// The distance within which the true optimum lies, with 90% probability.
    pub fn position_radius(&self) -> Option<f64> {
        self.estimate.as_ref().map(|e| e.position_radius)
    }

    /// A 90% interval for the value of its [`composition`](Self::composition), the lower end first.
    pub fn value_interval(&self) -> Option<(f64, f64)> {
        self.estimate.as_ref().map(|e| e.value_interval)
    }

    /// Sets of components, by index, that can stand in for each other here: only the sum of a set
    /// matters. The position's radius and margins leave that freedom out.
    pub fn interchangeable(&self) -> &[Vec<usize>] {
        self.estimate.as_ref().map_or(&[], |e| &e.interchangeable)
    }

    /// How far it stands above the pass to a better needle, or the best one above the typical
    /// value.
    pub fn prominence(&self) -> Option<f64> {
        self.estimate.as_ref().map(|e| e.prominence)
    }
}

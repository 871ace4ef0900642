//! The words that every method shares.

use serde::{Deserialize, Serialize};

/// Whether high or low values are good.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Goal {
    /// High values are good.
    Maximize,
    /// Low values are good.
    Minimize,
}

impl Goal {
    /// 1 or −1: the factor that makes good values high.
    pub fn sign(self) -> f64 {
        if self == Self::Maximize { 1.0 } else { -1.0 }
    }
}

/// The answer to `ask`.
#[derive(Debug, Clone, PartialEq)]
pub enum Next<T> {
    /// Measure this, and `tell` the result.
    Measure(T),
    /// There is nothing more to ask.
    Done(StopReason),
}

/// Why a method has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    /// The whole budget has been asked for.
    BudgetSpent,
    /// Every lead is settled, and further lines are unlikely to find another needle.
    Explored,
    /// All activations have been run.
    ActivationsUsed,
    /// There is nowhere left to go outside the needles' fences.
    NoCandidate,
    /// Every row of the pool, or every point of a discrete box, has been asked for.
    PoolExhausted,
    /// The estimate is as sure as was asked.
    Converged,
    /// The set appears to be empty.
    EmptySet,
    /// The set appears to be everything.
    WholeSet,
    /// The levels rose as far as they could without reaching the target.
    Unreachable,
    /// The particles have lost their variety, so their estimate cannot be carried further.
    ParticlesCollapsed,
}

impl std::fmt::Display for StopReason {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::BudgetSpent => "the budget is spent",
            Self::Explored => {
                "every lead is settled, and more lines are unlikely to find another needle"
            }
            Self::ActivationsUsed => "all activations have been run",
            Self::NoCandidate => "no candidate is left outside the needles' fences",
            Self::PoolExhausted => "every candidate has been tried",
            Self::Converged => "the estimate has converged",
            Self::EmptySet => "the set appears to be empty",
            Self::WholeSet => "the set appears to be everything",
            Self::Unreachable => "the target appears to be out of reach",
            Self::ParticlesCollapsed => "the particles have collapsed",
        })
    }
}

//! Version 1, as release 0.1.0 wrote it. These types are frozen, and only read.

use serde::Deserialize;
use zombi_internal::checkpoint::{GeneratorState, Result};
use zombi_internal::refit::LastFit;
use zombi_internal::streak::Streak;

use super::{Saved, SavedSettings, SavedSubspace};
use crate::{Acquisition, Event, Goal, SphereKernel, Strategy, TrustRegion};

#[derive(Deserialize)]
pub(super) struct Checkpoint {
    settings: Settings,
    rng: GeneratorState,
    directions: Vec<Vec<f64>>,
    merits: Vec<f64>,
    norms: Vec<f64>,
    starting_points: usize,
    whitening: Option<Vec<f64>>,
    subspaces: Vec<Subspace>,
    active: usize,
    awaited: Option<Vec<f64>>,
    steps: usize,
    events: Vec<Event>,
}

#[derive(Deserialize)]
struct Settings {
    goal: Goal,
    budget: Option<usize>,
    seed: u64,
    dimension: Option<usize>,
    candidates: usize,
    thresholds: (f64, f64),
    kernel: SphereKernel,
    acquisition: Acquisition,
    trust_region: TrustRegion,
    strategy: Strategy,
    bases_tried: usize,
    whitening: bool,
    adaptive_dimension: bool,
    drawn_norms: bool,
}

#[derive(Deserialize)]
struct Subspace {
    basis: Vec<Vec<f64>>,
    /// In the format `gp-core/1`, which `gp-core` keeps frozen.
    model: gp_core::Gp,
    fitted_rows: usize,
    radius: f64,
    successes: usize,
    failures: usize,
    collapsed: usize,
    renewals: usize,
    doubt: Option<f64>,
    tries: usize,
    wins: usize,
    losses_running: usize,
}

pub(super) fn upgrade(old: Checkpoint) -> Result<Saved> {
    Ok(Saved {
        settings: SavedSettings {
            goal: old.settings.goal,
            budget: old.settings.budget,
            seed: old.settings.seed,
            dimension: old.settings.dimension,
            candidates: old.settings.candidates,
            thresholds: old.settings.thresholds,
            kernel: old.settings.kernel,
            acquisition: old.settings.acquisition,
            trust_region: old.settings.trust_region,
            radius: None,
            radius_range: None,
            resize_factors: None,
            strategy: old.settings.strategy,
            bases_tried: old.settings.bases_tried,
            whitening: old.settings.whitening,
            adaptive_dimension: old.settings.adaptive_dimension,
            drawn_norms: old.settings.drawn_norms,
        },
        subspaces: old.subspaces.into_iter().map(upgrade_subspace).collect(),
        rng: old.rng,
        directions: old.directions,
        merits: old.merits,
        norms: old.norms,
        starting_points: old.starting_points,
        whitening: old.whitening,
        active: old.active,
        awaited: old.awaited,
        steps: old.steps,
        events: old.events,
    })
}

fn upgrade_subspace(old: Subspace) -> SavedSubspace {
    SavedSubspace {
        basis: old.basis,
        last_fit: LastFit {
            hyperparameters: old.model.named_hyperparameters(),
            rows: old.fitted_rows,
            cold_rows: 0,
        },
        extended_to: vec![old.model.readings().len()],
        streak: Streak { successes: old.successes, failures: old.failures },
        radius: old.radius,
        collapsed: old.collapsed,
        renewals: old.renewals,
        doubt: old.doubt,
        tries: old.tries,
        wins: old.wins,
        losses_running: old.losses_running,
    }
}

//! The checkpoint: its saved types, and the optimiser to and from them.

mod v1;

use zombi_internal::checkpoint::{Format, GeneratorState, Result, damaged, require};
use zombi_internal::refit::LastFit;
use zombi_internal::saved;
use zombi_internal::streak::Streak;

use crate::data::Data;
use crate::model::Model;
use crate::optimizer::State;
use crate::settings::Settings;
use crate::sizes::Sizes;
use crate::sphere::{Basis, Whitening};
use crate::subspace::Subspace;
use crate::trust::Trust;
use crate::{Acquisition, Event, Goal, SphereKernel, Strategy, SubspaceOptimizer, TrustRegion};

const FORMAT: Format = Format::new(b"RIELBO  ", 2);

saved! {
    struct Saved {
        settings: SavedSettings,
        rng: GeneratorState,
        directions: Vec<Vec<f64>>,
        merits: Vec<f64>,
        norms: Vec<f64>,
        starting_points: usize,
        whitening: Option<Vec<f64>>,
        subspaces: Vec<SavedSubspace>,
        active: usize,
        awaited: Option<Vec<f64>>,
        steps: usize,
        events: Vec<Event>,
    }

    struct SavedSettings {
        goal: Goal,
        budget: Option<usize>,
        seed: u64,
        dimension: Option<usize>,
        candidates: usize,
        thresholds: (f64, f64),
        kernel: SphereKernel,
        acquisition: Acquisition,
        trust_region: TrustRegion,
        radius: Option<f64> = None,
        radius_range: Option<(f64, f64)> = None,
        resize_factors: Option<(f64, f64)> = None,
        strategy: Strategy,
        bases_tried: usize,
        whitening: bool,
        adaptive_dimension: bool,
        drawn_norms: bool,
    }

    struct SavedSubspace {
        basis: Vec<Vec<f64>>,
        last_fit: LastFit,
        extended_to: Vec<usize>,
        radius: f64,
        streak: Streak,
        collapsed: usize,
        renewals: usize,
        doubt: Option<f64>,
        tries: usize,
        wins: usize,
        losses_running: usize,
    }
}

impl SubspaceOptimizer {
    /// The whole state as bytes. On one machine, an optimiser restored from them asks for exactly
    /// the points that this one would.
    ///
    /// # Errors
    /// If the state cannot be encoded.
    pub fn to_checkpoint(&self) -> crate::Result<Vec<u8>> {
        Ok(write(self)?)
    }

    /// Restores an optimiser from [`to_checkpoint`](Self::to_checkpoint)'s bytes.
    ///
    /// # Errors
    /// If they are damaged, of another kind, or from a newer release.
    pub fn from_checkpoint(bytes: &[u8]) -> crate::Result<Self> {
        Ok(read(bytes)?)
    }
}

fn write(optimizer: &SubspaceOptimizer) -> Result<Vec<u8>> {
    let SubspaceOptimizer { settings, data, state, .. } = optimizer;
    FORMAT.write(&Saved {
        settings: SavedSettings {
            goal: settings.goal,
            budget: settings.budget,
            seed: settings.seed,
            dimension: settings.dimension,
            candidates: settings.candidates,
            thresholds: settings.thresholds,
            kernel: settings.kernel,
            acquisition: settings.acquisition,
            trust_region: settings.trust_region,
            radius: settings.radius,
            radius_range: settings.radius_range,
            resize_factors: settings.resize_factors,
            strategy: settings.strategy,
            bases_tried: settings.bases_tried,
            whitening: settings.whitening,
            adaptive_dimension: settings.adaptive_dimension,
            drawn_norms: settings.drawn_norms,
        },
        rng: GeneratorState(state.rng.clone()),
        directions: data.directions.clone(),
        merits: data.merits.clone(),
        norms: optimizer.norms.clone(),
        starting_points: optimizer.starting_points,
        whitening: optimizer.whitening.clone().map(|whitening| whitening.0),
        subspaces: state.subspaces.iter().map(saved_subspace).collect(),
        active: state.active,
        awaited: state.awaited.clone(),
        steps: state.steps,
        events: state.events.clone(),
    })
}

fn read(bytes: &[u8]) -> Result<SubspaceOptimizer> {
    let saved: Saved = FORMAT.read(bytes, v1::upgrade)?;
    let rows = saved.merits.len();
    require(saved.directions.len() == rows && saved.norms.len() == rows, "its data are ragged")?;
    require((1..=rows).contains(&saved.starting_points), "it has no starting points")?;
    require(saved.active < saved.subspaces.len(), "its active subspace is missing")?;
    let settings = Settings {
        goal: saved.settings.goal,
        budget: saved.settings.budget,
        seed: saved.settings.seed,
        dimension: saved.settings.dimension,
        candidates: saved.settings.candidates,
        thresholds: saved.settings.thresholds,
        kernel: saved.settings.kernel,
        acquisition: saved.settings.acquisition,
        trust_region: saved.settings.trust_region,
        radius: saved.settings.radius,
        radius_range: saved.settings.radius_range,
        resize_factors: saved.settings.resize_factors,
        strategy: saved.settings.strategy,
        bases_tried: saved.settings.bases_tried,
        whitening: saved.settings.whitening,
        adaptive_dimension: saved.settings.adaptive_dimension,
        drawn_norms: saved.settings.drawn_norms,
    };
    Sizes::check(&settings).map_err(damaged)?;
    let data = Data { directions: saved.directions, merits: saved.merits };
    let subspaces = saved.subspaces.into_iter().map(|saved| live_subspace(saved, &settings, &data));
    let state = State {
        rng: saved.rng.0,
        subspaces: subspaces.collect::<Result<_>>()?,
        active: saved.active,
        awaited: saved.awaited,
        steps: saved.steps,
        events: saved.events,
    };
    Ok(SubspaceOptimizer {
        settings,
        data,
        norms: saved.norms,
        starting_points: saved.starting_points,
        whitening: saved.whitening.map(Whitening),
        state,
    })
}

fn saved_subspace(subspace: &Subspace) -> SavedSubspace {
    SavedSubspace {
        basis: subspace.basis.0.clone(),
        last_fit: subspace.model.last_fit.clone(),
        extended_to: subspace.model.extended_to.clone(),
        radius: subspace.trust.radius,
        streak: subspace.trust.streak,
        collapsed: subspace.trust.collapsed,
        renewals: subspace.trust.renewals,
        doubt: subspace.doubt,
        tries: subspace.tries,
        wins: subspace.wins,
        losses_running: subspace.losses_running,
    }
}

fn live_subspace(saved: SavedSubspace, settings: &Settings, data: &Data) -> Result<Subspace> {
    let sizes = [&[saved.last_fit.rows], &saved.extended_to[..], &[data.merits.len()]].concat();
    require(sizes.is_sorted(), "a model has more rows than the data")?;
    let basis = Basis(saved.basis);
    let model = Model::restored(settings, &basis, data, saved.last_fit, &saved.extended_to);
    Ok(Subspace {
        basis,
        model: model.map_err(damaged)?,
        trust: Trust {
            radius: saved.radius,
            streak: saved.streak,
            collapsed: saved.collapsed,
            renewals: saved.renewals,
        },
        doubt: saved.doubt,
        tries: saved.tries,
        wins: saved.wins,
        losses_running: saved.losses_running,
    })
}

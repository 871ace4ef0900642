//! The settings, and the published presets.

use serde::{Deserialize, Serialize};

use crate::{Error, Goal, Result, SubspaceOptimizer};
use invalid_input::{check_numbers, check_range};

/// The covariance on the subspace sphere.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum SphereKernel {
    /// Arc-cosine of order 0: rough, with no length scale to overfit.
    ArcCosine0,
    /// Arc-cosine of order 2: smooth.
    ArcCosine2,
    /// Matérn 5/2 of the chordal distance. Of the geodesic one it would be no covariance.
    Matern52,
    /// The same, with a length scale for each axis of the subspace.
    Matern52Ard,
    /// The model of Hvarfner et al. (2024): a squared exponential with a length scale for each
    /// axis, under a log-normal prior that grows with the root of the dimension.
    Hvarfner,
}

impl SphereKernel {
    pub(crate) fn is_ard(self) -> bool {
        matches!(self, Self::Matern52Ard | Self::Hvarfner)
    }
}

/// How one of the candidates is chosen.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Acquisition {
    /// The best of one joint draw.
    Thompson,
    /// μ + βσ with this β.
    Ucb(f64),
    /// Expected improvement.
    Ei,
    /// UCB with β = 4 when the model is too sure, with β = 0.5 when it is unsure, and Thompson
    /// sampling between.
    Schedule,
}

/// Where the local candidates are drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum TrustRegion {
    /// A cube of fixed size, projected onto the sphere.
    Cube,
    /// A cap of fixed size.
    Fixed,
    /// A cap that grows on successes, shrinks on failures and restarts in a new subspace.
    Counting,
    /// A cap that grows when the model is sure and shrinks when it is not. If the model stays
    /// collapsed, the subspace is drawn again.
    Uncertainty,
}

/// How many subspaces there are, and how they are drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Strategy {
    /// One random subspace. Its search is centred on the best point's shadow, some 75° from it.
    Random,
    /// One subspace that holds the best point, the way that is uphill on the whole, and several
    /// other good points. It is drawn again at each refit and each new best.
    Anchored,
    /// Five random subspaces, chosen among as a bandit.
    Portfolio,
    /// Subspaces of 4, 8, … 24 dimensions that each propose a point. The least certain is taken.
    Ensemble,
}

macro_rules! presets {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// A named set of settings. All but the first and the last are the original's.
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Preset { $($(#[$doc])* $variant,)* }

        impl Preset {
            /// Every preset, with the name that `parse` accepts.
            pub const ALL: &'static [(Self, &'static str)] = &[$((Self::$variant, $name),)*];
        }
    };
}

presets! {
    /// The anchored subspace, with a counting cap and the Matérn kernel. It measures best.
    #[default]
    Anchored = "anchored",
    /// A cube, and nothing else.
    Baseline = "baseline",
    /// The counting cap.
    Geodesic = "geodesic",
    /// The uncertainty-responsive cap.
    UrTr = "ur_tr",
    /// A fixed cap, in the best of 50 subspaces.
    Lass = "lass",
    /// The uncertainty-responsive cap, in the best of 50 subspaces.
    LassUr = "lass_ur",
    /// That, with the acquisition schedule.
    Explore = "explore",
    /// That, with five subspaces.
    Portfolio = "portfolio",
    /// The baseline with the kernel of order 2.
    Order2 = "order2",
    /// The baseline with whitening.
    Whitening = "whitening",
    /// Order 2, whitening, a fixed cap, adaptive dimension and drawn norms.
    Full = "full",
    /// The multi-scale ensemble.
    Ensemble = "ensemble",
}

impl std::str::FromStr for Preset {
    type Err = Error;
    fn from_str(name: &str) -> Result<Self> {
        let names = || Self::ALL.iter().map(|preset| preset.1).collect::<Vec<_>>().join(", ");
        Self::ALL.iter().find(|preset| preset.1 == name).map(|preset| preset.0).ok_or_else(|| {
            Error::invalid("preset", format!("is `{name}`; choose among {}", names()))
        })
    }
}

const DIMENSION: usize = 16;

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub goal: Goal,
    pub budget: Option<usize>,
    pub seed: u64,
    pub dimension: Option<usize>,
    pub candidates: usize,
    pub thresholds: (f64, f64),
    pub kernel: SphereKernel,
    pub acquisition: Acquisition,
    pub trust_region: TrustRegion,
    pub radius: Option<f64>,
    pub radius_range: Option<(f64, f64)>,
    pub resize_factors: Option<(f64, f64)>,
    pub strategy: Strategy,
    pub bases_tried: usize,
    pub whitening: bool,
    pub adaptive_dimension: bool,
    pub drawn_norms: bool,
}

impl Settings {
    /// The subspace's full dimension, in a space of this many.
    pub fn dimension_in(&self, space: usize) -> usize {
        self.dimension.unwrap_or(DIMENSION.min(space))
    }
}

/// Sets up a [`SubspaceOptimizer`].
#[derive(Debug, Clone)]
#[must_use]
pub struct SubspaceBuilder(Settings);

macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident: $kind:ty;)*) => {$(
        $(#[$doc])*
        pub fn $name(self, $name: $kind) -> Self {
            Self(Settings { $name: $name.into(), ..self.0 })
        }
    )*};
}

impl SubspaceBuilder {
    pub(crate) fn new(preset: Preset) -> Self {
        use Preset::*;
        let is = |presets: &[Preset]| presets.contains(&preset);
        Self(Settings {
            goal: Goal::Maximize,
            budget: None,
            seed: 0,
            dimension: None,
            candidates: 2000,
            thresholds: (0.25, 0.75),
            kernel: match preset {
                Anchored => SphereKernel::Matern52,
                Order2 | Full => SphereKernel::ArcCosine2,
                _ => SphereKernel::ArcCosine0,
            },
            acquisition: if is(&[Explore, Portfolio]) {
                Acquisition::Schedule
            } else {
                Acquisition::Thompson
            },
            trust_region: match preset {
                Baseline | Order2 | Whitening => TrustRegion::Cube,
                Lass | Full => TrustRegion::Fixed,
                Anchored | Geodesic | Ensemble => TrustRegion::Counting,
                UrTr | LassUr | Explore | Portfolio => TrustRegion::Uncertainty,
            },
            radius: None,
            radius_range: None,
            resize_factors: None,
            strategy: match preset {
                Anchored => Strategy::Anchored,
                Portfolio => Strategy::Portfolio,
                Ensemble => Strategy::Ensemble,
                _ => Strategy::Random,
            },
            bases_tried: if is(&[Lass, LassUr, Explore, Portfolio]) { 50 } else { 1 },
            whitening: is(&[Whitening, Full]),
            adaptive_dimension: is(&[Full]),
            drawn_norms: is(&[Full]),
        })
    }

    setters! {
        /// Default: maximise.
        goal: Goal;
        /// How many points may be asked for, after the starting ones. Default: no limit.
        budget: usize;
        /// The seed of all randomness. Default: 0.
        seed: u64;
        /// The subspace's dimension. Default: 16, or the space's if that is less.
        dimension: usize;
        /// The candidates at each step, 80% of them local. Default: 2,000.
        candidates: usize;
        /// The model is too sure below the first, and unsure above the second, as its deviation at
        /// the chosen point over the noise's. Default: 0.25 and 0.75.
        thresholds: (f64, f64);
        /// The kernel.
        kernel: SphereKernel;
        /// The acquisition.
        acquisition: Acquisition;
        /// The trust region.
        trust_region: TrustRegion;
        /// The trust region's first radius in radians, or half a cube's side. Default: 0.2 for the
        /// counting cap, and otherwise 0.4.
        radius: f64;
        /// The least and the greatest radius. The counting cap restarts below the least. Default:
        /// 0.01 (0.0001 if anchored) to 0.4 for that cap, and 0.1 to 1.2 for the uncertainty cap,
        /// each in proportion to a `radius` that is given.
        radius_range: (f64, f64);
        /// The factors by which the radius shrinks and grows. Default: 0.5 and 1.5 for the counting
        /// cap, and 0.8 and 1.5 for the uncertainty cap.
        resize_factors: (f64, f64);
        /// How subspaces are drawn.
        strategy: Strategy;
        /// The first subspace is the one of this many whose model has the greatest likelihood.
        bases_tried: usize;
        /// Reflects the mean direction onto the first axis. Before a random subspace this changes
        /// nothing in distribution, so expect no gain.
        whitening: bool;
        /// Uses half the dimension for the first half of the budget.
        adaptive_dimension: bool;
        /// Draws each norm from those of the start, rather than using their mean. The model cannot
        /// tell norms apart, so expect no gain.
        drawn_norms: bool;
    }

    /// Starts the optimiser from embeddings that have been scored.
    ///
    /// # Errors
    /// If an embedding is zero, ragged or not finite, a score is not finite, or a setting is out
    /// of range.
    pub fn build(
        self,
        embeddings: &[impl AsRef<[f64]>],
        scores: &[f64],
    ) -> Result<SubspaceOptimizer> {
        let settings = self.0;
        check_range("the number of starting points", embeddings.len() as f64, 2.0, 1e4)?;
        check_numbers("scores", scores, embeddings.len())?;
        let space = embeddings[0].as_ref().len();
        check_range(
            "the subspace's dimension",
            settings.dimension.unwrap_or(space) as f64,
            2.0,
            space as f64,
        )?;
        check_range("candidates", settings.candidates as f64, 1.0, 1e4)?;
        check_range("bases_tried", settings.bases_tried as f64, 1.0, 1e4)?;
        check_range("thresholds", settings.thresholds.0, 0.0, settings.thresholds.1)?;
        if let Acquisition::Ucb(beta) = settings.acquisition {
            check_range("beta", beta, 0.0, 1e6)?;
        }
        if settings.adaptive_dimension && settings.budget.is_none() {
            return Err(Error::invalid("budget", "is needed for the adaptive dimension"));
        }
        SubspaceOptimizer::new(settings, embeddings, scores)
    }
}

//! Wide families of random problems, none of which has the form of a planted bump.

mod field;
mod surfaces;
mod table;

use rand::{RngExt, SeedableRng};

use crate::random::Generator;
use crate::{Error, Problem, Result, Truth};

/// Many draws have one clear peak, so this share of the problems is drawn again until it has several.
const SEVERAL_PEAKS_CHANCE: f64 = 0.6;
/// A small budget could not try more of the best combinations than this.
const MOST_PEAKS_IN_A_TABLE: usize = 12;
/// The last draw is taken whatever its peaks.
const ATTEMPTS: usize = 20;

/// A kind of random problem. A seed draws the surface and the conditions of the campaign on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Draws from Gaussian processes, from Matérn 1/2 to the squared exponential.
    Process,
    /// Log-normal processes.
    Skewed,
    /// Scheffé's mixture polynomials, quadratic or cubic.
    Polynomial,
    /// Smooth phases with cliffs between them. Some read zero.
    Phases,
    /// Curved crests whose height varies along them.
    Ridges,
    /// Processes that saturate, softly or against a ceiling.
    Plateaus,
    /// Maxima, minima and absolute values of smooth pieces.
    Kinks,
    /// Crowds of sharp tips on a plain.
    Cusps,
    /// Tables of choices, with main effects and interactions.
    Table,
}

impl Family {
    /// Every family.
    pub const ALL: &[Self] = &[
        Self::Process,
        Self::Skewed,
        Self::Polynomial,
        Self::Phases,
        Self::Ridges,
        Self::Plateaus,
        Self::Kinks,
        Self::Cusps,
        Self::Table,
    ];

    /// Its name in lower case, which [`str::parse`] reads back.
    pub fn name(self) -> &'static str {
        match self {
            Self::Process => "process",
            Self::Skewed => "skewed",
            Self::Polynomial => "polynomial",
            Self::Phases => "phases",
            Self::Ridges => "ridges",
            Self::Plateaus => "plateaus",
            Self::Kinks => "kinks",
            Self::Cusps => "cusps",
            Self::Table => "table",
        }
    }

    /// The problem of this seed. Finding its peaks takes a fraction of a second.
    ///
    /// # Errors
    /// Never in practice: a surface that is flat at its median is drawn again.
    pub fn draw(self, seed: u64) -> Result<Problem> {
        // The same seed must not give every family the same dimension and budget.
        let rng = &mut Generator::seed_from_u64(seed ^ ((self as u64 + 1) << 56));
        let components = [3, 3, 3, 4, 4, 4, 5, 5, 6, 6][rng.random_range(0..10)];
        let fewest = 1 + usize::from(rng.random_bool(SEVERAL_PEAKS_CHANCE));
        let most = if self == Self::Table { MOST_PEAKS_IN_A_TABLE } else { usize::MAX };
        let suits = |truth: &Truth| {
            (fewest..=most).contains(&truth.peaks().iter().filter(|peak| peak.is_clear).count())
        };
        let truth = (1..ATTEMPTS).find_map(|_| self.truth(components, rng).ok().filter(suits));
        let truth = truth.map_or_else(|| self.truth(components, rng), Ok)?;
        Problem::new(self, truth, rng)
    }

    fn truth(self, components: usize, rng: &mut Generator) -> Result<Truth> {
        let surface = match self {
            Self::Process => surfaces::process(components, rng),
            Self::Skewed => surfaces::skewed(components, rng),
            Self::Polynomial => surfaces::polynomial(components, rng),
            Self::Phases => surfaces::phases(components, rng),
            Self::Ridges => surfaces::ridges(components, rng),
            Self::Plateaus => surfaces::plateaus(components, rng),
            Self::Kinks => surfaces::kinks(components, rng),
            Self::Cusps => surfaces::cusps(components, rng).0,
            Self::Table => {
                let (counts, values) = table::draw(rng);
                return Truth::of_table(&counts, values);
            }
        };
        Truth::of_mixture(components, surface)
    }
}

impl std::str::FromStr for Family {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|family| family.name() == name).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|family| family.name()).collect();
            Error::invalid("family", format!("is `{name}`; use one of {}", names.join(", ")))
        })
    }
}

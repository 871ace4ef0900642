//! The true optima of a surface or a table, and which of them a recipe finds.

mod flood;
pub(crate) mod lattice;
mod relief;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::random::{blend, quantile};
use crate::{Error, Result};
use relief::Relief;

/// The least height and prominence of a clear peak, and of a marginal one, as shares of the range.
const CLEAR: (f64, f64) = (0.4, 0.3);
const MARGINAL: (f64, f64) = (0.1, 0.06);
/// A recipe is near a top if it is at most this share of the range below it.
const NEAR: f64 = 0.15;
/// The way from a recipe to the top of its hill may dip this share of the range below that top.
const DIP: f64 = 0.22;
/// How many uniform blends the median is taken from.
const MEDIAN_DRAWS: usize = 4001;

/// A function of a recipe, without noise.
pub(crate) type Surface = Box<dyn Fn(&[f64]) -> f64 + Send + Sync>;

/// What a recipe consists of.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Domain {
    /// The fractions of this many components.
    Mixture(usize),
    /// The index of a choice for each variable. These are the variables' numbers of choices.
    Choices(Vec<usize>),
}

/// A true optimum.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// The recipe at its top.
    pub point: Vec<f64>,
    /// The value there.
    pub value: f64,
    /// How far it stands above the median, as a share of the range.
    pub height: f64,
    /// How far it stands above the pass to a higher peak, as a share of the range. For the best
    /// peak, and in a table, it is the height.
    pub prominence: f64,
    /// Whether a search must find it. Otherwise it is marginal, and counts neither way.
    pub is_clear: bool,
    /// Its node of the lattice, or its row of the table.
    node: usize,
}

/// A function to maximise, with its peaks. Its *range* runs from its median to its best value.
pub struct Truth {
    domain: Domain,
    surface: Surface,
    /// A table has none.
    relief: Option<Relief>,
    peaks: Vec<Peak>,
    median: f64,
    best: f64,
}

impl Truth {
    /// Finds the peaks of a surface over blends, by flooding a dense lattice.
    ///
    /// A peak is clear from a height of 0.4 and a prominence of 0.3, and marginal from 0.1 and
    /// 0.06. The lattice's step grows from 0.005 for three components to 0.05 for six, and
    /// narrower features may be missed.
    ///
    /// # Errors
    /// Unless there are 2 to 6 components, and the surface is finite and rises above its median.
    pub fn of_mixture(
        components: usize,
        surface: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Result<Self> {
        if !(2..=lattice::MOST_COMPONENTS).contains(&components) {
            return Err(Error::invalid("components", "must be from 2 to 6"));
        }
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
        let median = quantile((0..MEDIAN_DRAWS).map(|_| surface(&blend(components, rng))), 0.5);
        let (relief, summits) = Relief::chart(components, &surface, median)
            .filter(|(_, summits)| !summits.is_empty())
            .ok_or_else(|| {
                Error::invalid("surface", "must be finite, and rise above its median")
            })?;
        let best = summits.iter().map(|summit| summit.value).fold(median, f64::max);
        let peak = |summit: relief::Summit| {
            let above = |level: f64| (summit.value - level) / (best - median);
            let (height, prominence) = (above(median), above(summit.pass.unwrap_or(median)));
            let reaches = |least: (f64, f64)| height >= least.0 && prominence >= least.1;
            let relief::Summit { node, point, value, .. } = summit;
            let peak = Peak { point, value, height, prominence, is_clear: reaches(CLEAR), node };
            reaches(MARGINAL).then_some(peak)
        };
        let peaks = best_first(summits.into_iter().filter_map(peak));
        let (domain, surface) = (Domain::Mixture(components), Box::new(surface));
        Ok(Self { domain, surface, relief: Some(relief), peaks, median, best })
    }

    /// Takes a table with a value for each combination of choices, the last variable changing
    /// fastest. `counts` has each variable's number of choices.
    ///
    /// Choices have no neighbours, so each combination is judged by its value alone. It is a clear
    /// peak within 0.15 of the range from the best, and a marginal one from a height of 0.1.
    ///
    /// # Errors
    /// Unless there is one finite value for each combination, and the best is above the median.
    pub fn of_table(counts: &[usize], values: Vec<f64>) -> Result<Self> {
        let size = counts.iter().try_fold(1usize, |size, count| size.checked_mul(*count));
        if size != Some(values.len()) || !values.iter().all(|value| value.is_finite()) {
            return Err(Error::invalid("values", "must have a finite one for each combination"));
        }
        let median = quantile(values.iter().copied(), 0.5);
        let best = values.iter().copied().fold(median, f64::max);
        if values.is_empty() || best <= median {
            return Err(Error::invalid("values", "must rise above their median"));
        }
        let peak = |(node, &value): (usize, &f64)| {
            let point = combination(counts, node).into_iter().map(|choice| choice as f64).collect();
            let height = (value - median) / (best - median);
            Peak { point, value, height, prominence: height, is_clear: height >= 1.0 - NEAR, node }
        };
        let peaks = values.iter().enumerate().map(peak).filter(|peak| peak.height >= MARGINAL.0);
        let (peaks, domain) = (best_first(peaks), Domain::Choices(counts.to_vec()));
        let counts = counts.to_vec();
        let surface =
            Box::new(move |x: &[f64]| row(&counts, x).map_or(f64::NAN, |row| values[row]));
        Ok(Self { domain, surface, relief: None, peaks, median, best })
    }

    /// What its recipes consist of.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// The value of a recipe. It is NaN for a wrong length, or a choice that does not exist.
    pub fn value(&self, recipe: &[f64]) -> f64 {
        match self.domain {
            Domain::Mixture(components) if recipe.len() != components => f64::NAN,
            _ => (self.surface)(recipe),
        }
    }

    /// The clear and the marginal peaks, best first.
    pub fn peaks(&self) -> &[Peak] {
        &self.peaks
    }

    /// The best value.
    pub fn best(&self) -> f64 {
        self.best
    }

    /// The best value less the median. It is above zero.
    pub fn range(&self) -> f64 {
        self.best - self.median
    }

    /// The indices of the peaks that a recipe finds. It must be on a peak's hill, and at most 0.15
    /// of the range below its top. In a table it must be that very combination.
    pub fn found_by(&self, recipe: &[f64]) -> Vec<usize> {
        let value = self.value(recipe);
        let nodes = match (&self.relief, &self.domain) {
            (Some(relief), _) => relief.summits_over(recipe, value, DIP * self.range()),
            (None, Domain::Choices(counts)) => Vec::from_iter(row(counts, recipe)),
            (None, Domain::Mixture(_)) => Vec::new(),
        };
        let finds =
            |peak: &Peak| nodes.contains(&peak.node) && value >= peak.value - NEAR * self.range();
        (0..self.peaks.len()).filter(|&index| finds(&self.peaks[index])).collect()
    }
}

impl std::fmt::Debug for Truth {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Truth");
        fields.field("domain", &self.domain).field("peaks", &self.peaks).finish_non_exhaustive()
    }
}

fn best_first(peaks: impl Iterator<Item = Peak>) -> Vec<Peak> {
    let mut peaks: Vec<Peak> = peaks.collect();
    peaks.sort_by(|a, b| b.value.total_cmp(&a.value));
    peaks
}

/// The choices in a row of a table.
pub(crate) fn combination(counts: &[usize], mut row: usize) -> Vec<usize> {
    let mut choices = vec![0; counts.len()];
    for (choice, count) in choices.iter_mut().zip(counts).rev() {
        (*choice, row) = (row % count, row / count);
    }
    choices
}

/// The row of a table that has these choices.
fn row(counts: &[usize], choices: &[f64]) -> Option<usize> {
    let row = counts.iter().zip(choices).try_fold(0, |row, (&count, &choice)| {
        let exists = choice.fract() == 0.0 && (0.0..count as f64).contains(&choice);
        exists.then(|| row * count + choice as usize)
    });
    row.filter(|_| counts.len() == choices.len())
}

//! The compositions that a lab can make: a region, and the limits of its dispenser.

use std::borrow::Cow;

use rand::Rng;
use rand::seq::SliceRandom;

use crate::error::{Error, Result, check_point, invalid};
use crate::recipe::Dosing;
use crate::{Constraint, Region};

/// Proving that no recipe exists can take exponential time, so the search is bounded.
const NODES_TO_VALIDATE: usize = 20_000;
const NODES_TO_ROUND: usize = 2_000;

/// A [`Region`] with limits on dosing: how many components a sample may hold, the smallest
/// dose, and the dosing step. It always holds a composition that obeys them all.
#[derive(Debug, Clone)]
pub struct Space {
    region: Region,
    dosing: Dosing,
    known_recipe: Vec<f64>,
}

impl From<Region> for Space {
    fn from(region: Region) -> Self {
        let dosing = Dosing { most_present: region.components(), smallest: 0.0, steps: None };
        Self { known_recipe: region.centre().to_vec(), dosing, region }
    }
}

/// The space of no components, which stands for an experiment without a mixture.
impl Default for Space {
    fn default() -> Self {
        Region::of_nothing().into()
    }
}

impl Space {
    /// Allows at most `count` components in a sample.
    ///
    /// # Errors
    /// If `count` is zero, or no composition is left.
    pub fn with_max_present(self, count: usize) -> Result<Self> {
        if count == 0 {
            return Err(invalid("max_present", "is 0; a sample holds at least one component"));
        }
        let dosing = Dosing { most_present: count.min(self.region.components()), ..self.dosing };
        self.with_dosing(dosing)
    }

    /// Makes each component either absent or at least `fraction`.
    ///
    /// # Errors
    /// If `fraction` is outside 0 to 1, or no composition is left.
    pub fn with_min_dose(self, fraction: f64) -> Result<Self> {
        if !(0.0..=1.0).contains(&fraction) {
            return Err(invalid("min_dose", format!("is {fraction}; give a fraction from 0 to 1")));
        }
        let dosing = Dosing { smallest: fraction, ..self.dosing };
        self.with_dosing(dosing)
    }

    /// Makes every fraction a multiple of `step`.
    ///
    /// # Errors
    /// If a whole number of steps does not make one, or no composition is left.
    pub fn with_dose_step(self, step: f64) -> Result<Self> {
        let steps = step.recip().round();
        if !((1.0..=1e6).contains(&steps) && (steps * step - 1.0).abs() < 1e-6) {
            return Err(invalid(
                "dose_step",
                format!(
                    "is {step}; a whole number of steps (at most a million) must make 1, as with 0.01 or 0.05"
                ),
            ));
        }
        let dosing = Dosing { steps: Some(steps), ..self.dosing };
        self.with_dosing(dosing)
    }

    fn with_dosing(self, dosing: Dosing) -> Result<Self> {
        let region = self.region;
        if let Some(known_recipe) = dosing.nearest(&region, region.centre(), NODES_TO_VALIDATE) {
            return Ok(Self { region, dosing, known_recipe });
        }
        let mut rules: Vec<String> =
            region.constraints().iter().map(Constraint::describe).collect();
        let bounded = (0..region.components())
            .filter(|&i| region.lower()[i] > 0.0 || region.upper()[i] < 1.0);
        rules.extend(bounded.map(|i| {
            format!("`{} <= {} <= {}`", region.lower()[i], region.names()[i], region.upper()[i])
        }));
        rules.extend(
            (dosing.most_present < region.components())
                .then(|| format!("at most {} components", dosing.most_present)),
        );
        rules.extend(
            (dosing.smallest > 0.0).then(|| format!("a smallest dose of {}", dosing.smallest)),
        );
        rules.extend(dosing.steps.map(|steps| format!("a dosing step of {}", steps.recip())));
        Err(Error::Infeasible { rules })
    }

    /// The bounds and linear constraints.
    pub fn region(&self) -> &Region {
        &self.region
    }

    /// The most components that a sample may hold.
    pub fn max_present(&self) -> usize {
        self.dosing.most_present
    }

    /// The dispenser's step, as a fraction.
    pub fn dose_step(&self) -> Option<f64> {
        self.dosing.steps.map(f64::recip)
    }

    /// The smallest fraction that can be dosed, or 0.
    pub fn min_dose(&self) -> f64 {
        self.dosing.smallest
    }

    fn is_sparse(&self) -> bool {
        self.max_present() < self.region.components()
    }

    /// Whether `x` obeys every rule, dosing included.
    pub fn contains(&self, x: &[f64]) -> bool {
        let Dosing { most_present, smallest, steps } = self.dosing;
        let present = || x.iter().filter(|v| **v != 0.0);
        let on_step =
            |v: f64| steps.is_none_or(|steps| (v - (v * steps).round() / steps).abs() < 1e-9);
        self.region.contains(x)
            && present().count() <= most_present
            && present().all(|&v| v >= smallest - 1e-9 && on_step(v))
    }

    /// A nearby composition that obeys every rule, dosing included.
    ///
    /// # Errors
    /// If `x` has the wrong length or is not finite.
    pub fn round(&self, x: &[f64]) -> Result<Vec<f64>> {
        check_point("x", x, self.region.components())?;
        if self.dosing.steps.is_none() && self.contains(x) && x.iter().all(|v| *v >= 0.0) {
            return Ok(x.to_vec());
        }
        Ok(self
            .dosing
            .nearest(&self.region, x, NODES_TO_ROUND)
            .unwrap_or_else(|| self.known_recipe.clone()))
    }

    /// A nearby composition in the region with few enough components. Doses are not rounded.
    ///
    /// # Errors
    /// As [`round`](Self::round).
    pub fn project(&self, x: &[f64]) -> Result<Vec<f64>> {
        if !self.is_sparse() {
            return self.region.project(x);
        }
        check_point("x", x, self.region.components())?;
        let continuous = Dosing { smallest: 0.0, steps: None, ..self.dosing };
        Ok(continuous
            .nearest(&self.region, x, NODES_TO_ROUND)
            .unwrap_or_else(|| self.known_recipe.clone()))
    }

    /// A convex part of the space around `x`, so that any line in it can be made. It is the
    /// whole region unless components are limited; then it has those of `x` and random others.
    pub fn face<R: Rng + ?Sized>(&self, x: &[f64], rng: &mut R) -> Cow<'_, Region> {
        if !self.is_sparse() {
            return Cow::Borrowed(&self.region);
        }
        let (lower, upper) = (self.region.lower(), self.region.upper());
        let mut order: Vec<usize> = (0..upper.len()).filter(|&i| upper[i] > 0.0).collect();
        order.shuffle(rng);
        let around = |x: &[f64]| {
            let amount = |i: usize| x.get(i).copied().unwrap_or(0.0) + f64::from(lower[i] > 0.0);
            let (mut order, mut upper) = (order.clone(), upper.to_vec());
            order.sort_by(|&a, &b| amount(b).total_cmp(&amount(a)));
            order.iter().skip(self.max_present()).for_each(|&i| upper[i] = 0.0);
            self.region.with_bounds(lower, &upper)
        };
        let repaired = |_| around(&self.project(&self.region.project(x)?)?);
        around(x).or_else(repaired).map_or(Cow::Borrowed(&self.region), Cow::Owned)
    }

    /// Random compositions with few enough components, not rounded. They are uniform in the
    /// region, or in random faces of it if components are limited.
    pub fn sample<R: Rng + ?Sized>(&self, count: usize, rng: &mut R) -> Vec<Vec<f64>> {
        if !self.is_sparse() {
            return self.region.sample(count, rng);
        }
        // Setting up a chain costs as much as a few points from it.
        let each = if self.region.constraints().is_empty() { 1 } else { 8 };
        let mut points = Vec::with_capacity(count);
        while points.len() < count {
            let mut target = vec![0.0; self.region.components()];
            let chosen = rand::seq::index::sample(rng, target.len(), self.max_present());
            chosen.iter().for_each(|i| target[i] = 1.0 / self.max_present() as f64);
            points.extend(self.face(&target, rng).sample(each.min(count - points.len()), rng));
        }
        points
    }
}

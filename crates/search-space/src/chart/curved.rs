//! Keeps points within the rules that are not linear: by rejection, then by repair, and at worst by
//! going back towards an *anchor*, a recipe that is known to obey them.

use formula::{Motion, Repair, Rule};
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use simplex_geom::vector::between;

use super::Chart;
use super::build::no_room;
use crate::error::Result;

#[derive(Debug, Clone, Default)]
pub(super) struct Curved {
    rules: Vec<Rule>,
    motions: Vec<Motion>,
    /// As points.
    anchors: Vec<Vec<f64>>,
}

/// Another recipe's coordinates, and the axes on which one must agree with it.
type Beside<'a> = Option<(&'a [f64], &'a [usize])>;

impl Chart {
    /// The part of it that these `rules` leave.
    pub(crate) fn within(mut self, rules: Vec<Rule>) -> Result<Self> {
        /// The search for anchors has so many rounds, of so many random points.
        const SEARCH: (usize, usize) = (40, 48);
        if rules.is_empty() {
            return Ok(self);
        }
        let of_number = |is_stepped: bool, (low, high): (f64, f64)| match is_stepped {
            _ if high <= low => Motion::Held,
            true => Motion::Stepped(high - low),
            false => Motion::Free(high - low),
        };
        // Fractions move together, so they share one width.
        let fractions = self.axes[..self.components]
            .iter()
            .map(|axis| of_number(axis.step.is_some(), (0.0, 1.0)));
        let variables = self.variables.iter().map(|own| match own.variable.is_choice() {
            true => Motion::Among(own.available.iter().map(|&index| index as f64).collect()),
            false => of_number(self.axes[own.axes.start].step.is_some(), own.variable.ends()),
        });
        self.curved =
            Curved { rules, motions: fractions.chain(variables).collect(), anchors: Vec::new() };
        let (rng, mut anchors) = (&mut Xoshiro256PlusPlus::seed_from_u64(0), Vec::new());
        for _ in 0..SEARCH.0 {
            for x in self.sample_all(SEARCH.1, rng) {
                let point = self.point(&x)?;
                anchors.extend(self.with_repair(true, None, |repair| repair.nearby(&point)));
            }
            if anchors.len() >= SEARCH.1 {
                break;
            }
        }
        if anchors.is_empty() {
            return Err(no_room(self.curved.rules.iter().map(Rule::text)));
        }
        self.curved.anchors = anchors;
        Ok(self)
    }

    /// The rules that are not linear, or that name choices or numbers with levels. A [`Face`](crate::Face)
    /// knows nothing of them.
    pub fn curved_rules(&self) -> &[Rule] {
        &self.curved.rules
    }

    /// Whether these coordinates obey the [curved rules](Self::curved_rules).
    pub fn allows(&self, x: &[f64]) -> bool {
        let rules = self.curved_rules();
        rules.is_empty()
            || self.point(x).is_ok_and(|point| rules.iter().all(|rule| rule.holds(&point)))
    }

    fn with_repair<T>(
        &self,
        doses: bool,
        beside: Beside<'_>,
        work: impl FnOnce(Repair<'_>) -> T,
    ) -> T {
        let (mut motions, units) = (self.curved.motions.clone(), vec![1.0; self.axes.len()]);
        let held = beside.map_or(&[][..], |own| own.1).iter().filter_map(|&k| self.axes.get(k));
        held.for_each(|axis| motions[axis.input] = Motion::Held);
        let project = |mut point: Vec<f64>| {
            for (entry, placed) in point[self.components..].iter_mut().zip(&self.variables) {
                *entry = entry.clamp(placed.variable.ends().0, placed.variable.ends().1);
            }
            let nearest = self.coordinates(&point).and_then(|x| match beside {
                Some((other, held)) => self.whole.project_beside(&x, &units, other, held),
                None => self.project_plainly(&x, &units),
            });
            nearest.and_then(|x| self.point(&x)).unwrap_or(point)
        };
        let round = |point: Vec<f64>| match doses {
            true => self
                .coordinates(&point)
                .and_then(|x| self.stepped(&self.dosed(&x, beside)?))
                .unwrap_or(point),
            false => point,
        };
        work(Repair {
            rules: &self.curved.rules,
            motions: &motions,
            project: &project,
            round: &round,
        })
    }

    /// Coordinates near `x` that obey the curved rules, not rounded.
    fn repaired(&self, x: Vec<f64>) -> Result<Vec<f64>> {
        if self.allows(&x) {
            return Ok(x);
        }
        let point = self.point(&x)?;
        self.coordinates(&self.with_repair(false, None, |repair| {
            repair.nearby_or_towards(&point, &self.curved.anchors)
        }))
    }

    /// Random coordinates with few enough components, not rounded. They are uniform in the space,
    /// or nearly so if components are limited or curved rules leave little of it.
    pub fn sample<R: Rng + ?Sized>(&self, count: usize, rng: &mut R) -> Vec<Vec<f64>> {
        const TRIES: usize = 10;
        let (mut points, mut refused) = (Vec::new(), Vec::new());
        for _ in 0..TRIES {
            let allowed: Vec<Vec<f64>>;
            (allowed, refused) =
                self.sample_all(count, rng).into_iter().partition(|x| self.allows(x));
            points.extend(allowed);
            if points.len() >= count {
                break;
            }
        }
        points.truncate(count);
        for x in refused.into_iter().take(count - points.len()) {
            let Ok(edge) = self.repaired(x) else { continue };
            // A repaired point lies on a limit, so it goes part of the way to another if it can.
            let inner = points
                .choose(rng)
                .map(|other| between(&edge, other, 0.5 * rng.random::<f64>().powi(2)));
            let inner = inner.and_then(|x| self.project_plainly(&x, &vec![1.0; x.len()]).ok());
            points.push(inner.filter(|x| self.allows(x)).unwrap_or(edge));
        }
        points
    }

    /// Nearby coordinates in the space, with few enough components, not rounded. A change of each
    /// counts in multiples of its own entry of `units`.
    ///
    /// # Errors
    /// As [`Face::project`](crate::Face::project).
    pub fn project(&self, x: &[f64], units: &[f64]) -> Result<Vec<f64>> {
        self.repaired(self.project_plainly(x, units)?)
    }

    /// A point near these coordinates that obeys every rule, dosing and steps included.
    ///
    /// # Errors
    /// If they have the wrong length or are not finite.
    pub fn recipe(&self, x: &[f64]) -> Result<Vec<f64>> {
        self.recipe_beside(x, None, &self.curved.anchors)
    }

    /// A [`recipe`](Self::recipe) for each of a batch. All agree with the first on the `held` axes.
    ///
    /// # Errors
    /// As [`recipe`](Self::recipe).
    pub fn recipes(&self, batch: &[Vec<f64>], held: &[usize]) -> Result<Vec<Vec<f64>>> {
        let Some(first) = batch.first() else { return Ok(Vec::new()) };
        if self.curved.rules.is_empty() {
            let first = self.dosed(first, None)?;
            return batch
                .iter()
                .map(|x| self.recipe_beside(x, Some((&first, held)), &[]))
                .collect();
        }
        let first = [self.recipe(first)?];
        let (other, anchors) = (
            self.coordinates(&first[0])?,
            if held.is_empty() { &self.curved.anchors[..] } else { &first },
        );
        batch.iter().map(|x| self.recipe_beside(x, Some((&other, held)), anchors)).collect()
    }

    fn recipe_beside(
        &self,
        x: &[f64],
        beside: Beside<'_>,
        anchors: &[Vec<f64>],
    ) -> Result<Vec<f64>> {
        let point = self.stepped(&self.dosed(x, beside)?)?;
        if self.curved.rules.iter().all(|rule| rule.holds(&point)) {
            return Ok(point);
        }
        Ok(self.with_repair(true, beside, |repair| repair.nearby_or_towards(&point, anchors)))
    }
}

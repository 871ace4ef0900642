//! A convex set of compositions: the simplex, cut by bounds and linear constraints.

use std::sync::Arc;

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use crate::error::{Error, Result, check_point, invalid};
use crate::hull::Hull;
use crate::projection::{onto_polytope, onto_polytope_in, snap};
use crate::vector::{add_scaled, dot, moved, norm, scaled};
use crate::{Chord, Constraint, sampling};

/// Geometry takes memory with the square of this.
const MOST_COMPONENTS: usize = 1000;
/// How far outside a point may be and still count as inside.
pub(crate) const SLACK: f64 = 1e-9;
/// Smaller units than this share of the largest are lost in rounding.
const SMALLEST_UNIT: f64 = 1e-7;

/// The compositions that obey some bounds and linear constraints. It is never empty, though it
/// may be flat or a single point.
#[derive(Debug, Clone)]
pub struct Region {
    names: Arc<[String]>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    constraints: Vec<Constraint>,
    pub(crate) hull: Hull,
}

impl Region {
    /// The whole simplex, with components named `x1`, `x2` and so on.
    ///
    /// # Errors
    /// Unless there are 2 to 1,000 components.
    pub fn simplex(components: usize) -> Result<Self> {
        Self::named((1..=components.min(MOST_COMPONENTS + 1)).map(|i| format!("x{i}")))
    }

    /// The whole simplex of these components. Errors then speak of them by name.
    ///
    /// # Errors
    /// Unless there are 2 to 1,000 names, all different and none empty.
    pub fn named(names: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        let names: Arc<[String]> = names.into_iter().map(Into::into).collect();
        if !(2..=MOST_COMPONENTS).contains(&names.len()) {
            return Err(invalid("components", format!("a mixture has 2 to {MOST_COMPONENTS}")));
        }
        if let Some(i) =
            (0..names.len()).find(|&i| names[i].trim().is_empty() || names[..i].contains(&names[i]))
        {
            return Err(invalid(
                "components",
                format!("the name `{}` is empty or repeated", names[i]),
            ));
        }
        Self::build(names.clone(), vec![0.0; names.len()], vec![1.0; names.len()], Vec::new())
    }

    /// The part of this region within further bounds. Equal bounds pin a component.
    ///
    /// # Errors
    /// If a bound is outside 0 to 1 or reversed, or nothing is left.
    pub fn with_bounds(&self, lower: &[f64], upper: &[f64]) -> Result<Self> {
        check_point("lower bounds", lower, self.components())?;
        check_point("upper bounds", upper, self.components())?;
        if let Some(i) = (0..lower.len())
            .find(|&i| !(0.0 <= lower[i] && lower[i] <= upper[i] && upper[i] <= 1.0))
        {
            let problem = format!(
                "are {} to {}; give fractions from 0 to 1, the lower first",
                lower[i], upper[i]
            );
            return Err(invalid(format!("bounds of {}", self.names[i]), problem));
        }
        let lower = lower.iter().zip(&self.lower).map(|(a, b)| a.max(*b)).collect();
        let upper = upper.iter().zip(&self.upper).map(|(a, b)| a.min(*b)).collect();
        Self::build(self.names.clone(), lower, upper, self.constraints.clone())
    }

    /// The part of this region that obeys further constraints.
    ///
    /// # Errors
    /// If one is malformed, or nothing is left. The error then lists a smallest set that clashes.
    pub fn with_constraints(
        &self,
        constraints: impl IntoIterator<Item = Constraint>,
    ) -> Result<Self> {
        let all: Vec<Constraint> = self.constraints.iter().cloned().chain(constraints).collect();
        for c in &all {
            check_point("coefficients", &c.coefficients, self.components())?;
            if c.scale() == 0.0 || c.lower.is_nan() || c.upper.is_nan() {
                return Err(invalid(
                    c.describe(),
                    "needs a coefficient that is not zero, and limits that are numbers",
                ));
            }
        }
        Self::build(self.names.clone(), self.lower.clone(), self.upper.clone(), all)
    }

    fn build(
        names: Arc<[String]>,
        lower: Vec<f64>,
        upper: Vec<f64>,
        constraints: Vec<Constraint>,
    ) -> Result<Self> {
        let middle = vec![1.0 / names.len() as f64; names.len()];
        let Some(inside) = onto_polytope(&middle, &lower, &upper, &constraints) else {
            return Err(Error::Infeasible {
                rules: clashing_rules(&names, &middle, lower, upper, constraints),
            });
        };
        let hull = if constraints.is_empty() {
            Hull::of_bounds(&lower, &upper)
        } else {
            Hull::by_probing(&lower, &upper, &inside, |x| {
                onto_polytope(x, &lower, &upper, &constraints).unwrap_or_else(|| inside.clone())
            })
        };
        Ok(Self { names, lower, upper, constraints, hull })
    }

    /// The region of no components, which holds no composition.
    pub(crate) fn of_nothing() -> Self {
        let hull = Hull::of_bounds(&[], &[]);
        Self { names: [].into(), lower: vec![], upper: vec![], constraints: vec![], hull }
    }

    /// The number of components.
    pub fn components(&self) -> usize {
        self.names.len()
    }

    /// The components' names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The least allowed fraction of each component.
    pub fn lower(&self) -> &[f64] {
        &self.lower
    }

    /// The greatest allowed fraction of each component.
    pub fn upper(&self) -> &[f64] {
        &self.upper
    }

    /// The linear constraints.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// Orthonormal zero-sum directions that span the region. A single point has none.
    pub fn basis(&self) -> &[Vec<f64>] {
        &self.hull.basis
    }

    /// A point well inside.
    pub fn centre(&self) -> &[f64] {
        &self.hull.centre
    }

    /// Whether `x` sums to one and obeys every rule, to within 1e-9.
    pub fn contains(&self, x: &[f64]) -> bool {
        x.len() == self.components()
            && (x.iter().sum::<f64>() - 1.0).abs() <= SLACK
            && (0..x.len()).all(|i| x[i] >= self.lower[i] - SLACK && x[i] <= self.upper[i] + SLACK)
            && self.constraints.iter().all(|c| c.holds(x, SLACK))
    }

    /// The point of the region nearest to `x`. Entries on a bound are exactly on it.
    ///
    /// # Errors
    /// If `x` has the wrong length or is not finite.
    pub fn project(&self, x: &[f64]) -> Result<Vec<f64>> {
        check_point("x", x, self.components())?;
        // Only rounding in a degenerate corner can hide a region known to hold its centre.
        Ok(onto_polytope(x, &self.lower, &self.upper, &self.constraints)
            .unwrap_or_else(|| self.hull.centre.clone()))
    }

    /// The point of the region nearest to `x`, where a change of each component counts in
    /// multiples of its own entry of `units`. So a trace additive with a small unit keeps its
    /// amount, and the main components make up the difference.
    ///
    /// # Errors
    /// If either argument has the wrong length or is not finite, or a unit is not positive.
    pub fn project_in_units(&self, x: &[f64], units: &[f64]) -> Result<Vec<f64>> {
        check_point("x", x, self.components())?;
        check_point("units", units, self.components())?;
        if units.iter().any(|unit| *unit <= 0.0) {
            return Err(invalid("units", format!("are {units:?}; they must be positive")));
        }
        let largest = units.iter().copied().fold(0.0, f64::max);
        let unit = |i: usize| (units[i] / largest).max(SMALLEST_UNIT);
        match onto_polytope_in(x, &self.lower, &self.upper, &self.constraints, &unit) {
            Some(nearest) if self.contains(&nearest) => Ok(nearest),
            nearly => self.project(nearly.as_deref().unwrap_or(x)),
        }
    }

    /// The nearest point, as in [`project_in_units`](Self::project_in_units), that is also within
    /// further bounds. It is `None` if there is no such point, or an argument is malformed.
    pub fn project_within(
        &self,
        x: &[f64],
        units: &[f64],
        lower: &[f64],
        upper: &[f64],
    ) -> Option<Vec<f64>> {
        for argument in [x, units, lower, upper] {
            check_point("x", argument, self.components()).ok()?;
        }
        let lower: Vec<f64> = lower.iter().zip(&self.lower).map(|(a, b)| a.max(*b)).collect();
        let upper: Vec<f64> = upper.iter().zip(&self.upper).map(|(a, b)| a.min(*b)).collect();
        let largest = units.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let unit = |i: usize| (units[i] / largest).max(SMALLEST_UNIT);
        match onto_polytope_in(x, &lower, &upper, &self.constraints, &unit) {
            Some(nearest) if self.contains(&nearest) => Some(nearest),
            nearly => {
                onto_polytope(nearly.as_deref().unwrap_or(x), &lower, &upper, &self.constraints)
            }
        }
    }

    /// Uniform random points. They are exact and independent, unless linear constraints leave
    /// little of the bounds' room: then they come from a hit-and-run chain.
    pub fn sample<R: Rng + ?Sized>(&self, count: usize, rng: &mut R) -> Vec<Vec<f64>> {
        if self.basis().is_empty() {
            vec![self.hull.centre.clone(); count]
        } else if self.constraints.is_empty() {
            sampling::bounded(&self.lower, &self.upper, count, rng)
        } else {
            self.sample_by_rejection(count, rng).unwrap_or_else(|| self.walk(count, rng))
        }
    }

    fn walk<R: Rng + ?Sized>(&self, count: usize, rng: &mut R) -> Vec<Vec<f64>> {
        let ends = self.lower().iter().copied().zip(self.upper().iter().copied());
        let mut walk = box_geom::Walk::new(ends, self.basis());
        for constraint in self.constraints() {
            let scale = constraint.scale();
            let weights = constraint.coefficients.iter().map(|c| c / scale).collect();
            walk = walk.between(weights, constraint.lower / scale, constraint.upper / scale);
        }
        let settle = |x: &[f64]| self.project(x).unwrap_or_else(|_| self.centre().to_vec());
        walk.sample(self.centre(), &self.hull.outline, settle, count, rng)
    }

    /// `None` if the constraints reject too many of the points within the bounds.
    fn sample_by_rejection<R: Rng + ?Sized>(
        &self,
        count: usize,
        rng: &mut R,
    ) -> Option<Vec<Vec<f64>>> {
        const DRAWS_IN_A_ROUND: usize = 128;
        const MOST_DRAWS_FOR_A_POINT: usize = 8;
        let (mut kept, mut drawn) = (Vec::new(), 0);
        while kept.len() < count {
            let draws = sampling::bounded(&self.lower, &self.upper, DRAWS_IN_A_ROUND, rng);
            let obeys = |x: &Vec<f64>| self.constraints.iter().all(|rule| rule.holds(x, 0.0));
            kept.extend(draws.into_iter().filter(obeys));
            drawn += DRAWS_IN_A_ROUND;
            if drawn > MOST_DRAWS_FOR_A_POINT * kept.len() {
                return None;
            }
        }
        kept.truncate(count);
        Some(kept)
    }

    /// A uniform random unit direction along the region, or zero if it is a single point.
    pub fn direction<R: Rng + ?Sized>(&self, rng: &mut R) -> Vec<f64> {
        let mut direction = vec![0.0; self.components()];
        self.basis()
            .iter()
            .for_each(|axis| add_scaled(&mut direction, rng.sample(StandardNormal), axis));
        scaled(&direction, norm(&direction).max(f64::MIN_POSITIVE).recip())
    }

    /// The longest segment inside the region through a point. Any part of `direction` that
    /// leads out of the region's plane is dropped.
    ///
    /// # Errors
    /// If either argument is malformed, or `through` is outside.
    pub fn chord(&self, through: &[f64], direction: &[f64]) -> Result<Chord> {
        check_point("through", through, self.components())?;
        check_point("direction", direction, self.components())?;
        if !self.contains(through) {
            return Err(invalid(
                "through",
                format!("is {through:?}, outside the region; project it first"),
            ));
        }
        let mut along = vec![0.0; through.len()];
        self.basis().iter().for_each(|axis| add_scaled(&mut along, dot(axis, direction), axis));
        let negligible = 1e-12 * norm(direction);
        along.iter_mut().filter(|v| v.abs() <= negligible).for_each(|v| *v = 0.0);
        let [start, end] = self.reach(through, &along).map(|t| {
            let mut end = moved(through, t, &along);
            snap(&mut end, &self.lower, &self.upper);
            end
        });
        Chord::new(start, end)
    }

    /// The least and the greatest t for which x + t·direction stays inside.
    fn reach(&self, x: &[f64], direction: &[f64]) -> [f64; 2] {
        let negligible = 1e-11 * norm(direction);
        let bounds = (0..x.len()).map(|i| (x[i], direction[i], self.lower[i], self.upper[i], 1.0));
        let others = self.constraints.iter().map(|c| {
            (dot(&c.coefficients, x), dot(&c.coefficients, direction), c.lower, c.upper, c.scale())
        });
        let mut reach = [f64::NEG_INFINITY, f64::INFINITY];
        for (value, rate, lower, upper, _) in
            bounds.chain(others).filter(|rule| rule.1.abs() > negligible * rule.4)
        {
            let (a, b) = ((lower - value) / rate, (upper - value) / rate);
            reach = [reach[0].max(a.min(b)), reach[1].min(a.max(b))];
        }
        if reach.iter().all(|t| t.is_finite()) {
            [reach[0].min(0.0), reach[1].max(0.0)]
        } else {
            [0.0; 2]
        }
    }
}

/// Drops each rule in turn, and keeps it only if the rest then have a solution.
fn clashing_rules(
    names: &[String],
    start: &[f64],
    mut lower: Vec<f64>,
    mut upper: Vec<f64>,
    mut constraints: Vec<Constraint>,
) -> Vec<String> {
    let mut rules = Vec::new();
    for i in 0..names.len() {
        let (least, most) = (std::mem::replace(&mut lower[i], 0.0), upper[i]);
        if least > 0.0 && onto_polytope(start, &lower, &upper, &constraints).is_some() {
            lower[i] = least;
            rules.push(format!("`{} >= {least}`", names[i]));
        }
        upper[i] = 1.0;
        if most < 1.0 && onto_polytope(start, &lower, &upper, &constraints).is_some() {
            upper[i] = most;
            rules.push(format!("`{} <= {most}`", names[i]));
        }
    }
    for i in (0..constraints.len()).rev() {
        let constraint = constraints.remove(i);
        if onto_polytope(start, &lower, &upper, &constraints).is_some() {
            constraints.insert(i, constraint);
        }
    }
    rules.extend(constraints.iter().map(Constraint::describe));
    rules.dedup();
    rules
}

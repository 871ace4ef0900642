//! Boxes, with their conditions and rules, and the map between them and the unit cube.

use rand::{Rng, RngExt};

use crate::rule::Repair;
use crate::written::{Curved, Names};
use crate::{Axis, Error, Result, Rule, sobol};

/// Where an axis that does not exist lies in the unit cube.
const ABSENT: f64 = 0.5;
/// A value may pass an end by this share of the ends' size, which is rounding.
const ROUNDING: f64 = 1e-12;
/// The projections that may be spent on a box's first allowed point, and on each later one.
const FIRST_PATIENCE: usize = 20_000;
const PATIENCE: usize = 200;
/// Conditions and rules are counted through point by point, up to this many.
const MOST_COUNTED: usize = 100_000;
/// A sample under rules is picked from this many times as many points.
const OVERSAMPLING: usize = 4;

/// An axis exists only while an earlier one exists and has one of some values.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Condition {
    axis: usize,
    parent: usize,
    values: Vec<i64>,
}

/// A box. Optimisers work in the unit cube of its axes that are not fixed.
///
/// ```
/// use box_geom::{Axis, Bounds, Rule};
///
/// // A solvent, an additive that only the second solvent takes, and two fractions.
/// let axes = [Axis::choice(3), Axis::log(1e-3, 1.0), (0.0, 1.0).into(), (0.0, 1.0).into()];
/// let bounds = Bounds::new(axes)?
///     .only_when(1, 0, [1])?
///     .subject_to(Rule::at_most([(2, 1.0), (3, 1.0)], 1.0))?;
/// let point = bounds.nearest_allowed(&[0.9; 4])?;
/// assert!(point[2] + point[3] <= 1.0);
/// assert_eq!(bounds.active_axes(&point), [true, false, true, true]);
/// # Ok::<(), box_geom::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(remote = "Self"))]
pub struct Bounds {
    axes: Vec<Axis>,
    /// In the order of their axes.
    conditions: Vec<Condition>,
    rules: Vec<Rule>,
    /// A point that obeys every rule, if there are any.
    anchor: Vec<f64>,
    count: Option<f64>,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(crate) texts: Vec<(String, Names)>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) curved: Curved,
}

#[cfg(feature = "serde")]
impl serde::Serialize for Bounds {
    fn serialize<S: serde::Serializer>(
        &self,
        serializer: S,
    ) -> std::result::Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Bounds {
    fn deserialize<D: serde::Deserializer<'de>>(
        deserializer: D,
    ) -> std::result::Result<Self, D::Error> {
        Self::deserialize(deserializer)?.with_texts_read().map_err(serde::de::Error::custom)
    }
}

impl Bounds {
    /// The box with these axes.
    ///
    /// # Errors
    /// If there are none, or one is reversed, not finite, or logarithmic and not positive.
    pub fn new(axes: impl IntoIterator<Item = impl Into<Axis>>) -> Result<Self> {
        let axes: Vec<Axis> = axes.into_iter().map(Into::into).collect();
        if axes.is_empty() {
            return Err(Error::new("bounds", "is empty; give at least one axis"));
        }
        for (k, axis) in axes.iter().enumerate() {
            if let Some(flaw) = axis.flaw() {
                let (lower, upper) = axis.ends();
                let problem = format!("is {lower} to {upper}; {flaw}");
                return Err(Error::new(format!("bounds[{k}]"), problem));
            }
        }
        let count = axes.iter().map(Axis::count).product();
        Ok(Self {
            axes,
            conditions: Vec::new(),
            rules: Vec::new(),
            anchor: Vec::new(),
            count,
            texts: Vec::new(),
            curved: Curved::default(),
        })
    }

    /// Makes `axis` exist only while the axis `parent` exists and has one of `values`. Otherwise a
    /// point holds its lower end, and any value that is given for it is ignored. An axis with
    /// several conditions needs them all.
    ///
    /// # Errors
    /// Unless `parent` is an earlier choice or whole number that no rule has, and `values` are some
    /// of its own.
    pub fn only_when(
        mut self,
        axis: usize,
        parent: usize,
        values: impl IntoIterator<Item = i64>,
    ) -> Result<Self> {
        let values: Vec<i64> = values.into_iter().collect();
        let refusal = |problem: &str| Err(Error::new(format!("bounds[{axis}]"), problem));
        if axis >= self.dimension() {
            return refusal("does not exist, so it cannot have a condition");
        }
        if parent >= axis || !self.axes[parent].is_integer() {
            return refusal("can depend only on a choice or a whole number that comes before it");
        }
        let (lower, upper) = self.axes[parent].ends();
        if values.is_empty() || values.iter().any(|&v| !(lower..=upper).contains(&(v as f64))) {
            return refusal(&format!("depends on {values:?}; give values from {lower} to {upper}"));
        }
        if self.rules.iter().flat_map(Rule::axes).any(|k| k == parent) {
            return refusal("cannot depend on an axis that is in a rule");
        }
        self.conditions.push(Condition { axis, parent, values });
        self.conditions.sort_by_key(|condition| condition.axis);
        self.settled()
    }

    /// Allows only the points that obey `rule`. It applies wherever all of its axes exist.
    ///
    /// # Errors
    /// If it is malformed, has a choice or an axis that others depend on, or leaves no point.
    pub fn subject_to(mut self, rule: Rule) -> Result<Self> {
        let argument = format!("rules[{}]", self.rules.len());
        if let Some(flaw) = rule.flaw(&self.axes) {
            return Err(Error::new(argument, flaw));
        }
        if rule.axes().any(|k| self.conditions.iter().any(|condition| condition.parent == k)) {
            return Err(Error::new(argument, "cannot have an axis that others depend on"));
        }
        self.rules.push(rule);
        let centre: Vec<f64> = self.axes.iter().map(|axis| axis.from_unit(0.5)).collect();
        let rules: Vec<&Rule> = self.rules.iter().collect();
        let repair = Repair { axes: &self.axes, rules: &rules, point: &centre };
        self.anchor = repair.run(FIRST_PATIENCE).ok_or_else(|| {
            Error::new(
                argument,
                "no point within the bounds was found to obey it and those before it",
            )
        })?;
        self.settled()
    }

    /// The axes, in order.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// Each condition, as the arguments of [`only_when`](Self::only_when).
    pub fn conditions(&self) -> impl ExactSizeIterator<Item = (usize, usize, &[i64])> {
        self.conditions.iter().map(|each| (each.axis, each.parent, &each.values[..]))
    }

    /// The linear rules.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// Whether it has any rule, linear or not.
    pub fn has_rules(&self) -> bool {
        !(self.rules.is_empty() && self.texts.is_empty())
    }

    /// The number of axes.
    pub fn dimension(&self) -> usize {
        self.axes.len()
    }

    /// The number of axes that are not fixed.
    pub fn free_dimension(&self) -> usize {
        self.axes.iter().filter(|axis| axis.is_free()).count()
    }

    /// How many different points it holds, unless an axis is continuous, or conditions or rules
    /// would have to be counted through more than 100,000.
    pub fn count(&self) -> Option<f64> {
        self.count
    }

    /// For each axis, whether it exists at this point.
    pub fn active_axes(&self, point: &[f64]) -> Vec<bool> {
        let mut active = vec![true; self.dimension()];
        for Condition { axis, parent, values } in &self.conditions {
            let is_met = values.iter().any(|value| point.get(*parent) == Some(&(*value as f64)));
            active[*axis] &= active[*parent] && is_met;
        }
        active
    }

    /// Whether every axis that exists at this point lies between its ends.
    pub fn surrounds(&self, point: &[f64]) -> bool {
        let active = self.active_axes(point);
        let is_between = |k: usize| {
            let (lower, upper) = self.axes[k].ends();
            (lower - ROUNDING * lower.abs()..=upper + ROUNDING * upper.abs()).contains(&point[k])
        };
        point.len() == self.dimension() && (0..point.len()).all(|k| !active[k] || is_between(k))
    }

    /// Whether it [`surrounds`](Self::surrounds) the point, which also has whole numbers where it
    /// must, and obeys the rules.
    pub fn contains(&self, point: &[f64]) -> bool {
        let active = self.active_axes(point);
        let is_fraction =
            |k: usize| active[k] && self.axes[k].is_integer() && point[k].fract() != 0.0;
        self.surrounds(point) && !(0..point.len()).any(is_fraction) && self.obeys_rules(point)
    }

    /// A point's place in the unit cube. One outside the box falls outside the cube. An axis that
    /// does not exist lies in the middle.
    ///
    /// # Errors
    /// If it has the wrong length, is not finite, is not positive on a logarithmic axis, or holds
    /// no option's index for a choice.
    pub fn to_unit(&self, point: &[f64]) -> Result<Vec<f64>> {
        invalid_input::check_length("point", point.len(), self.dimension())?;
        let active = self.active_axes(point);
        let mut unit = Vec::with_capacity(point.len());
        for (k, (axis, &value)) in self.axes.iter().zip(point).enumerate() {
            if active[k] {
                check_value(axis, k, value)?;
            }
            if axis.is_free() {
                unit.push(if active[k] { axis.to_unit(value) } else { ABSENT });
            }
        }
        Ok(unit)
    }

    /// The point at a place in the unit cube, with whole numbers rounded and fixed values put in.
    /// It may break the rules.
    ///
    /// # Errors
    /// If `unit` has the wrong length or is not finite.
    pub fn from_unit(&self, unit: &[f64]) -> Result<Vec<f64>> {
        invalid_input::check_numbers("unit", unit, self.free_dimension())?;
        let mut unit = unit.iter();
        let value = |axis: &Axis| match axis.is_free().then(|| unit.next()).flatten() {
            Some(u) if axis.is_choice() => axis.from_unit(u.clamp(0.0, 1.0)),
            Some(u) => axis.from_unit(*u),
            None => axis.ends().0,
        };
        Ok(self.without_absent(self.axes.iter().map(value).collect()))
    }

    /// [`from_unit`](Self::from_unit), moved to a nearby point that obeys the rules.
    ///
    /// # Errors
    /// As `from_unit`.
    pub fn nearest_allowed(&self, unit: &[f64]) -> Result<Vec<f64>> {
        Ok(self.within_curved_rules(self.within_linear_rules(self.from_unit(unit)?)))
    }

    pub(crate) fn within_linear_rules(&self, mut point: Vec<f64>) -> Vec<f64> {
        if self.obeys_linear_rules(&point) {
            return point;
        }
        let rules = self.rules_at(&point);
        let repair = Repair { axes: &self.axes, rules: &rules, point: &point };
        let repaired = repair.run(PATIENCE).unwrap_or_else(|| self.anchor.clone());
        rules.iter().flat_map(|rule| rule.axes()).for_each(|k| point[k] = repaired[k]);
        point
    }

    /// The point with the lower end on each axis that does not exist there.
    pub fn without_absent(&self, mut point: Vec<f64>) -> Vec<f64> {
        let active = self.active_axes(&point);
        for ((value, axis), is_active) in point.iter_mut().zip(&self.axes).zip(active) {
            if !is_active {
                *value = axis.ends().0;
            }
        }
        point
    }

    /// Well-spread allowed points. They are Sobol points, if the rules leave enough of those.
    ///
    /// # Errors
    /// Only if the box was deserialised from something malformed.
    pub fn sample<R: Rng + ?Sized>(&self, count: usize, rng: &mut R) -> Result<Vec<Vec<f64>>> {
        let tries = if self.has_rules() { OVERSAMPLING * count } else { count };
        let (mut points, mut refused) = (Vec::new(), Vec::new());
        for unit in sobol(tries, self.free_dimension(), rng) {
            let point = self.from_unit(&unit)?;
            if self.obeys_rules(&point) { points.push(point) } else { refused.push(unit) }
        }
        points.truncate(count);
        for unit in refused.iter().take(count - points.len()) {
            points.push(self.drawn_inwards(self.nearest_allowed(unit)?, rng)?);
        }
        Ok(points)
    }

    /// A repaired point lies on a rule's limit. This moves it part of the way to another such.
    fn drawn_inwards<R: Rng + ?Sized>(&self, mut point: Vec<f64>, rng: &mut R) -> Result<Vec<f64>> {
        const LONGEST_SHARE: f64 = 0.5;
        let sparse = (0..self.free_dimension()).map(|_| rng.random::<f64>().powi(3));
        let other = self.nearest_allowed(&sparse.collect::<Vec<_>>())?;
        let share = LONGEST_SHARE * rng.random::<f64>();
        for k in
            (0..point.len()).filter(|&k| self.rules.iter().flat_map(Rule::axes).any(|j| j == k))
        {
            point[k] += share * (other[k] - point[k]);
        }
        self.nearest_allowed(&self.to_unit(&point)?)
    }

    fn rules_at(&self, point: &[f64]) -> Vec<&Rule> {
        let active = self.active_axes(point);
        self.rules.iter().filter(|rule| rule.axes().all(|k| active[k])).collect()
    }

    fn obeys_rules(&self, point: &[f64]) -> bool {
        self.obeys_linear_rules(point) && self.curved.rules.iter().all(|rule| rule.holds(point))
    }

    fn obeys_linear_rules(&self, point: &[f64]) -> bool {
        self.rules.is_empty() || self.rules_at(point).iter().all(|rule| rule.holds(point))
    }

    /// Works out what follows from the conditions and the rules.
    pub(crate) fn settled(self) -> Result<Self> {
        let read = self.with_texts_read()?;
        Ok(Self { count: read.count_through(), ..read })
    }

    /// Steps through the points like an odometer whose wheels are the axes that exist.
    fn count_through(&self) -> Option<f64> {
        if self.axes.iter().any(|axis| axis.count().is_none()) {
            return None;
        }
        let mut point: Vec<f64> = self.axes.iter().map(|axis| axis.ends().0).collect();
        let mut count = 0.0;
        for _ in 0..MOST_COUNTED {
            count += f64::from(self.obeys_rules(&point));
            let active = self.active_axes(&point);
            let can_rise = |k: &usize| active[*k] && point[*k] < self.axes[*k].ends().1;
            let Some(wheel) = (0..point.len()).rfind(can_rise) else { return Some(count) };
            point[wheel] += 1.0;
            (wheel + 1..point.len()).for_each(|k| point[k] = self.axes[k].ends().0);
        }
        None
    }
}

fn check_value(axis: &Axis, index: usize, value: f64) -> Result<()> {
    let last = axis.ends().1;
    let remedy = if axis.is_choice() && !((0.0..=last).contains(&value) && value.fract() == 0.0) {
        format!("give an option's index, from 0 to {last}")
    } else if !value.is_finite() || (axis.is_log() && value <= 0.0) {
        "give a finite number, positive on a logarithmic axis".to_owned()
    } else {
        return Ok(());
    };
    Err(Error::new(format!("point[{index}]"), format!("is {value}; {remedy}")))
}

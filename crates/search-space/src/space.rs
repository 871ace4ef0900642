//! The product of some mixtures and variables, in the user's own terms.

use std::ops::Range;
use std::sync::Arc;

use box_geom::Bounds;
use rand::Rng;
use simplex_geom::vector::dot;
use simplex_geom::{Constraint, Space};

use crate::error::{Result, check_count, invalid};
use crate::rules::{Inputs, Rule, Rules, named};
use crate::spelling::empty_or_repeated;
use crate::{Chart, Mixture, Value, Variable};

const MOST_COMPONENTS: usize = 100;
const MOST_VARIABLES: usize = 50;
const MOST_CHOICES: usize = 500;
const MOST_CONSTRAINTS: usize = 200;
/// How far from one the sum of a mixture that was made may be.
const SUM_TOLERANCE: f64 = 0.05;

/// Everything that an experiment can vary. It always holds a recipe that obeys every rule.
///
/// A point is every mixture's fractions, then the variables in their own units, with a choice as
/// its index. Clones are cheap.
#[derive(Debug, Clone)]
pub struct SearchSpace(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    names: Vec<String>,
    mixtures: Vec<Space>,
    entries: Vec<Range<usize>>,
    variables: Vec<Variable>,
    /// Those that do not concern one mixture alone.
    joint_rules: Vec<Rule>,
    chart: Chart,
}

impl SearchSpace {
    /// The space of these mixtures and variables. The `constraints` may join any components,
    /// numbers and choices, in the language of the `formula` crate.
    ///
    /// # Errors
    /// If something is malformed or past a limit, a name is used twice, or the rules leave
    /// nothing to vary.
    pub fn new(
        mixtures: &[Mixture],
        variables: &[Variable],
        constraints: &[impl AsRef<str>],
    ) -> Result<Self> {
        Self::with_limits(mixtures, variables, constraints, &[])
    }

    /// The same with further rules, such as limits on a cost, which are no mistake if they never bind.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn with_limits(
        mixtures: &[Mixture],
        variables: &[Variable],
        constraints: &[impl AsRef<str>],
        limits: &[String],
    ) -> Result<Self> {
        let variables: &[Variable] =
            &Vec::from_iter(variables.iter().cloned().map(Variable::with_a_range));
        let (names, entries) = checked_names(mixtures, variables)?;
        let own = mixtures.iter().flat_map(|mixture| &mixture.constraints).map(String::as_str);
        let texts: Vec<&str> = own.chain(constraints.iter().map(AsRef::as_ref)).collect();
        check_count("constraints", texts.len(), MOST_CONSTRAINTS)?;
        let inputs = Inputs { names: &names, mixtures: &entries, variables };
        Self::with_rules(mixtures, variables, inputs.read(&texts, limits)?)
    }

    /// The space of a box. Axis `k` is the variable `xk`, and a choice's options are named by their
    /// indices. An axis that has a condition always exists here.
    ///
    /// # Errors
    /// If the box is past a limit, has only one point, or has a rule on an axis with a condition.
    pub fn of_box(bounds: &Bounds) -> Result<Self> {
        let variable = |(k, axis): (usize, &box_geom::Axis)| {
            let (name, (low, high)) = (format!("x{k}"), axis.ends());
            match axis.is_choice() {
                true => Variable::choice(name, (0..=high as usize).map(|index| index.to_string())),
                false => Variable {
                    log: axis.is_log(),
                    step: axis.is_integer().then_some(1.0),
                    ..Variable::number(name, low, high)
                },
            }
        };
        let variables: Vec<Variable> = bounds.axes().iter().enumerate().map(variable).collect();
        let (names, _) = checked_names(&[], &variables)?;
        let inputs = Inputs { names: &names, mixtures: &[], variables: &variables };
        let mut rules = Vec::new();
        for (index, rule) in bounds.rules().iter().enumerate() {
            let (name, mut weights) = (format!("rules[{index}]"), vec![0.0; names.len()]);
            rule.terms().iter().for_each(|&(k, weight)| weights[k] += weight);
            if bounds.conditions().any(|(axis, ..)| weights[axis] != 0.0) {
                return Err(invalid(
                    name,
                    "here it cannot have an axis that exists only under a condition",
                ));
            }
            let (least, most) = rule.limits();
            rules.push(inputs.rule(&name, Constraint::between(weights, least, most)));
        }
        rules.retain(|rule| !rule.groups.is_empty());
        Self::with_rules(
            &[],
            &variables,
            Rules { linear: rules, curved: bounds.curved_rules().to_vec() },
        )
    }

    fn with_rules(
        mixtures: &[Mixture],
        variables: &[Variable],
        Rules { linear: mut rules, curved }: Rules,
    ) -> Result<Self> {
        let (names, entries) = checked_names(mixtures, variables)?;
        let mut spaces = Vec::new();
        for (group, (mixture, entries)) in mixtures.iter().zip(&entries).enumerate() {
            let restated = |Rule { constraint, .. }| {
                constraint.restated(constraint.coefficients()[entries.clone()].to_vec(), 0.0)
            };
            let own = rules.extract_if(.., |rule| rule.groups == [group]);
            spaces.push(mixture.space(own.map(restated).collect())?);
        }
        let chart = Chart::new(&spaces, variables, &rules)?.within(curved)?;
        if chart.dimension() == 0 && variables.iter().all(|variable| variable.choices.len() < 2) {
            let only = chart.point(chart.centre())?;
            let problem = format!(
                "with the constraints they leave only {only:.4?}, so there is no room to search"
            );
            return Err(invalid("bounds", problem));
        }
        let variables = variables.to_vec();
        let inner =
            Inner { names, mixtures: spaces, entries, variables, joint_rules: rules, chart };
        Ok(Self(Arc::new(inner)))
    }

    /// The name of each entry of a point.
    pub fn names(&self) -> &[String] {
        &self.0.names
    }

    /// The names of the components of all the mixtures.
    pub fn components(&self) -> &[String] {
        &self.0.names[..self.0.names.len() - self.0.variables.len()]
    }

    /// The entries of a point that each mixture has.
    pub fn mixtures(&self) -> &[Range<usize>] {
        &self.0.entries
    }

    /// What can be made of one mixture, leaving out the constraints that join it to anything else.
    pub fn mixture(&self, index: usize) -> Option<&Space> {
        self.0.mixtures.get(index)
    }

    /// The numbers and choices.
    pub fn variables(&self) -> &[Variable] {
        &self.0.variables
    }

    /// Coordinates that are free of units, for a model or a search to work in.
    pub fn chart(&self) -> &Chart {
        &self.0.chart
    }

    /// Reads a formula of a point's entries, and of the descriptors of its choices.
    ///
    /// # Errors
    /// If it is malformed, or names nothing or something unknown.
    pub fn formula(&self, text: &str) -> Result<formula::Formula> {
        Ok(formula::Formula::parse(text, &named(self.components(), self.variables()))?)
    }

    fn check_length(&self, length: usize) -> Result<()> {
        let (names, count) = (self.names(), self.names().len());
        let problem = match self.variables() {
            _ if length == count => return Ok(()),
            [] => format!("has {length} fractions for {count} components"),
            _ => format!("has {length} values; give {count}, for {}", names.join(", ")),
        };
        Err(invalid("point", problem))
    }

    /// What each entry of a point stands for, with choices by name.
    ///
    /// # Errors
    /// If it has the wrong length, or an entry is no number or no choice.
    pub fn values(&self, point: &[f64]) -> Result<Vec<Value>> {
        self.check_length(point.len())?;
        let (fractions, entries) = point.split_at(self.components().len());
        let variables = self.variables().iter().zip(entries);
        let fractions = fractions.iter().map(|fraction| Ok(Value::Number(*fraction)));
        fractions.chain(variables.map(|(variable, entry)| variable.value(*entry))).collect()
    }

    /// The point with these values.
    ///
    /// # Errors
    /// As [`Variable::entry`], or if there are too many or too few.
    pub fn point(&self, values: &[Value]) -> Result<Vec<f64>> {
        self.check_length(values.len())?;
        let components = self.components().iter().map(|name| Variable::number(name, 0.0, 1.0));
        let inputs = components.chain(self.variables().iter().cloned());
        inputs.zip(values).map(|(input, value)| input.entry(value)).collect()
    }

    /// Checks that a point could have been made. It need not obey the bounds, ranges or constraints.
    ///
    /// # Errors
    /// If it is malformed, a fraction is negative, or a mixture's sum is not within 0.05 of one.
    pub fn check(&self, point: &[f64]) -> Result<()> {
        self.check_length(point.len())?;
        let mut fractions = self.components().iter().zip(point);
        if let Some((name, x)) = fractions.find(|(_, x)| !(x.is_finite() && **x >= 0.0)) {
            let problem = format!("{name} is {x}; a fraction is a number that is not negative");
            return Err(invalid("point", problem));
        }
        for entries in self.mixtures() {
            let total: f64 = point[entries.clone()].iter().sum();
            if (total - 1.0).abs() > SUM_TOLERANCE + 1e-9 {
                let whose = match self.mixtures() {
                    [_] => String::new(),
                    _ => format!(" of {}", self.names()[entries.clone()].join(", ")),
                };
                let problem = format!(
                    "the fractions{whose} sum to {total:.4}; they must be within {SUM_TOLERANCE} of 1"
                );
                return Err(invalid("point", problem));
            }
        }
        let mut entries = self.variables().iter().zip(&point[self.components().len()..]);
        entries.try_for_each(|(variable, entry)| variable.check(*entry))
    }

    /// A point that was made, with each mixture rescaled to sum to one.
    ///
    /// # Errors
    /// As [`check`](Self::check).
    pub fn normalised(&self, point: &[f64]) -> Result<Vec<f64>> {
        self.check(point)?;
        // Adding zero turns a negative zero into a plain one.
        let mut point: Vec<f64> = point.iter().map(|entry| entry + 0.0).collect();
        for entries in self.mixtures() {
            let total: f64 = point[entries.clone()].iter().sum();
            // Dividing by a sum that is one but for rounding would only change the last bits.
            if (total - 1.0).abs() >= 1e-12 {
                point[entries.clone()].iter_mut().for_each(|fraction| *fraction /= total);
            }
        }
        Ok(point)
    }

    /// Whether a point obeys every rule, dosing and steps included.
    pub fn contains(&self, point: &[f64]) -> bool {
        self.is_within_bounds(point)
            && (self.0.mixtures.iter().zip(self.mixtures()))
                .all(|(mixture, entries)| mixture.contains(&point[entries.clone()]))
            && (self.variables().iter().zip(&point[self.components().len()..]))
                .all(|(variable, entry)| variable.is_on_step(*entry))
    }

    /// Whether a point is within the bounds, ranges and constraints, whatever its dosing and steps.
    pub fn is_within_bounds(&self, point: &[f64]) -> bool {
        let is_in_range = |(variable, entry): (&Variable, &f64)| variable.is_in_range(*entry);
        self.check_length(point.len()).is_ok()
            && (self.0.mixtures.iter().zip(self.mixtures()))
                .all(|(mixture, entries)| mixture.region().contains(&point[entries.clone()]))
            && self.variables().iter().zip(&point[self.components().len()..]).all(is_in_range)
            && self.0.joint_rules.iter().all(|rule| self.obeys(rule, point))
            && self.chart().curved_rules().iter().all(|rule| rule.holds(point))
    }

    fn obeys(&self, rule: &Rule, point: &[f64]) -> bool {
        const SLACK: f64 = 1e-8;
        let weights = rule.constraint.coefficients();
        let of_variable = |variable: &Variable| variable.ends().0.abs() + variable.ends().1.abs();
        let sizes =
            (self.components().iter().map(|_| 1.0)).chain(self.variables().iter().map(of_variable));
        let slack = SLACK * sizes.zip(weights).map(|(size, w)| size * w.abs()).sum::<f64>();
        let (lower, upper) = rule.constraint.limits();
        (lower - slack..=upper + slack).contains(&dot(weights, point))
    }

    /// A nearby point that obeys every rule, dosing and steps included.
    ///
    /// # Errors
    /// As [`Chart::coordinates`].
    pub fn round(&self, point: &[f64]) -> Result<Vec<f64>> {
        if self.contains(point) && point[..self.components().len()].iter().all(|x| *x >= 0.0) {
            return Ok(point.to_vec());
        }
        self.chart().recipe(&self.chart().coordinates(point)?)
    }

    /// Random points that obey every rule. They are about uniform, on a logarithmic scale where a
    /// number has one and is in no constraint.
    ///
    /// # Errors
    /// If one cannot be rounded, which does not happen in a space that was accepted.
    pub fn sample<R: Rng + ?Sized>(&self, count: usize, rng: &mut R) -> Result<Vec<Vec<f64>>> {
        self.chart().sample(count, rng).iter().map(|x| self.chart().recipe(x)).collect()
    }
}

/// The names of a point's entries, and the entries of each mixture.
fn checked_names(
    mixtures: &[Mixture],
    variables: &[Variable],
) -> Result<(Vec<String>, Vec<Range<usize>>)> {
    if mixtures.is_empty() && variables.is_empty() {
        let problem = format!("there are 0; give 2 to {MOST_COMPONENTS}, or some variables");
        return Err(invalid("components", problem));
    }
    let (mut names, mut entries) = (Vec::new(), Vec::new());
    for Mixture { components, .. } in mixtures {
        if !(2..=MOST_COMPONENTS).contains(&components.len()) {
            let problem = format!("there are {}; give 2 to {MOST_COMPONENTS}", components.len());
            return Err(invalid("components", problem));
        }
        entries.push(names.len()..names.len() + components.len());
        names.extend_from_slice(components);
    }
    check_count("components", names.len(), MOST_COMPONENTS)?;
    check_count("variables", variables.len(), MOST_VARIABLES)?;
    let argument = if empty_or_repeated(&names).is_some() { "components" } else { "variables" };
    names.extend(variables.iter().map(|variable| variable.name.clone()));
    if let Some(name) = empty_or_repeated(&names) {
        return Err(invalid(argument, format!("the name `{name}` is empty or repeated")));
    }
    variables.iter().try_for_each(Variable::validate)?;
    let choices = variables.iter().map(|variable| variable.choices.len()).sum();
    check_count("choices", choices, MOST_CHOICES)?;
    Ok((names, entries))
}

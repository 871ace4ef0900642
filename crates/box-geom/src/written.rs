//! Rules that are given as text, and need not be linear.

use formula::{Input, Motion, Repair};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{Bounds, Error, Result, Rule, sobol};

/// Each axis's name, with the names of its options if it is a choice.
pub type Names = Vec<(String, Vec<String>)>;

/// The rules of a box that are not linear.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Curved {
    /// Each applies only where its axes exist.
    pub rules: Vec<formula::Rule>,
    /// Points that obey every rule.
    anchors: Vec<Vec<f64>>,
}

fn parse(text: &str, names: &Names) -> Result<formula::Rule> {
    let inputs: Vec<Input> =
        names.iter().map(|(name, options)| Input::choice(name, options)).collect();
    formula::Rule::parse(text, &inputs)
}

impl Bounds {
    /// Allows only the points that obey a rule such as `time * power <= 600` or
    /// `solvent != 'DCM' or T <= 40`. It applies wherever all of its axes exist. The `names` are
    /// those of the axes, each with the names of its options if it is a choice.
    ///
    /// # Errors
    /// If the text is malformed, the names do not fit the axes, or no point is found to obey it.
    pub fn subject_to_text(mut self, text: &str, names: Names) -> Result<Self> {
        let options = self
            .axes()
            .iter()
            .map(|axis| if axis.is_choice() { axis.ends().1 as usize + 1 } else { 0 });
        if !names.iter().map(|own| own.1.len()).eq(options) {
            return Err(Error::new(
                "names",
                "give one for each axis, and one for each option of a choice",
            ));
        }
        let are_signed: Vec<bool> = self.axes().iter().map(|axis| axis.ends().0 < 0.0).collect();
        let is_parent = |k: usize| self.conditions().any(|(_, parent, _)| parent == k);
        let rule = parse(text, &names)?;
        let linear =
            rule.parts().iter().map(|part| part.linear(&are_signed)).collect::<Result<Vec<_>>>();
        if let Some(parts) = linear.ok().filter(|_| !rule.inputs().into_iter().any(is_parent)) {
            let mut rules = parts
                .into_iter()
                .map(|own| Rule::between(own.weights.into_iter().enumerate(), own.least, own.most));
            return rules.try_fold(self, Self::subject_to);
        }
        self.texts.push((text.to_owned(), names));
        self.settled()
    }

    /// The arguments of [`subject_to_text`](Self::subject_to_text), for each rule that is not linear.
    pub fn texts(&self) -> &[(String, Names)] {
        &self.texts
    }

    /// Those rules as they were read, each with the conditions of its axes.
    pub fn curved_rules(&self) -> &[formula::Rule] {
        &self.curved.rules
    }

    /// Reads the texts anew, and finds points that obey them.
    pub(crate) fn with_texts_read(mut self) -> Result<Self> {
        /// So many points are tried, to find so many that are allowed.
        const SEARCH: (usize, usize) = (2048, 48);
        self.curved = Curved::default();
        for (text, names) in &self.texts {
            let mut rule = parse(text, names)?;
            let mut needed = rule.inputs();
            for (axis, parent, values) in self.conditions().collect::<Vec<_>>().into_iter().rev() {
                if needed.contains(&axis) {
                    rule =
                        rule.only_when(parent, values.iter().map(|value| *value as f64).collect());
                    needed.push(parent);
                }
            }
            self.curved.rules.push(rule);
        }
        let Some((last, _)) = self.texts.last() else { return Ok(self) };
        let units =
            sobol(SEARCH.0, self.free_dimension(), &mut Xoshiro256PlusPlus::seed_from_u64(0));
        let points = units.iter().filter_map(|unit| self.from_unit(unit).ok());
        let anchors: Vec<Vec<f64>> = self.with_repair(|repair| {
            points.filter_map(|point| repair.nearby(&point)).take(SEARCH.1).collect()
        });
        if anchors.is_empty() {
            let problem = "no point within the bounds was found to obey it and the other rules";
            return Err(Error::new(format!("constraint `{last}`"), problem));
        }
        self.curved.anchors = anchors;
        Ok(self)
    }

    /// A point near this one, which obeys the linear rules, that obeys the others too.
    pub(crate) fn within_curved_rules(&self, point: Vec<f64>) -> Vec<f64> {
        if self.curved.rules.iter().all(|rule| rule.holds(&point)) {
            return point;
        }
        self.with_repair(|repair| repair.nearby_or_towards(&point, &self.curved.anchors))
    }

    fn with_repair<T>(&self, work: impl FnOnce(Repair<'_>) -> T) -> T {
        let motion = |axis: &crate::Axis| match axis.ends() {
            _ if !axis.is_free() => Motion::Held,
            (_, last) if axis.is_choice() => {
                Motion::Among((0..=last as usize).map(|index| index as f64).collect())
            }
            (lower, upper) if axis.is_integer() => Motion::Stepped(upper - lower),
            (lower, upper) => Motion::Free(upper - lower),
        };
        let settled = |point: Vec<f64>, rounds: bool| {
            let entry = |(x, axis): (f64, &crate::Axis)| {
                if rounds && axis.is_integer() { x.round() } else { x }
                    .clamp(axis.ends().0, axis.ends().1)
            };
            let point: Vec<f64> = point.into_iter().zip(self.axes()).map(entry).collect();
            self.within_linear_rules(if rounds { self.without_absent(point) } else { point })
        };
        let motions: Vec<Motion> = self.axes().iter().map(motion).collect();
        work(Repair {
            rules: &self.curved.rules,
            motions: &motions,
            project: &|x| settled(x, false),
            round: &|x| settled(x, true),
        })
    }
}

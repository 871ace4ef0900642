//! How far apart two points are, in no unit.

use crate::space::SearchSpace;
use crate::variable::Variable;

/// The gap between two entries of a variable, as a share of its range. Two choices are 1 apart,
/// and a number that is held at one value has its own size for a range.
fn gap(variable: &Variable, a: f64, b: f64) -> f64 {
    let Some((low, high)) = variable.range else { return f64::from(a != b) };
    if low == high {
        return if a == b { 0.0 } else { (a - b).abs() / a.abs().max(b.abs()) };
    }
    let scaled = |x: f64| if variable.log { x.ln() } else { x };
    (scaled(a) - scaled(b)).abs() / (scaled(high) - scaled(low))
}

impl SearchSpace {
    /// The gap between two points in each input. It is in fractions for a component, and a share
    /// of the range for a number. Two choices are 1 apart.
    pub fn gaps<'a>(&'a self, a: &'a [f64], b: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let (pairs, components) = (|| a.iter().zip(b), self.components().len());
        let in_fractions = pairs().take(components).map(|(a, b)| (a - b).abs());
        let variables = self.variables().iter().zip(pairs().skip(components));
        in_fractions.chain(variables.map(|(variable, (a, b))| gap(variable, *a, *b)))
    }

    /// In how many choices two points differ, and the sum of the squares of their other gaps.
    pub fn remoteness(&self, a: &[f64], b: &[f64]) -> (usize, f64) {
        let components = std::iter::repeat_n(false, self.components().len());
        let are_choices = components.chain(self.variables().iter().map(Variable::is_choice));
        let (mut choices, mut squares) = (0, 0.0);
        for (gap, is_choice) in self.gaps(a, b).zip(are_choices) {
            if is_choice {
                choices += usize::from(gap > 0.0);
            } else {
                squares += gap * gap;
            }
        }
        (choices, squares)
    }
}

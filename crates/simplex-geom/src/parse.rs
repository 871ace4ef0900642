//! Reads constraints as people write them.

use formula::{Input, Linear, Rule};

use crate::Constraint;
use crate::error::Result;

impl Constraint {
    /// Reads a comparison of linear expressions, such as `Pb + Sn <= 0.4`, `A = 2 B`,
    /// `10% <= A + B <= 30%` or `Br / (Br + I) >= 0.2`. `<` and `>` allow equality.
    /// A chain of two comparisons gives two constraints.
    ///
    /// # Errors
    /// If the text is no such comparison, or mentions something not in `names`.
    pub fn parse(text: &str, names: &[impl AsRef<str>]) -> Result<Vec<Self>> {
        let inputs: Vec<Input> = names.iter().map(|name| Input::number(name.as_ref())).collect();
        let parts = Rule::parse(text, &inputs)?.parts();
        parts.iter().map(|part| Self::of_rule(part, &vec![false; names.len()])).collect()
    }

    /// The constraint that a rule is, as [`Rule::linear`] finds it. Errors quote the rule's text.
    ///
    /// # Errors
    /// If the rule is not linear.
    pub fn of_rule(rule: &Rule, can_be_negative: &[bool]) -> Result<Self> {
        let Linear { weights, least, most, .. } = rule.linear(can_be_negative)?;
        Ok(Self { text: Some(rule.text().to_owned()), ..Self::between(weights, least, most) })
    }
}

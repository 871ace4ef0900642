//! A text that has been read: a number, or something that holds or does not.

use crate::parse::parse;
use crate::tree::{Node, Relation};
use crate::{Error, Input, Result};

/// A number that follows from a point.
#[derive(Debug, Clone, PartialEq)]
pub struct Formula(Node);

/// Something that a point obeys or breaks.
#[derive(Debug, Clone, PartialEq)]
pub struct Rule {
    pub(crate) root: Node,
    text: String,
}

fn refusal(kind: &str, text: &str, problem: impl Into<String>) -> Error {
    const SHOWN: usize = 200;
    Error::new(format!("{kind} `{}`", text.chars().take(SHOWN).collect::<String>()), problem)
}

fn read(kind: &str, text: &str, inputs: &[Input]) -> Result<Node> {
    let root = parse(text, inputs).map_err(|problem| refusal(kind, text, problem))?;
    match root.inputs().is_empty() {
        true => Err(refusal(kind, text, "does not depend on any component or variable")),
        false => Ok(root),
    }
}

impl Formula {
    /// Reads a formula, such as `0.12 * Cement * Binder + ligand.price`.
    ///
    /// # Errors
    /// If the text is malformed or past a limit, or names nothing or something that is no input.
    pub fn parse(text: &str, inputs: &[Input]) -> Result<Self> {
        read("formula", text, inputs).map(Self)
    }

    /// Whether each thing that it divides by is negative. Where that changes, it may have a pole.
    pub fn signs_of_divisors(&self, point: &[f64]) -> Vec<bool> {
        let mut signs = Vec::new();
        self.0.walk(&mut |node| {
            if let Node::Product(factors) = node {
                for (_, divisor) in factors.iter().filter(|own| own.0) {
                    divisor.walk(&mut |part| signs.push(part.value(point) < 0.0));
                }
            }
        });
        signs
    }

    /// Its value, which may be infinite or NaN.
    pub fn value(&self, point: &[f64]) -> f64 {
        self.0.value(point)
    }
}

impl Rule {
    /// Reads a rule, such as `A * B >= 0.1` or `solvent != 'DCM' or T <= 40`.
    ///
    /// # Errors
    /// As [`Formula::parse`], or if the text has no comparison.
    pub fn parse(text: &str, inputs: &[Input]) -> Result<Self> {
        let root = Some(read("constraint", text, inputs)?).filter(Node::is_truth);
        let root =
            root.ok_or_else(|| refusal("constraint", text, "has no comparison; use <=, >= or ="))?;
        Ok(Self { root, text: text.trim().to_owned() })
    }

    /// The rule that an input has one of these `values`. Messages call it by the `text`.
    pub fn among(input: usize, values: Vec<f64>, text: impl Into<String>) -> Self {
        Self { root: Node::Among(input, values, true), text: text.into() }
    }

    /// The same rule, but that it applies only while an input has one of these `values`.
    #[must_use]
    pub fn only_when(self, input: usize, values: Vec<f64>) -> Self {
        Self { root: Node::Any(vec![self.root, Node::Among(input, values, false)]), ..self }
    }

    /// The text that it was read from.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether a point obeys it, but for rounding.
    pub fn holds(&self, point: &[f64]) -> bool {
        self.root.holds(point)
    }

    /// The inputs that it names, in order.
    pub fn inputs(&self) -> Vec<usize> {
        self.root.inputs()
    }

    /// Whether it has an equation between numbers, whose solutions may hold no straight line.
    pub fn has_an_equation(&self) -> bool {
        let mut found = false;
        self.root.walk(&mut |node| {
            found |= matches!(node, Node::Compare(own) if own.relation == Relation::Equal)
        });
        found
    }

    /// The rules that it joins with `and`, or in a chain. Each keeps the whole text.
    pub fn parts(&self) -> Vec<Self> {
        let part = |root: &Node| Self { root: root.clone(), text: self.text.clone() }.parts();
        match &self.root {
            Node::All(parts) => parts.iter().flat_map(part).collect(),
            _ => vec![self.clone()],
        }
    }

    pub(crate) fn refusal(&self, problem: &str) -> Error {
        refusal("constraint", &self.text, problem)
    }
}

//! Recognises a linear rule, also where it is written with ratios.

use crate::tree::{Node, Relation};
use crate::{Result, Rule};

const NOT_LINEAR: &str = "is not linear";

type Found<T> = std::result::Result<T, &'static str>;

/// `least` ≤ `weights`·x ≤ `most`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Linear {
    /// One for each input.
    pub weights: Vec<f64>,
    /// It may be infinite.
    pub least: f64,
    /// It may be infinite.
    pub most: f64,
}

/// A weight for each input, and a constant.
#[derive(Clone)]
struct Affine(Vec<f64>, f64);

/// A numerator, and a denominator that is never negative.
struct Ratio(Affine, Affine);

impl Affine {
    fn constant(&self) -> Option<f64> {
        self.0.iter().all(|weight| *weight == 0.0).then_some(self.1)
    }

    fn scaled(&self, by: f64) -> Self {
        Self(self.0.iter().map(|weight| by * weight).collect(), by * self.1)
    }

    fn times(&self, other: &Self) -> Found<Self> {
        let by_own = self.constant().map(|by| other.scaled(by));
        by_own.or_else(|| Some(self.scaled(other.constant()?))).ok_or(NOT_LINEAR)
    }
}

impl Ratio {
    /// The numerator of its sum with `sign` times the `other`.
    fn crossed(&self, sign: f64, other: &Self) -> Found<Affine> {
        let (own, other) = (self.0.times(&other.1)?, other.0.times(&self.1)?.scaled(sign));
        Ok(Affine(own.0.iter().zip(&other.0).map(|(a, b)| a + b).collect(), own.1 + other.1))
    }

    fn of(node: &Node, can_be_negative: &[bool]) -> Found<Self> {
        let number = |value: f64| Affine(vec![0.0; can_be_negative.len()], value);
        let whole = |value: f64| Self(number(value), number(1.0));
        match node {
            Node::Input(input) => {
                let weights = (0..can_be_negative.len()).map(|k| f64::from(k == *input));
                Ok(Self(Affine(weights.collect(), 0.0), number(1.0)))
            }
            Node::Sum(terms) => terms.iter().try_fold(whole(0.0), |total, (sign, term)| {
                let term = Self::of(term, can_be_negative)?;
                Ok(Self(total.crossed(*sign, &term)?, total.1.times(&term.1)?))
            }),
            Node::Product(factors) => {
                factors.iter().try_fold(whole(1.0), |total, (divides, factor)| {
                    let Self(top, bottom) = Self::of(factor, can_be_negative)?;
                    let is_safe = |(weight, is_signed): (&f64, &bool)| {
                        *weight == 0.0 || (*weight > 0.0 && !is_signed)
                    };
                    let (top, bottom) = match top.constant() {
                        _ if !divides => (top, bottom),
                        Some(by) => (bottom.scaled(by.recip()), number(1.0)),
                        // Multiplying through keeps the sense only if the divisor cannot be negative.
                        None if top.1 >= 0.0 && top.0.iter().zip(can_be_negative).all(is_safe) => {
                            (bottom, top)
                        }
                        None => return Err("divides by something that can be negative"),
                    };
                    Ok(Self(total.0.times(&top)?, total.1.times(&bottom)?))
                })
            }
            _ if node.inputs().is_empty() => Ok(whole(node.value(&[]))),
            _ => Err(NOT_LINEAR),
        }
    }
}

impl Rule {
    /// Its weights and limits, if it is one linear comparison, in which `<` and `>` allow equality.
    /// For each input, say whether it can be negative.
    ///
    /// # Errors
    /// If it is not. The error says why.
    pub fn linear(&self, can_be_negative: &[bool]) -> Result<Linear> {
        let found = || {
            let Node::Compare(comparison) = &self.root else { return Err(NOT_LINEAR) };
            let [left, right] =
                comparison.sides.each_ref().map(|side| Ratio::of(side, can_be_negative));
            let gap = left?.crossed(-1.0, &right?)?;
            let (least, most) = match comparison.relation {
                _ if !gap.0.iter().chain([&gap.1]).all(|own| own.is_finite()) => {
                    return Err("has a number that is too large");
                }
                _ if gap.constant().is_some() => return Err("does not depend on any component"),
                Relation::AtMost | Relation::Below => (f64::NEG_INFINITY, -gap.1),
                Relation::AtLeast | Relation::Above => (-gap.1, f64::INFINITY),
                Relation::Equal => (-gap.1, -gap.1),
                Relation::Unequal => return Err(NOT_LINEAR),
            };
            Ok(Linear { weights: gap.0, least, most })
        };
        found().map_err(|problem| self.refusal(problem))
    }
}

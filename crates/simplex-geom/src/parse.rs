//! Reads constraints as people write them.

use crate::Constraint;
use crate::error::{Result, invalid};

const LONGEST: usize = 10_000;
const DEEPEST: usize = 32;
const RELATIONS: [(&str, i8); 10] = [
    ("<=", -1),
    (">=", 1),
    ("=<", -1),
    ("=>", 1),
    ("==", 0),
    ("≤", -1),
    ("≥", 1),
    ("<", -1),
    (">", 1),
    ("=", 0),
];

type Parsed<T> = std::result::Result<T, String>;

/// A coefficient for each component, then a constant.
#[derive(Clone, PartialEq)]
struct Linear(Vec<f64>);

impl Linear {
    fn constant(&self) -> Option<f64> {
        self.0
            .split_last()
            .filter(|(_, rest)| rest.iter().all(|c| *c == 0.0))
            .map(|(last, _)| *last)
    }

    fn plus(&self, factor: f64, other: &Self) -> Self {
        Self(crate::vector::moved(&self.0, factor, &other.0))
    }

    fn times(&self, other: &Self) -> Parsed<Self> {
        match (self.constant(), other.constant()) {
            (Some(c), _) => Ok(Self(crate::vector::scaled(&other.0, c))),
            (_, Some(c)) => Ok(Self(crate::vector::scaled(&self.0, c))),
            _ => Err("multiplies or divides components, which is not linear".into()),
        }
    }
}

/// One side of a comparison. Its denominator may hold components, as in `A/B`.
struct Ratio(Linear, Linear);

struct Parser<'a> {
    rest: &'a str,
    names: Vec<&'a str>,
}

impl Constraint {
    /// Reads a comparison of linear expressions, such as `Pb + Sn <= 0.4`, `A = 2 B`,
    /// `10% <= A + B <= 30%` or `Br / (Br + I) >= 0.2`. `<` and `>` allow equality.
    /// A chain of two comparisons gives two constraints.
    ///
    /// # Errors
    /// If the text is no such comparison, or mentions something not in `names`.
    pub fn parse(text: &str, names: &[impl AsRef<str>]) -> Result<Vec<Self>> {
        if text.len() > LONGEST {
            return Err(invalid("constraint", format!("is longer than {LONGEST} bytes")));
        }
        let mut parser = Parser { rest: text, names: names.iter().map(AsRef::as_ref).collect() };
        let found = parser
            .comparisons()
            .map_err(|problem| invalid(format!("constraint `{text}`"), problem))?;
        Ok(found.into_iter().map(|c| Self { text: Some(text.trim().to_owned()), ..c }).collect())
    }
}

impl Parser<'_> {
    fn take(&mut self, options: &[&str]) -> bool {
        let rest = options.iter().find_map(|option| self.rest.trim_start().strip_prefix(option));
        rest.map(|rest| self.rest = rest).is_some()
    }

    fn number(&self, value: f64) -> Linear {
        Linear(self.names.iter().map(|_| 0.0).chain([value]).collect())
    }

    fn comparisons(&mut self) -> Parsed<Vec<Constraint>> {
        let (mut left, mut found) = (self.sum(0)?, Vec::new());
        while let Some((_, sense)) = RELATIONS.into_iter().find(|(sign, _)| self.take(&[sign])) {
            let right = self.sum(0)?;
            let Linear(mut coefficients) =
                left.0.times(&right.1)?.plus(-1.0, &right.0.times(&left.1)?);
            if coefficients.iter().any(|c| !c.is_finite()) {
                return Err("has a number that is too large".into());
            }
            let limit = -coefficients.pop().unwrap_or(0.0);
            if coefficients.iter().all(|c| *c == 0.0) {
                return Err("does not depend on any component".into());
            }
            found.push(match sense {
                -1 => Constraint::at_most(coefficients, limit),
                1 => Constraint::at_least(coefficients, limit),
                _ => Constraint::equal(coefficients, limit),
            });
            left = right;
        }
        match (self.rest.trim(), found.len()) {
            ("", 0) => Err("has no comparison; use <=, >= or =".into()),
            ("", 1 | 2) => Ok(found),
            ("", _) => Err("chains more than two comparisons; split it".into()),
            (rest, _) if rest.starts_with(',') => {
                Err("has a comma; write decimals with a point, and give one constraint at a time"
                    .into())
            }
            (rest, _) => Err(format!("cannot be read from `{rest}` on")),
        }
    }

    fn sum(&mut self, depth: usize) -> Parsed<Ratio> {
        let mut total = self.product(depth)?;
        loop {
            let sign = if self.take(&["+"]) {
                1.0
            } else if self.take(&["-", "−"]) {
                -1.0
            } else {
                return Ok(total);
            };
            let term = self.product(depth)?;
            total = Ratio(
                total.0.times(&term.1)?.plus(sign, &term.0.times(&total.1)?),
                total.1.times(&term.1)?,
            );
        }
    }

    fn product(&mut self, depth: usize) -> Parsed<Ratio> {
        let mut total = self.factor(depth)?;
        loop {
            let next = if self.take(&["/"]) {
                let Ratio(top, bottom) = self.factor(depth)?;
                match top.constant() {
                    Some(0.0) => return Err("divides by zero".into()),
                    Some(c) => Ratio(bottom.times(&self.number(1.0 / c))?, self.number(1.0)),
                    // Multiplying through keeps the sense only if the divisor cannot be negative.
                    None if top.0.iter().all(|c| *c >= 0.0) => Ratio(bottom, top),
                    None => return Err("divides by something that can be negative".into()),
                }
            } else if self.take(&["*", "×", "·"])
                || self.rest.trim_start().starts_with(|c: char| c.is_alphabetic() || c == '(')
            {
                self.factor(depth)?
            } else {
                return Ok(total);
            };
            total = Ratio(total.0.times(&next.0)?, total.1.times(&next.1)?);
        }
    }

    fn factor(&mut self, depth: usize) -> Parsed<Ratio> {
        if depth > DEEPEST {
            return Err("is nested too deeply".into());
        }
        self.rest = self.rest.trim_start();
        // Names come first, longest first: they may hold digits, spaces and hyphens.
        let continues =
            |rest: &str| rest.starts_with(|c: char| c.is_alphanumeric() || c == '_' || c == '.');
        let is_here = |name: &str| {
            !name.is_empty() && self.rest.strip_prefix(name).is_some_and(|rest| !continues(rest))
        };
        if let Some(index) = (0..self.names.len())
            .filter(|&i| is_here(self.names[i]))
            .max_by_key(|&i| self.names[i].len())
        {
            self.rest = &self.rest[self.names[index].len()..];
            let mut unit = self.number(0.0);
            unit.0[index] = 1.0;
            return Ok(Ratio(unit, self.number(1.0)));
        }
        if self.take(&["-", "−"]) {
            let Ratio(top, bottom) = self.factor(depth + 1)?;
            return Ok(Ratio(top.times(&self.number(-1.0))?, bottom));
        }
        if self.take(&["("]) {
            let inner = self.sum(depth + 1)?;
            return if self.take(&[")"]) {
                Ok(inner)
            } else {
                Err("has a `(` that is never closed".into())
            };
        }
        let numeric =
            self.rest.bytes().take(64).take_while(|b| b"0123456789.eE+-".contains(b)).count();
        let Some((end, value)) =
            (1..=numeric).rev().find_map(|end| Some((end, self.rest[..end].parse::<f64>().ok()?)))
        else {
            let word: String =
                self.rest.chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect();
            return Err(match word.as_str() {
                "" => format!("needs a number or a component at `{}`", self.rest),
                _ => format!("`{word}` is not a component; they are {}", self.names.join(", ")),
            });
        };
        self.rest = &self.rest[end..];
        let value = if self.take(&["%"]) { value / 100.0 } else { value };
        Ok(Ratio(self.number(value), self.number(1.0)))
    }
}

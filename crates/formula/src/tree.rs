//! The tree of an expression, and its value at a point.

/// Two sides are equal if they differ by less than this share of their size, which is rounding.
const ROUNDING: f64 = 1e-9;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Relation {
    AtMost,
    Below,
    AtLeast,
    Above,
    Equal,
    Unequal,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Function {
    Log,
    Log10,
    Exp,
    Sqrt,
    Abs,
    Min,
    Max,
    Power,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Comparison {
    pub sides: [Node; 2],
    pub relation: Relation,
}

/// Sums and products have any number of parts, so only brackets make a tree deep.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Node {
    Number(f64),
    Input(usize),
    /// A value for each option of a choice.
    Property(usize, Vec<f64>),
    /// Each term with its sign.
    Sum(Vec<(f64, Node)>),
    /// Each factor, and whether it divides.
    Product(Vec<(bool, Node)>),
    Call(Function, Vec<Node>),
    Compare(Box<Comparison>),
    /// Whether an input has one of these values, or with `false` none of them.
    Among(usize, Vec<f64>, bool),
    All(Vec<Node>),
    Any(Vec<Node>),
}

impl Comparison {
    /// The left side less the right, and how much of that could be rounding.
    pub fn gap(&self, point: &[f64]) -> (f64, f64) {
        let [left, right] = self.sides.each_ref().map(|side| side.value(point));
        (
            left - right,
            ROUNDING * left.abs().min(right.abs())
                + 1e-5 * ROUNDING * f64::from(left * right == 0.0),
        )
    }

    pub fn holds(&self, point: &[f64]) -> bool {
        let (gap, rounding) = self.gap(point);
        match self.relation {
            Relation::AtMost => gap <= rounding,
            Relation::Below => gap < -rounding,
            Relation::AtLeast => gap >= -rounding,
            Relation::Above => gap > rounding,
            Relation::Equal => gap.abs() <= rounding,
            Relation::Unequal => gap.abs() > rounding,
        }
    }
}

impl Function {
    fn of(self, mut arguments: impl Iterator<Item = f64>) -> f64 {
        let first = arguments.next().unwrap_or(f64::NAN);
        match self {
            Self::Log => first.ln(),
            Self::Log10 => first.log10(),
            Self::Exp => first.exp(),
            Self::Sqrt => first.sqrt(),
            Self::Abs => first.abs(),
            // The standard library's would pass over a NaN.
            Self::Min => arguments.fold(first, |a, b| if a < b || a.is_nan() { a } else { b }),
            Self::Max => arguments.fold(first, |a, b| if a > b || a.is_nan() { a } else { b }),
            Self::Power => arguments.fold(first, f64::powf),
        }
    }
}

impl Node {
    pub fn is_truth(&self) -> bool {
        matches!(self, Self::Compare(_) | Self::Among(..) | Self::All(_) | Self::Any(_))
    }

    pub fn value(&self, point: &[f64]) -> f64 {
        let entry = |input: usize| point.get(input).copied().unwrap_or(f64::NAN);
        match self {
            Self::Number(number) => *number,
            Self::Input(input) => entry(*input),
            Self::Property(input, values) => {
                values.get(entry(*input) as usize).copied().unwrap_or(f64::NAN)
            }
            Self::Sum(terms) => terms.iter().map(|(sign, term)| sign * term.value(point)).sum(),
            Self::Product(factors) => factors.iter().fold(1.0, |total, (divides, factor)| {
                if *divides { total / factor.value(point) } else { total * factor.value(point) }
            }),
            Self::Call(function, arguments) => {
                function.of(arguments.iter().map(|own| own.value(point)))
            }
            Self::Compare(comparison) => comparison.holds(point).into(),
            Self::Among(input, values, is_in) => (values.contains(&entry(*input)) == *is_in).into(),
            Self::All(parts) => parts.iter().all(|part| part.holds(point)).into(),
            Self::Any(parts) => parts.iter().any(|part| part.holds(point)).into(),
        }
    }

    pub fn holds(&self, point: &[f64]) -> bool {
        self.value(point) == 1.0
    }

    /// Its opposite, by De Morgan's laws, if it is a truth.
    pub fn negated(self) -> Self {
        use Relation::{Above, AtLeast, AtMost, Below, Equal, Unequal};
        let each = |parts: Vec<Self>| parts.into_iter().map(Self::negated).collect();
        match self {
            Self::Compare(mut own) => {
                own.relation = match own.relation {
                    AtMost => Above,
                    Above => AtMost,
                    Below => AtLeast,
                    AtLeast => Below,
                    Equal => Unequal,
                    Unequal => Equal,
                };
                Self::Compare(own)
            }
            Self::Among(input, values, is_in) => Self::Among(input, values, !is_in),
            Self::All(parts) => Self::Any(each(parts)),
            Self::Any(parts) => Self::All(each(parts)),
            number => number,
        }
    }

    /// Calls `visit` on it and on all that it holds.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match self {
            Self::Sum(terms) => terms.iter().for_each(|(_, term)| term.walk(visit)),
            Self::Product(factors) => factors.iter().for_each(|(_, factor)| factor.walk(visit)),
            Self::Call(_, parts) | Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|part| part.walk(visit))
            }
            Self::Compare(own) => own.sides.iter().for_each(|side| side.walk(visit)),
            _ => {}
        }
    }

    /// The inputs that it names, in order.
    pub fn inputs(&self) -> Vec<usize> {
        let mut inputs = std::collections::BTreeSet::new();
        self.walk(&mut |node| {
            if let Self::Input(input) | Self::Property(input, _) | Self::Among(input, ..) = node {
                inputs.insert(*input);
            }
        });
        inputs.into_iter().collect()
    }
}

//! Reads a text into a tree, by recursive descent. From the loosest to the tightest binding there
//! are `or`, `and`, `not`, comparisons, sums, products, signs and powers.

use crate::Input;
use crate::tree::{Comparison, Function, Node, Relation};

const LONGEST: usize = 10_000;
const DEEPEST: usize = 32;
/// The middle of a chain is kept twice, so nested chains would double a tree at each level.
const MOST_COPIED: usize = 2 * LONGEST;
const KEYWORDS: [&str; 4] = ["and", "or", "not", "in"];
const RELATIONS: [(&[&str], Relation); 6] = [
    (&["<=", "=<", "≤"], Relation::AtMost),
    (&[">=", "=>", "≥"], Relation::AtLeast),
    (&["!=", "<>", "≠"], Relation::Unequal),
    (&["==", "="], Relation::Equal),
    (&["<"], Relation::Below),
    (&[">"], Relation::Above),
];
const FUNCTIONS: [(&str, Function); 8] = [
    ("log", Function::Log),
    ("ln", Function::Log),
    ("log10", Function::Log10),
    ("exp", Function::Exp),
    ("sqrt", Function::Sqrt),
    ("abs", Function::Abs),
    ("min", Function::Min),
    ("max", Function::Max),
];

type Parsed<T> = Result<T, String>;

struct Parser<'a> {
    rest: &'a str,
    inputs: &'a [Input],
    depth: usize,
    copied: usize,
}

/// The error says what is wrong, and where.
pub(crate) fn parse(text: &str, inputs: &[Input]) -> Parsed<Node> {
    if text.len() > LONGEST {
        return Err(format!("is longer than {LONGEST} bytes"));
    }
    let mut parser = Parser { rest: text, inputs, depth: 0, copied: 0 };
    let root = parser.alternatives().and_then(|root| match parser.rest.trim() {
        "" => Ok(root),
        rest if rest.starts_with(',') => {
            Err("has a comma; write decimals with a point, and give one at a time".into())
        }
        _ => Err("cannot be read further".into()),
    });
    root.map_err(|problem| match parser.rest.trim_start() {
        "" => format!("{problem} (at its end)"),
        rest => {
            let place = text[..text.len() - rest.len()].chars().count() + 1;
            format!(
                "{problem} (at character {place}, `{}`)",
                rest.chars().take(20).collect::<String>()
            )
        }
    })
}

fn is_of_a_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// A long list is cut short.
fn listed<'a>(names: impl Iterator<Item = &'a String>) -> String {
    const MOST: usize = 20;
    let mut names: Vec<&str> = names.take(MOST + 1).map(String::as_str).collect();
    names.iter_mut().skip(MOST).for_each(|last| *last = "…");
    names.join(", ")
}

impl<'a> Parser<'a> {
    fn take(&mut self, signs: &[&str]) -> bool {
        self.rest = self.rest.trim_start();
        signs
            .iter()
            .find_map(|sign| self.rest.strip_prefix(sign))
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn word(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        self.rest.split(|c| !is_of_a_word(c)).next().unwrap_or_default()
    }

    /// The index and the length of the longest of these names that stands here.
    fn longest<'n>(&mut self, names: impl Iterator<Item = &'n String>) -> Option<(usize, usize)> {
        self.rest = self.rest.trim_start();
        let ends = |rest: &str| {
            !rest.starts_with(is_of_a_word)
                && !rest
                    .strip_prefix('.')
                    .is_some_and(|own| own.starts_with(|c: char| c.is_ascii_digit()))
        };
        let is_here = |(_, name): &(usize, &String)| {
            !name.is_empty() && self.rest.strip_prefix(*name).is_some_and(ends)
        };
        names
            .enumerate()
            .filter(is_here)
            .map(|(index, name)| (index, name.len()))
            .max_by_key(|own| own.1)
    }

    fn input(&mut self) -> Option<(usize, usize)> {
        self.longest(self.inputs.iter().map(|input| &input.name))
    }

    /// A name such as `In` goes before the keyword, unless that `follows` a whole operand.
    fn take_keyword(&mut self, keyword: &str, follows: bool) -> bool {
        let word = self.word();
        let is_here = word.eq_ignore_ascii_case(keyword) && (follows || self.input().is_none());
        self.rest = &self.rest[if is_here { word.len() } else { 0 }..];
        is_here
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += 1;
        let found =
            if self.depth > DEEPEST { Err("is nested too deeply".into()) } else { read(self) };
        self.depth -= 1;
        found
    }

    fn joined(
        &mut self,
        keyword: &str,
        signs: &[&str],
        read: fn(&mut Self) -> Parsed<Node>,
        join: fn(Vec<Node>) -> Node,
    ) -> Parsed<Node> {
        let first = read(self)?;
        let mut others = Vec::new();
        while self.take_keyword(keyword, true) || self.take(signs) {
            others.push(read(self)?);
            if !(first.is_truth() && others[others.len() - 1].is_truth()) {
                return Err(format!("needs a whole comparison on each side of `{keyword}`"));
            }
        }
        Ok(if others.is_empty() { first } else { join([vec![first], others].concat()) })
    }

    fn alternatives(&mut self) -> Parsed<Node> {
        self.joined("or", &["||"], Self::conjunction, Node::Any)
    }

    fn conjunction(&mut self) -> Parsed<Node> {
        self.joined("and", &["&&"], Self::negation, Node::All)
    }

    fn negation(&mut self) -> Parsed<Node> {
        if !self.take_keyword("not", false) {
            return self.comparison();
        }
        let inner = Some(self.nested(Self::negation)?).filter(Node::is_truth);
        inner.map(Node::negated).ok_or_else(|| "needs a comparison after `not`".into())
    }

    fn relation(&mut self) -> Option<Relation> {
        RELATIONS.into_iter().find(|(signs, _)| self.take(signs)).map(|own| own.1)
    }

    fn comparison(&mut self) -> Parsed<Node> {
        if let Some(test) = self.test_of_a_choice()? {
            return Ok(test);
        }
        let (mut left, mut chain) = (self.sum()?, Vec::new());
        while let Some(relation) = self.relation() {
            let right = self.sum()?;
            right.walk(&mut |_| self.copied += usize::from(!chain.is_empty()));
            left.walk(&mut |_| self.copied += usize::from(!chain.is_empty()));
            if self.copied > MOST_COPIED {
                return Err("chains too many comparisons; split it".into());
            }
            let sides = [std::mem::replace(&mut left, right.clone()), right];
            chain.push(Node::Compare(Box::new(Comparison { sides, relation })));
        }
        Ok(if chain.len() > 1 { Node::All(chain) } else { chain.pop().unwrap_or(left) })
    }

    /// Reads `choice == option` and its like. It takes nothing if something else stands here.
    fn test_of_a_choice(&mut self) -> Parsed<Option<Node>> {
        let (found, start) = (self.input(), self.rest);
        let Some((index, length)) = found.filter(|own| !self.inputs[own.0].options.is_empty())
        else {
            return Ok(None);
        };
        self.rest = &start[length..];
        let (input, is_negated) = (&self.inputs[index], self.take_keyword("not", true));
        if self.take_keyword("in", true) {
            let is_listed = self.take(&["(", "[", "{"]);
            let mut options = vec![self.option(input)?];
            while is_listed && self.take(&[","]) {
                options.push(self.option(input)?);
            }
            if is_listed && !self.take(&[")", "]", "}"]) {
                return Err("has a list that is never closed".into());
            }
            return Ok(Some(Node::Among(index, options, !is_negated)));
        }
        if let Some(relation @ (Relation::Equal | Relation::Unequal)) =
            self.relation().filter(|_| !is_negated)
        {
            return Ok(Some(Node::Among(
                index,
                vec![self.option(input)?],
                relation == Relation::Equal,
            )));
        }
        self.rest = start;
        Ok(None)
    }

    /// An option's index. Its quotes may be left out, as a shell may have taken them.
    fn option(&mut self, Input { name, options, .. }: &Input) -> Parsed<f64> {
        let (bare, word) = (self.longest(options.iter()), self.word());
        let quotes = [('\'', '\''), ('"', '"'), ('‘', '’'), ('“', '”')];
        let (text, found) = match quotes
            .into_iter()
            .find_map(|(open, close)| Some((self.rest.strip_prefix(open)?, close)))
        {
            Some((inside, close)) => {
                let after = |option: &str| inside.strip_prefix(option)?.strip_prefix(close);
                let found = options
                    .iter()
                    .enumerate()
                    .filter_map(|(index, option)| Some((index, after(option)?)));
                (
                    inside.split(close).next().unwrap_or_default(),
                    found.min_by_key(|own| own.1.len()),
                )
            }
            None => (word, bare.map(|(index, length)| (index, &self.rest[length..]))),
        };
        let (index, rest) = found.ok_or_else(|| {
            format!("`{text}` is not a choice of {name}; they are {}", listed(options.iter()))
        })?;
        self.rest = rest;
        Ok(index as f64)
    }

    fn sum(&mut self) -> Parsed<Node> {
        let mut terms = vec![(1.0, self.product()?)];
        loop {
            let is_added = self.take(&["+"]);
            if !is_added && !self.take(&["-", "−"]) {
                return Ok(if terms.len() == 1 { terms.remove(0).1 } else { Node::Sum(terms) });
            }
            terms.push((if is_added { 1.0 } else { -1.0 }, self.product()?));
        }
    }

    fn product(&mut self) -> Parsed<Node> {
        let mut factors = vec![(false, self.signed()?)];
        loop {
            let divides = self.take(&["/", "÷"]);
            let word = self.word();
            let is_keyword =
                KEYWORDS.iter().any(|own| word.eq_ignore_ascii_case(own)) && self.input().is_none();
            let is_implied =
                !is_keyword && self.rest.starts_with(|c: char| c.is_alphabetic() || c == '(');
            if !(divides || is_implied || self.take(&["*", "×", "·"])) {
                return Ok(if factors.len() == 1 {
                    factors.remove(0).1
                } else {
                    Node::Product(factors)
                });
            }
            match self.signed()? {
                Node::Number(0.0) if divides => return Err("divides by zero".into()),
                factor => factors.push((divides, factor)),
            }
        }
    }

    fn signed(&mut self) -> Parsed<Node> {
        if self.input().is_none() && self.take(&["-", "−"]) {
            return Ok(Node::Sum(vec![(-1.0, self.nested(Self::signed)?)]));
        }
        let base = self.operand()?;
        let exponent =
            if self.take(&["^", "**"]) { self.nested(Self::signed)? } else { return Ok(base) };
        Ok(Node::Call(Function::Power, vec![base, exponent]))
    }

    /// What stands after a `(`, up to its `)`.
    fn bracketed(&mut self, is_a_list: bool) -> Parsed<Vec<Node>> {
        let mut parts = vec![self.nested(Self::alternatives)?];
        while is_a_list && self.take(&[","]) {
            parts.push(self.nested(Self::alternatives)?);
        }
        match self.take(&[")"]) {
            true => Ok(parts),
            false if self.rest.starts_with(',') => {
                Err("has a comma; write decimals with a point".into())
            }
            false => Err("has a `(` that is never closed".into()),
        }
    }

    fn operand(&mut self) -> Parsed<Node> {
        if let Some((index, length)) = self.input() {
            return self.named(index, length);
        } else if self.take(&["("]) {
            return Ok(self.bracketed(false)?.remove(0));
        }
        let word = self.word();
        let arguments = self.rest[word.len()..].trim_start().strip_prefix('(');
        if let Some(((_, function), rest)) =
            FUNCTIONS.into_iter().find(|own| word.eq_ignore_ascii_case(own.0)).zip(arguments)
        {
            self.rest = rest;
            return Ok(Node::Call(
                function,
                self.bracketed(matches!(function, Function::Min | Function::Max))?,
            ));
        }
        let digits =
            self.rest.bytes().take(64).take_while(|b| b"0123456789.eE+-".contains(b)).count();
        match (1..=digits).rev().find_map(|end| Some((end, self.rest[..end].parse::<f64>().ok()?)))
        {
            Some((end, value)) if value.is_finite() => {
                self.rest = &self.rest[end..];
                Ok(Node::Number(if self.take(&["%"]) { value / 100.0 } else { value }))
            }
            Some(_) => Err("has a number that is too large".into()),
            None if word.is_empty() => Err("needs a number or a name".into()),
            None if arguments.is_some() => Err(format!(
                "`{word}` is not a function; they are {}",
                FUNCTIONS.map(|own| own.0).join(", ")
            )),
            None => Err(format!(
                "`{word}` is not a component or a variable; they are {}",
                listed(self.inputs.iter().map(|own| &own.name))
            )),
        }
    }

    /// The number that an input stands for, whose name has this `length`.
    fn named(&mut self, index: usize, length: usize) -> Parsed<Node> {
        let (Input { name, options, properties }, after) =
            (&self.inputs[index], &self.rest[length..]);
        if options.is_empty() {
            self.rest = after;
            return Ok(Node::Input(index));
        }
        let Some(after) = after.strip_prefix('.') else {
            let numbers: Option<Vec<f64>> = options
                .iter()
                .map(|own| own.parse().ok().filter(|own: &f64| own.is_finite()))
                .collect();
            let numbers = numbers.ok_or_else(|| {
                format!(
                    "has the choice {name}, which is no amount; compare it, as in {name} == '{}'",
                    options[0]
                )
            })?;
            self.rest = after;
            return Ok(Node::Property(index, numbers));
        };
        self.rest = after;
        let known = || properties.iter().map(|own| &own.0);
        let (place, length) = self.longest(known()).ok_or_else(|| match properties.len() {
            0 => format!("{name} has no descriptors"),
            _ => format!(
                "`{}` is not a descriptor of {name}; they are {}",
                self.word(),
                listed(known())
            ),
        })?;
        let (property, values) = &properties[place];
        if let Some(gap) =
            (0..options.len()).find(|&k| !values.get(k).is_some_and(|own| own.is_finite()))
        {
            return Err(format!("the {name} `{}` has no {property}", options[gap]));
        }
        self.rest = &self.rest[length..];
        Ok(Node::Property(index, values.clone()))
    }
}

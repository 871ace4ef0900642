//! Reads a cell as a number, in any country's spelling, without guessing.

use super::grid::{Cell, Read};
use crate::error::quoted;

/// How instruments and people say that there is no reading.
const NO_READING: [&str; 20] = [
    "", "nan", "-nan", "na", "n/a", "n.a.", "nd", "n.d.", "failed", "fail", "failure", "error",
    "err", "null", "none", "missing", "<na>", "-", "–", "—",
];
const SPREADSHEET_ERRORS: [&str; 10] =
    ["#n/a", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "#wert!", "#zahl!"];
const GROUP_SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The mark between a number's whole and fractional parts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// 1.5 is one and a half.
    Point,
    /// 1,5 is one and a half.
    Comma,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Value {
    Plain(f64),
    Percent(f64),
    Missing,
}

/// A cell's text, read with each decimal mark.
struct Readings {
    point: Option<f64>,
    comma: Option<f64>,
    is_percent: bool,
}

impl Readings {
    fn new(text: &str) -> Self {
        let text = text.strip_prefix('\'').unwrap_or(text).replace(['−', '–'], "-");
        let bare = text.strip_suffix('%').map(str::trim_end);
        let read = |decimal, group| parse(bare.unwrap_or(&text), decimal, group);
        Self { point: read('.', ','), comma: read(',', '.'), is_percent: bare.is_some() }
    }
}

/// Accepts thousands only in proper groups of three.
fn parse(text: &str, decimal: char, group: char) -> Option<f64> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (whole, rest) = digits.split_at(digits.find([decimal, 'e', 'E']).unwrap_or(digits.len()));
    let groups: Vec<&str> = whole.split(|c| c == group || GROUP_SPACES.contains(&c)).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && groups[1..].iter().all(|g| g.len() == 3)
        && !rest.contains(['e', 'E']);
    if (groups.len() > 1 && !is_grouped)
        || rest.contains(group)
        || !groups.iter().all(|g| g.bytes().all(|b| b.is_ascii_digit()))
    {
        return None;
    }
    let plain = [&text[..text.len() - digits.len()], &groups.concat(), &rest.replace(decimal, ".")]
        .concat();
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// What a table's clear numbers say about those like `1,234`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spelling {
    /// Whether `1.234` and `1,234` have a decimal mark. `None` is unknown.
    point_is_decimal: Option<bool>,
    comma_is_decimal: Option<bool>,
}

impl Spelling {
    pub fn of<'a>(
        cells: impl Iterator<Item = &'a Cell>,
        delimiter: Option<u8>,
        given: Option<Decimal>,
    ) -> Self {
        if let Some(decimal) = given {
            return Self {
                point_is_decimal: Some(decimal == Decimal::Point),
                comma_is_decimal: Some(decimal == Decimal::Comma),
            };
        }
        // For the point and the comma: seen as a decimal mark, and seen between thousands.
        let (mut decimal, mut grouping) = ([false; 2], [false; 2]);
        for text in
            cells.filter_map(|cell| if let Cell::Text(text) = cell { Some(text) } else { None })
        {
            let has = [text.contains('.'), text.contains(',')];
            let mark = match Readings::new(text) {
                Readings { point: Some(_), comma: None, .. } => 0,
                Readings { point: None, comma: Some(_), .. } => 1,
                _ => continue,
            };
            decimal[mark] |= has[mark];
            grouping[1 - mark] |= has[1 - mark];
        }
        let verdict = |mark: usize| (decimal[mark] != grouping[mark]).then_some(decimal[mark]);
        let is_plainly_english = !decimal[1] && !grouping[0] && delimiter != Some(b';');
        Self {
            point_is_decimal: verdict(0).or(is_plainly_english.then_some(true)),
            comma_is_decimal: verdict(1),
        }
    }

    pub fn value(self, cell: &Cell) -> Read<Value> {
        let text = match cell {
            Cell::Number(value) => {
                return Ok(if value.is_nan() { Value::Missing } else { Value::Plain(*value) });
            }
            Cell::Text(text) => text,
        };
        let Readings { point, comma, is_percent } = Readings::new(text);
        let value = match (point, comma) {
            (Some(point), Some(comma)) if point != comma => {
                let means_point = if text.contains('.') {
                    self.point_is_decimal
                } else {
                    self.comma_is_decimal.map(|decimal| !decimal)
                };
                let ambiguous = || {
                    format!(
                        "{} could be {point} or {comma}; set the `decimal` option to `point` or `comma`",
                        quoted(text)
                    )
                };
                if means_point.ok_or_else(ambiguous)? { point } else { comma }
            }
            (Some(value), _) | (_, Some(value)) => value,
            _ if NO_READING
                .iter()
                .chain(&SPREADSHEET_ERRORS)
                .any(|word| text.eq_ignore_ascii_case(word)) =>
            {
                return Ok(Value::Missing);
            }
            _ => return Err(format!("{} is not a number", quoted(text))),
        };
        Ok(if is_percent { Value::Percent(value) } else { Value::Plain(value) })
    }
}

//! Reads a cell as a number, in any country's spelling, without guessing.

use super::cells::{Cell, Content, Kind, Line};
use crate::options::Decimal;
use crate::quoting::quoted;
use crate::remark::{Read, Remark, Remedy};

/// How instruments and people say that there is no reading.
const NO_READING: [&str; 18] = [
    "", "na", "n/a", "n.a.", "nd", "n.d.", "failed", "fail", "failure", "error", "err", "null",
    "none", "missing", "<na>", "-", "–", "—",
];
/// What C libraries print for NaN, after any sign. Windows' older one adds digits.
const NANS: [&str; 9] =
    ["nan", "nan(ind)", "nan(snan)", "nanq", "nans", "qnan", "1.#qnan", "1.#snan", "1.#ind"];
/// Of those, the ones that say that a measurement was tried.
const FAILURE_WORDS: [&str; 5] = ["failed", "fail", "failure", "error", "err"];
/// And the ones that may also mean "not detected", which is a reading.
const UNDETECTED_WORDS: [&str; 2] = ["nd", "n.d."];
const SPREADSHEET_ERRORS: [&str; 10] =
    ["#n/a", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "#wert!", "#zahl!"];
const INFINITIES: [&str; 4] = ["inf", "infinity", "∞", "1.#inf"];
const UNCALCULATED: &str = "its formula has never been calculated; open the workbook in a \
    spreadsheet program, recalculate it and save it";
const GROUP_SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Value {
    Plain(f64),
    /// Written with a % sign: `12.3%` is 12.3.
    Percent(f64),
    /// Formatted as a percentage in a workbook: what shows as 12.3% is 0.123.
    ShownAsPercent(f64),
    Missing,
}

impl Value {
    pub fn number(self) -> Option<f64> {
        match self {
            Self::Plain(value) | Self::Percent(value) | Self::ShownAsPercent(value) => Some(value),
            Self::Missing => None,
        }
    }
}

/// value × 10^places, without the rounding error of a product.
pub fn shift_point(value: f64, places: i32) -> f64 {
    format!("{value}e{places}").parse().unwrap_or(value)
}

/// Whether it is a number in any spelling.
pub fn is_numeric_text(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit()) && {
        let readings = Readings::new(text);
        readings.point.or(readings.comma).is_some()
    }
}

pub fn is_numeric(cell: &Cell) -> bool {
    match &cell.content {
        Content::Number(_) | Content::Percent(_) => true,
        Content::Text(text) => is_numeric_text(text),
        Content::Blank | Content::Date(_) | Content::Uncalculated => false,
    }
}

pub fn count_numbers(line: &Line) -> usize {
    line.filled().filter(|(_, cell)| is_numeric(cell)).count()
}

pub fn means_no_reading(text: &str) -> bool {
    NO_READING.iter().chain(&SPREADSHEET_ERRORS).any(|word| text.eq_ignore_ascii_case(word))
        || is_printed_as(text, &NANS)
}

fn is_printed_as(text: &str, words: &[&str]) -> bool {
    let unsigned = text.trim_start_matches(['+', '-']).to_lowercase().replace(",#", ".#");
    let mantissa = unsigned.split("e+").next().unwrap_or_default();
    words.contains(&if mantissa.contains('#') { mantissa.trim_end_matches('0') } else { mantissa })
}

/// Whether it is the error that a formula gives while the cells that it needs are empty.
pub fn is_formula_error(cell: &Cell) -> bool {
    let text = cell.as_text().unwrap_or_default().to_lowercase();
    // People also type `#N/A` for a sample that gave no reading.
    SPREADSHEET_ERRORS.contains(&text.as_str())
        && (cell.is_formula || !text.starts_with("#n/a") && text != "#nv")
}

pub fn says_failed(cell: &Cell) -> bool {
    cell.as_text().is_some_and(|text| FAILURE_WORDS.iter().any(|w| text.eq_ignore_ascii_case(w)))
}

pub fn may_say_undetected(cell: &Cell) -> bool {
    cell.as_text().is_some_and(|text| UNDETECTED_WORDS.iter().any(|w| text.eq_ignore_ascii_case(w)))
}

/// The number that a text spells, if it can be only one.
pub fn any_number(text: &str) -> Option<f64> {
    match Readings::new(text) {
        Readings { is_percent: true, .. } => None,
        Readings { point: Some(point), comma: Some(comma), .. } if point != comma => None,
        Readings { point, comma, .. } => point.or(comma),
    }
}

/// Only a fraction may be typed with a % sign.
pub fn percent_sign(value: f64) -> Remark {
    let fraction = shift_point(value, -2);
    Remark::new(format!("{value}% could be {value} or {fraction}; drop the % sign"))
}

pub fn is_infinite(cell: &Cell) -> bool {
    is_printed_as(&cell.to_text(), &INFINITIES)
}

/// What to write in place of text that is nearly a number.
pub fn advice_on(text: &str) -> Option<&'static str> {
    let mut words = text.split(|c: char| c.is_whitespace() || c.is_alphabetic() || c == '(');
    if text.starts_with(['<', '>', '≤', '≥']) {
        Some("it is a limit, so write the number that should count, such as the limit itself")
    } else if text.contains('±') || text.contains("+/-") || text.contains("+-") {
        Some("write the value alone, and put its error in a column of its own")
    } else if words.next().is_some_and(is_numeric_text) || text.starts_with(['~', '≈']) {
        Some("write the number alone, and put a unit in the header or a remark under `note`")
    } else {
        None
    }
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
pub struct Spelling {
    /// Whether `1.234` and `1,234` have a decimal mark. `None` is unknown.
    point_is_decimal: Option<bool>,
    comma_is_decimal: Option<bool>,
}

impl Spelling {
    pub fn of<'a>(
        cells: impl Iterator<Item = &'a Cell>,
        kind: Kind,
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
        for text in cells.filter_map(Cell::as_text) {
            let has = [text.contains('.'), text.contains(',')];
            let mark = match Readings::new(text) {
                Readings { point: Some(_), comma: None, .. } => 0,
                Readings { point: None, comma: Some(_), .. } => 1,
                _ => continue,
            };
            decimal[mark] |= has[mark];
            grouping[1 - mark] |= has[1 - mark];
        }
        // A table that has both decimal marks was put together from two, and shows nothing.
        let is_clear = |mark: usize| decimal[mark] != grouping[mark] && decimal != [true; 2];
        let verdict = |mark: usize| is_clear(mark).then_some(decimal[mark]);
        let is_plainly_english = !decimal[1] && !grouping[0] && kind != Kind::Delimited(b';');
        Self {
            point_is_decimal: verdict(0).or(is_plainly_english.then_some(true)),
            comma_is_decimal: verdict(1),
        }
    }

    /// The cell's number, if it clearly has one.
    pub fn number(self, cell: &Cell) -> Option<f64> {
        self.value(cell).ok()?.number()
    }

    pub fn value(self, cell: &Cell) -> Read<Value> {
        let text = match &cell.content {
            Content::Number(value) | Content::Percent(value) if value.is_infinite() => {
                return Err(Remark::new(format!("`{value}` is not a number")));
            }
            Content::Number(value) => return Ok(Value::Plain(*value)),
            Content::Percent(value) => return Ok(Value::ShownAsPercent(*value)),
            Content::Blank => return Ok(Value::Missing),
            Content::Uncalculated => return Err(Remark::new(UNCALCULATED)),
            Content::Date(text) => {
                return Err(Remark::new(format!(
                    "{} is a date or time, not a number",
                    quoted(text)
                )));
            }
            Content::Text(text) => text,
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
                    Remark::new(format!("{} could be {point} or {comma}", quoted(text)))
                        .advise("to say which", [Remedy::Decimal])
                };
                if means_point.ok_or_else(ambiguous)? { point } else { comma }
            }
            (Some(value), _) | (_, Some(value)) => value,
            _ if means_no_reading(text) => return Ok(Value::Missing),
            _ => return Err(Remark::new(format!("{} is not a number", quoted(text)))),
        };
        Ok(if is_percent { Value::Percent(value) } else { Value::Plain(value) })
    }
}

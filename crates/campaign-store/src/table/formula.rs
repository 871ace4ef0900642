//! Which cells a workbook's formula reads. That tells a formula that was filled down over empty
//! rows, or one that sums up the rows above it, from one that gives a result.

use std::ops::RangeInclusive;

/// A formula that reads more places than this is judged by its first ones.
const MOST_INPUTS: usize = 16;
const MOST_COLUMN_LETTERS: usize = 3;
const LETTERS: usize = 26;

/// Rows count from 1, and columns from 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Place {
    pub row: usize,
    pub column: usize,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Formula {
    /// The columns that it reads in its own row.
    pub inputs: Vec<RangeInclusive<usize>>,
    /// The same by header, as in an Excel table.
    pub named_inputs: Vec<String>,
    /// Whether it reads a range of rows above it, in its own column.
    pub sums_up_rows: bool,
    pub reads_another_sheet: bool,
}

impl Place {
    /// From `B7` or `$B$7`.
    fn parse(text: &str) -> Option<Self> {
        let text = text.replace('$', "");
        let (letters, digits) = text.split_at(text.find(|c: char| !c.is_ascii_uppercase())?);
        if !(1..=MOST_COLUMN_LETTERS).contains(&letters.len()) {
            return None;
        }
        let column = letters.bytes().fold(0, |sum, b| LETTERS * sum + usize::from(b - b'A') + 1);
        Some(Self { row: digits.parse().ok()?, column: column - 1 })
    }

    /// The corners of `B7:D9`, or of `B7`.
    pub fn parse_area(text: &str) -> Option<(Self, Self)> {
        let (first, last) = text.split_once(':').unwrap_or((text, text));
        Some((Self::parse(first)?, Self::parse(last)?))
    }
}

impl Formula {
    /// Notes that the formula at `own` reads the area between two corners.
    pub fn add_input(&mut self, own: Place, (first, last): (Place, Place)) {
        let columns = first.column..=last.column;
        if (first.row, last.row) == (own.row, own.row) && self.inputs.len() < MOST_INPUTS {
            self.inputs.push(columns);
        } else if first.row < last.row && last.row < own.row {
            self.sums_up_rows |= columns.contains(&own.column);
        }
    }

    /// From Excel's notation: `SUM(B2:D2)*Constants!$A$1`, or `Runs[[#This Row],[mass]]`.
    pub fn from_excel(text: &str, own: Place) -> Self {
        let mut formula = Self::default();
        let is_of_own_row = text.contains("[#This Row]") && !text.contains("]:[");
        let is_in_word = |c: char| c.is_alphanumeric() || "$:!_.(".contains(c);
        for code in outside_quotes(text) {
            let mut pieces = code.split('[');
            let mut plain = pieces.next().unwrap_or_default().to_owned();
            for (name, after) in pieces.filter_map(|piece| piece.split_once(']')) {
                let has_room = formula.named_inputs.len() < MOST_INPUTS;
                if is_of_own_row && !name.starts_with('#') && has_room {
                    formula.named_inputs.push(name.to_owned());
                }
                plain.extend([" ", after]);
            }
            // A function's name keeps its bracket, so `LOG10(` is not taken for a cell.
            for word in plain.split(|c| !is_in_word(c)).flat_map(|word| word.split_inclusive('(')) {
                formula.reads_another_sheet |= word.contains('!');
                if let Some(area) = Place::parse_area(word) {
                    formula.add_input(own, area);
                }
            }
        }
        formula
    }

    /// From OpenDocument's notation: `of:=SUM([.B2:.D2])*[$Constants.$A$1]`.
    pub fn from_open_document(text: &str, own: Place) -> Self {
        if !text.contains('[') {
            return Self::from_excel(text, own);
        }
        let mut formula = Self::default();
        let pieces = outside_quotes(text).flat_map(|code| code.split('[').skip(1));
        for (reference, _) in pieces.filter_map(|piece| piece.split_once(']')) {
            if !reference.starts_with('.') {
                formula.reads_another_sheet = true;
            } else if let Some(area) = Place::parse_area(&reference.replace('.', "")) {
                formula.add_input(own, area);
            }
        }
        formula
    }

    pub fn held_bytes(&self) -> usize {
        let names: usize = self.named_inputs.iter().map(|n| size_of::<String>() + n.len()).sum();
        size_of::<Self>() + size_of_val(&self.inputs[..]) + names
    }
}

fn outside_quotes(text: &str) -> impl Iterator<Item = &str> {
    text.split('"').step_by(2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_notations_give_the_cells_of_the_own_row() {
        let own = Place { row: 10, column: 5 };
        let excel = Formula::from_excel(r#"IF(A10="C10",LOG10(SUM($B10:D10)),H1*'a b'!E10)"#, own);
        let open = r#"of:=IF([.A10]="[.C10]";LOG10(SUM([.$B10:.D10]));[.H1]*[$'a b'.E10])"#;
        assert_eq!(excel, Formula::from_open_document(open, own));
        assert_eq!((excel.inputs, excel.reads_another_sheet), (vec![0..=0, 1..=3], true));
        assert!(Formula::from_excel("AVERAGE(F2:F9)", own).sums_up_rows);
        assert!(!Formula::from_excel("E10/MAX(E2:E9)", own).sums_up_rows);
        let named = Formula::from_excel("T[[#This Row],[V10]]*T[[#This Row],[J]]", own);
        assert_eq!((named.inputs.len(), named.named_inputs), (0, vec!["V10".into(), "J".into()]));
    }
}

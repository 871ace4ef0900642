//! Finds the columns that make up a mixture, whatever they are called.

use super::names::RESERVED_NAMES;
use super::sheet::Sheet;
use crate::grid::cells::Line;
use crate::grid::number::{Spelling, count_numbers};
use crate::options::ReadOptions;

const ROWS: usize = 100;
const COLUMNS: usize = 120;
const LARGEST_PERCENTAGE: f64 = 105.0;
/// One row in this many may have a bad cell, which is then reported as such.
const ROWS_FOR_A_BAD_CELL: usize = 10;
/// A row counts as no further from a whole than this, so that one slip hides nothing.
const LARGEST_GAP: f64 = 0.2;
const LARGEST_MISFIT: f64 = 0.04;
/// A column of zeros belongs to the mixture beside it.
const FAVOUR_FOR_A_COLUMN: f64 = 1e-9;

/// The run of numeric columns, perhaps less one, whose rows come nearest to making a whole.
pub fn mixture_columns(
    sheet: &Sheet,
    taken: &[usize],
    options: &ReadOptions,
) -> Option<Vec<usize>> {
    let names = &sheet.header.names;
    let is_spare = |c: &usize| {
        let is_reserved = RESERVED_NAMES.contains(&names[*c].to_lowercase().as_str());
        !taken.contains(c) && !names[*c].is_empty() && !is_reserved
    };
    let spare: Vec<usize> = (0..names.len()).filter(is_spare).take(COLUMNS).collect();
    let is_data = |line: &&Line| {
        let is_comment = line.starts_with_hash() && count_numbers(line) < 2;
        !is_comment && count_numbers(line) > 0
    };
    let lines: Vec<&Line> = sheet.body.iter().filter(is_data).take(ROWS).collect();
    let cells = lines.iter().flat_map(|line| spare.iter().map(|&c| line.cell(c)));
    let spelling = Spelling::of(cells, sheet.kind, options.decimal);
    let amount = |line: &Line, c: usize| {
        let amount = spelling.value(line.cell(c)).ok()?.number().unwrap_or(0.0);
        (0.0..=LARGEST_PERCENTAGE).contains(&amount).then_some(amount)
    };
    let is_numeric = |c: &usize| {
        let bad_cells = lines.iter().filter(|line| amount(line, *c).is_none()).count();
        ROWS_FOR_A_BAD_CELL * bad_cells <= lines.len()
    };
    let numeric: Vec<usize> = spare.iter().copied().filter(is_numeric).collect();
    let table: Vec<Vec<f64>> = lines
        .iter()
        .map(|line| numeric.iter().map(|&c| amount(line, c).unwrap_or(0.0)).collect())
        .collect();

    let n = numeric.len();
    let runs =
        (0..n).flat_map(|start| (start + 2..=n).map(move |end| (start..end).collect::<Vec<_>>()));
    let less_one = (0..n)
        .map(|left_out| (0..n).filter(|&c| c != left_out).collect::<Vec<_>>())
        .filter(|set| set.len() >= 2);
    let misfit = |set: &[usize]| {
        let gaps = table
            .iter()
            .map(|row| set.iter().map(|&c| row[c]).sum::<f64>())
            .map(|sum| (sum - 1.0).abs().min((sum / 100.0 - 1.0).abs()).min(LARGEST_GAP));
        gaps.sum::<f64>() / table.len() as f64 - FAVOUR_FOR_A_COLUMN * set.len() as f64
    };
    let best =
        runs.chain(less_one).map(|set| (misfit(&set), set)).min_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|best| best.0 < LARGEST_MISFIT)
        .map(|(_, set)| set.iter().map(|&c| numeric[c]).collect())
}

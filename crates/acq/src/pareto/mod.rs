//! Trade-offs between objectives, all of which are maximised.
//!
//! ```
//! use acq::pareto::{Decomposition, hypervolume, non_dominated};
//!
//! let rows = [[3.0, 1.0], [1.0, 1.0], [1.0, 2.0]];
//! assert_eq!(non_dominated(&rows)?, [0, 2]);
//! assert_eq!(hypervolume(&rows, &[0.0, 0.0])?, 4.0);
//!
//! let open = Decomposition::new(&rows, &[0.0, 0.0])?;
//! assert_eq!(open.improvement(&[2.0, 2.0])?, 1.0);
//! assert!(open.expected_improvement(&[1.0, 1.0], &[0.5, 0.5])? > 0.0);
//! # Ok::<(), acq::Error>(())
//! ```

mod decomposition;
mod expectation;

pub use decomposition::Decomposition;
pub use expectation::LogImprovement;

use crate::error::{Error, Result};

/// The indices, in rising order, of the rows that no other dominates. One row dominates another if
/// it is at least as high in every objective and higher in one, so equal rows are all kept.
///
/// # Errors
/// If the rows differ in length, or a value is not finite.
pub fn non_dominated(rows: &[impl AsRef<[f64]>]) -> Result<Vec<usize>> {
    let rows: Vec<&[f64]> = rows.iter().map(AsRef::as_ref).collect();
    check_rows(&rows, rows.first().map_or(0, |row| row.len()))?;
    // In falling lexical order, a row can be dominated only by one before it.
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by(|&a, &b| rows[b].partial_cmp(rows[a]).unwrap_or(std::cmp::Ordering::Equal));
    let mut front: Vec<usize> = Vec::new();
    for index in order {
        if !front.iter().rev().any(|&kept| dominates(rows[kept], rows[index])) {
            front.push(index);
        }
    }
    front.sort_unstable();
    Ok(front)
}

/// The exact volume that `rows` dominate above `reference` (Zitzler and Thiele, 1999).
///
/// # Errors
/// As [`Decomposition::new`].
pub fn hypervolume(rows: &[impl AsRef<[f64]>], reference: &[f64]) -> Result<f64> {
    Ok(Decomposition::new(rows, reference)?.hypervolume())
}

fn dominates(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a >= b) && a != b
}

fn check_rows(rows: &[&[f64]], objectives: usize) -> Result<()> {
    match rows.iter().position(|row| !is_sound(row, objectives)) {
        Some(index) => check_row(&format!("rows[{index}]"), rows[index], objectives),
        None => Ok(()),
    }
}

fn check_row(argument: &str, row: &[f64], objectives: usize) -> Result<()> {
    if is_sound(row, objectives) {
        return Ok(());
    }
    let problem = format!("is {row:?}; give {objectives} finite numbers, one for each objective");
    Err(Error::invalid(argument, problem))
}

fn is_sound(row: &[f64], objectives: usize) -> bool {
    row.len() == objectives && row.iter().all(|value| value.is_finite())
}

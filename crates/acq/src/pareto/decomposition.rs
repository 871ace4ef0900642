//! Disjoint boxes that cover what a front does not dominate: one for each local lower bound
//! (Klamroth et al., 2015; Lacour et al., 2017).
//!
//! A bound l takes its k-th coordinate from its defining point zᵏ. Its box is
//! [l₁, ∞) × Πⱼ [lⱼ, min over k < j of zᵏⱼ). For n points there are n + 1 boxes with two
//! objectives, 2n + 1 with three, and O(n^⌊m/2⌋) with m.
//!
//! The work is done on ranks, which breaks ties consistently.

use std::cmp::Ordering;

use super::{check_row, check_rows, non_dominated};
use crate::error::{Error, Result};

/// Past this many, the work and the memory are out of all proportion.
const MOST_BOXES: usize = 1 << 20;

/// One side of a box, as places among an objective's levels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Side {
    pub lower: usize,
    pub upper: usize,
}

/// The region above a reference point that a front does not dominate, as disjoint boxes. Build it
/// once, and ask it about many points.
#[derive(Debug, Clone, PartialEq)]
pub struct Decomposition {
    /// For each objective: the reference, the front's values in rising order, and infinity.
    pub(super) levels: Vec<Vec<f64>>,
    /// The boxes one after another, each with a side for every objective.
    sides: Vec<Side>,
}

impl Decomposition {
    /// For the front of `rows`, which may be empty. Rows that are dominated, or are not above
    /// `reference` in every objective, make no difference.
    ///
    /// # Errors
    /// If `reference` is empty, a row differs from it in length, a value is not finite, or the
    /// front needs more than a million boxes.
    pub fn new(rows: &[impl AsRef<[f64]>], reference: &[f64]) -> Result<Self> {
        let objectives = reference.len();
        check_row("reference", reference, objectives.max(1))?;
        let front = front_above(rows, reference)?;
        let (levels, ranks) = ranked(&front, reference);
        let mut sides = Vec::new();
        for defining in local_bounds(&ranks, objectives)? {
            let side = |j: usize| Side {
                lower: ranks[defining[j]][j],
                upper: (0..j).map(|k| ranks[defining[k]][j]).min().unwrap_or(front.len() + 1),
            };
            let has_width = |j: usize| levels[j][side(j).lower] < levels[j][side(j).upper];
            if (0..objectives).all(has_width) {
                sides.extend((0..objectives).map(side));
            }
        }
        Ok(Self { levels, sides })
    }

    /// The number of objectives.
    pub fn objective_count(&self) -> usize {
        self.levels.len()
    }

    /// The volume that the front dominates.
    pub fn hypervolume(&self) -> f64 {
        // What lies under a box, along the first objective, is dominated.
        let first = &self.levels[0];
        let under = |sides: &[Side]| {
            let others = sides.iter().zip(&self.levels).skip(1);
            let section: f64 = others.map(|(side, at)| at[side.upper] - at[side.lower]).product();
            (first[sides[0].lower] - first[0]) * section
        };
        self.boxes().filter(|sides| sides[0].lower > 0).map(under).fold(0.0, |sum, part| sum + part)
    }

    /// The hypervolume that `point` would add to the front.
    ///
    /// # Errors
    /// If it has the wrong length or is not finite.
    pub fn improvement(&self, point: &[f64]) -> Result<f64> {
        check_row("point", point, self.objective_count())?;
        let covered = |sides: &[Side]| -> f64 {
            let each = sides.iter().zip(&self.levels).zip(point);
            each.map(|((side, at), value)| (value.min(at[side.upper]) - at[side.lower]).max(0.0))
                .product()
        };
        Ok(self.boxes().map(covered).sum())
    }

    pub(super) fn boxes(&self) -> impl Iterator<Item = &[Side]> {
        self.sides.chunks_exact(self.objective_count())
    }
}

/// The distinct rows that are above the reference and not dominated.
fn front_above<'a>(rows: &'a [impl AsRef<[f64]>], reference: &[f64]) -> Result<Vec<&'a [f64]>> {
    let mut rows: Vec<&[f64]> = rows.iter().map(AsRef::as_ref).collect();
    check_rows(&rows, reference.len())?;
    rows.retain(|row| row.iter().zip(reference).all(|(value, least)| value > least));
    let mut front: Vec<&[f64]> = non_dominated(&rows)?.into_iter().map(|i| rows[i]).collect();
    front.sort_by(|a, b| b.partial_cmp(a).unwrap_or(Ordering::Equal));
    front.dedup();
    Ok(front)
}

/// Each objective's levels, and each point as places among them. A sentinel for each objective
/// comes before the points: it lies at the reference in that one, and at infinity in the others.
fn ranked(front: &[&[f64]], reference: &[f64]) -> (Vec<Vec<f64>>, Vec<Vec<usize>>) {
    let objectives = reference.len();
    let mut ranks = vec![vec![front.len() + 1; objectives]; objectives + front.len()];
    let mut levels = Vec::new();
    for j in 0..objectives {
        // Among equals the earlier point ranks higher, so the first objective's ranks fall strictly.
        let mut order: Vec<usize> = (0..front.len()).rev().collect();
        order.sort_by(|&a, &b| front[a][j].partial_cmp(&front[b][j]).unwrap_or(Ordering::Equal));
        ranks[j][j] = 0;
        for (below, &point) in order.iter().enumerate() {
            ranks[objectives + point][j] = below + 1;
        }
        let values = order.iter().map(|&point| front[point][j]);
        levels.push([reference[j]].into_iter().chain(values).chain([f64::INFINITY]).collect());
    }
    (levels, ranks)
}

/// Each local lower bound, as the indices of its defining points.
fn local_bounds(ranks: &[Vec<usize>], objectives: usize) -> Result<Vec<Vec<usize>>> {
    let mut finished = Vec::new();
    let mut open: Vec<Vec<usize>> = vec![(0..objectives).collect()];
    for (index, point) in ranks.iter().enumerate().skip(objectives) {
        let is_passed = |defining: &mut Vec<usize>| {
            defining.iter().enumerate().all(|(j, &by)| point[j] > ranks[by][j])
        };
        let passed: Vec<Vec<usize>> = open.extract_if(.., is_passed).collect();
        for defining in passed {
            for j in 0..objectives {
                if (0..objectives).all(|k| k == j || point[j] < ranks[defining[k]][j]) {
                    let mut raised = defining.clone();
                    raised[j] = index;
                    // The points fall in the first objective, so no later one passes this bound.
                    if j == 0 { finished.push(raised) } else { open.push(raised) }
                }
            }
        }
        if finished.len() + open.len() > MOST_BOXES {
            let problem = format!(
                "their front needs more than {MOST_BOXES} boxes; use fewer rows or objectives"
            );
            return Err(Error::invalid("rows", problem));
        }
    }
    finished.extend(open);
    Ok(finished)
}

//! What each coordinate of a chart stands for.

use crate::Variable;

/// What a coordinate measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum AxisKind {
    /// A component's fraction.
    Fraction,
    /// How far a number is along its range, from 0 to 1.
    Share,
    /// 1 if a choice is taken, and otherwise 0.
    Indicator,
}

/// One coordinate of a [`Chart`](crate::Chart).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    /// What it measures.
    pub kind: AxisKind,
    /// The entry of a point that it comes from.
    pub input: usize,
    /// The same for all the axes of one mixture, or of one variable.
    pub group: usize,
    /// The widest gap between its values, if it moves in steps.
    pub step: Option<f64>,
    /// Whether it belongs to a variable that is per line.
    pub per_line: bool,
    /// A logarithmic number's share is that of its logarithm, unless a constraint needs it linear.
    /// Then the number is proportional to the share plus this.
    pub log_offset: Option<f64>,
}

/// Maps a number to its share of its range.
pub(crate) fn scale_of(variable: &Variable, is_constrained: bool) -> box_geom::Axis {
    let (low, high) = variable.ends();
    // A pinned number has no range to measure by, so its own size stands in.
    let size = if low == 0.0 { 1.0 } else { low.abs() };
    let high = if variable.is_pinned() { low + size } else { high };
    if variable.log && !is_constrained {
        box_geom::Axis::log(low, high)
    } else {
        (low, high).into()
    }
}

/// The axes of a variable that has this scale.
pub(crate) fn axes_of(
    variable: &Variable,
    scale: box_geom::Axis,
    input: usize,
    group: usize,
) -> Vec<Axis> {
    let (low, high) = scale.ends();
    let mut levels: Vec<f64> = variable.levels.iter().map(|level| scale.to_unit(*level)).collect();
    levels.sort_by(f64::total_cmp);
    let widest_gap = levels.windows(2).map(|two| two[1] - two[0]).reduce(f64::max);
    let axis = Axis {
        kind: if variable.is_choice() { AxisKind::Indicator } else { AxisKind::Share },
        input,
        group,
        step: variable.step.map(|step| scale.to_unit(low + step)).or(widest_gap),
        per_line: variable.per_line,
        log_offset: (variable.log && !scale.is_log()).then(|| low / (high - low)),
    };
    vec![axis; variable.choices.len().max(1)]
}

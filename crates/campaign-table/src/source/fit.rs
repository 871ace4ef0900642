//! How a separator or a sheet is chosen: by the names that its header shows.

use crate::grid::cells::Line;

/// Looks for the header in a table's first lines.
pub type Judge<'a> = &'a dyn Fn(&[Line]) -> Fit;

#[derive(Debug, Clone, Copy, Default)]
pub struct Fit {
    /// The index of the line that is most like the header.
    pub place: usize,
    /// How many of the wanted names that line has.
    pub names: usize,
    /// Whether the table has all that results need.
    pub is_complete: bool,
}

//! What a policy answers when it is asked for a line.

use simplex_geom::Chord;

use crate::StopReason;

pub(crate) enum Proposal {
    /// A chord to sample, and why.
    Line(Chord, String),
    /// Points that obey every rule, and why.
    Points(Vec<Vec<f64>>, String),
    Stop(StopReason),
}

//! Switching off one part of the adaptive policy, to measure its worth.

/// A part of the policy.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// Following rises that are too faint to be leads.
    FaintRises,
    /// The local search over lines.
    PolishedLines,
    /// Passes that are not on the straight line between two peaks.
    CurvedPasses,
    /// Exploring the faces of the simplex.
    Faces,
    /// Taking the typical value over the space rather than over the samples.
    TypicalOfSpace,
    /// Setting outliers aside.
    OutlierScreen,
    /// Bending the readings' scale.
    Warp,
}

/// Settings in which a study can switch a part off.
pub trait Ablate {
    /// Switches `part` off. A checkpoint does not keep this.
    fn switch_off(&mut self, part: Part);
}

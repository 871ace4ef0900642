//! The family of planted problems.

use landscapes::Shape::{self, Bump, Cusp, Pair, Plateau, Ridge, Unequal};

/// What the instrument does to a reading before the search sees it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flaw {
    None,
    /// The reading is exp(4y), in large units.
    Skew,
    /// One reading in 50 is off by up to a thousand times the range.
    Outliers,
    /// The reading is noise alone.
    NoSignal,
}

#[derive(Debug, Clone, Copy)]
pub struct Case {
    pub name: &'static str,
    pub components: usize,
    pub optima: usize,
    pub radius: f64,
    pub shape: Shape,
    pub noise: f64,
    pub lines: usize,
    pub points_per_line: usize,
    pub flaw: Flaw,
}

const fn case(
    name: &'static str,
    components: usize,
    optima: usize,
    radius: f64,
    shape: Shape,
    lines: usize,
) -> Case {
    Case {
        name,
        components,
        optima,
        radius,
        shape,
        noise: 0.04,
        lines,
        points_per_line: 24,
        flaw: Flaw::None,
    }
}

pub const CASES: &[Case] = &[
    case("bump2", 2, 4, 0.05, Bump, 6),
    case("bump3", 3, 6, 0.07, Bump, 20),
    case("bump4", 4, 8, 0.09, Bump, 40),
    case("bump6", 6, 8, 0.11, Bump, 80),
    case("bump10", 10, 5, 0.13, Bump, 120),
    case("bump20", 20, 2, 0.11, Bump, 100),
    case("cusp4", 4, 6, 0.08, Cusp, 40),
    case("plateau4", 4, 6, 0.09, Plateau, 40),
    case("ridge4", 4, 4, 0.08, Ridge, 40),
    case("pair4", 4, 6, 0.08, Pair, 40),
    case("unequal5", 5, 6, 0.1, Unequal, 60),
    Case { noise: 0.01, ..case("quiet4", 4, 6, 0.09, Bump, 30) },
    Case { noise: 0.12, ..case("noisy4", 4, 6, 0.09, Bump, 40) },
    Case { flaw: Flaw::Skew, ..case("skew4", 4, 6, 0.09, Bump, 30) },
    Case { flaw: Flaw::Outliers, ..case("outliers4", 4, 6, 0.09, Bump, 30) },
    Case { points_per_line: 1, ..case("single3", 3, 4, 0.09, Bump, 150) },
    Case { flaw: Flaw::NoSignal, ..case("noise4", 4, 1, 0.09, Bump, 20) },
];

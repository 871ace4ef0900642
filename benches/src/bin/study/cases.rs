//! The family of planted problems.

use landscapes::Shape::{self, Bump, Cusp, Pair, Plateau, Ridge, Unequal};
use landscapes::{Additive, Faults, Formulation, Lab, Planted, Printer};
use zombihop_benches::Result;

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
    pub dosing: f64,
    pub faults: fn(&mut Faults),
    pub formulation: fn(Formulation) -> Formulation,
}

impl Case {
    pub fn lab(&self, seed: u64) -> Result<Lab> {
        if self.name == "random" {
            return Ok(Lab::random(seed)?);
        }
        let planted = Planted::new(self.components, self.optima, self.radius).shape(self.shape);
        let formulation = (self.formulation)(planted.seed(seed).build()?.into());
        let mut faults = Faults::default();
        faults.true_at = 0.5 * (self.lines - 1) as f64;
        (self.faults)(&mut faults);
        let printer = Printer::new(self.dosing, self.noise, seed)?.with_faults(faults)?;
        Ok(Lab::new(formulation, printer, self.lines, self.radius))
    }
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
        dosing: 0.015,
        faults: |_| {},
        formulation: |plain| plain,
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
    Case {
        flaw: Flaw::NoSignal,
        faults: |f| f.shift = 0.06,
        ..case("shifted-noise4", 4, 1, 0.09, Bump, 20)
    },
    Case { faults: |f| f.shift = 0.12, ..case("shifts4", 4, 7, 0.09, Bump, 30) },
    Case { faults: |f| (f.shift, f.gain) = (0.04, 0.12), ..case("gains4", 4, 7, 0.09, Bump, 30) },
    Case { faults: |f| f.spoiled = 0.12, ..case("spoiled4", 4, 7, 0.09, Bump, 30) },
    Case { faults: |f| f.drift = -0.02, ..case("drift4", 4, 7, 0.09, Bump, 30) },
    Case { faults: |f| (f.lag, f.aim) = (0.65, 0.04), ..case("lag4", 4, 7, 0.09, Bump, 30) },
    Case { noise: 0.18, faults: |f| f.shift = 0.18, ..case("faint4", 4, 4, 0.15, Bump, 50) },
    Case { dosing: 0.005, ..case("narrow3", 3, 4, 0.022, Bump, 32) },
    Case { formulation: |f| f.with_fillers(5), ..case("fillers9", 4, 4, 0.1, Bump, 50) },
    Case {
        formulation: |f| f.with_additive(Additive::linear(0.0, 0.01, 0.22)),
        ..case("additive4", 3, 4, 0.09, Bump, 30)
    },
    Case {
        formulation: |f| f.with_additive(Additive::logarithmic(0.0, 0.002, 0.2, 2.0)),
        ..case("trace4", 3, 3, 0.09, Bump, 36)
    },
    case("tight4", 4, 7, 0.09, Bump, 13),
    case("tight6", 6, 7, 0.11, Bump, 30),
    case("tight9", 9, 5, 0.125, Bump, 42),
    // Each seed is another lab, and the rest of this entry is unused.
    case("random", 0, 0, 0.0, Bump, 0),
];

//! Whether a point that was told is one that was asked for, as the user's instruments made it.

use box_geom::{Axis, Bounds};
use serde::{Deserialize, Serialize};

use crate::Trial;

/// A value this near the one asked for, as a share of its axis, is that value.
const NEAR: f64 = 0.01;
/// No rounding moves a value by more than this share of its axis.
const FURTHEST: f64 = 0.13;
/// The furthest shift that has been seen falls short of the furthest that rounding can make.
const ALLOWANCE: f64 = 1.25;
/// The steps of instruments are these times a power of ten.
const STEPS: [f64; 4] = [1.0, 2.0, 2.5, 5.0];

/// What the answers so far show of how the user follows requests.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Habits {
    /// Whether the last call was `ask`, which gives the oldest awaited point.
    pub has_just_asked: bool,
    /// Whether a result that followed `ask` was like no awaited point, since the last exact one.
    pub has_strayed: bool,
    /// On each axis of the unit cube, the furthest that an answer lay from its request.
    pub shifts: Vec<f64>,
    /// Whether different requests have come back as one point, so that the shifts are rounding.
    pub has_merged: bool,
}

impl Habits {
    pub fn note_answer(&mut self, asked: &Trial, told: &Trial, is_repeat: bool) {
        if asked.point == told.point {
            self.has_strayed = false;
            return;
        }
        self.has_merged |= is_repeat;
        self.shifts.resize(told.unit.len(), 0.0);
        for (shift, gap) in self.shifts.iter_mut().zip(gaps(&asked.unit, &told.unit)) {
            *shift = shift.max(gap.min(FURTHEST));
        }
    }

    /// Whether a request for the place `unit` is likely to come back as `tried`.
    pub fn would_merge(&self, unit: &[f64], tried: &Trial) -> bool {
        gaps(unit, &tried.unit).zip(&self.shifts).all(|(gap, shift)| gap <= ALLOWANCE * shift)
    }
}

fn gaps<'a>(a: &'a [f64], b: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
    a.iter().zip(b).map(|(a, b)| (a - b).abs())
}

/// The largest gap on any axis of the unit cube.
pub(crate) fn distance(a: &Trial, b: &Trial) -> f64 {
    gaps(&a.unit, &b.unit).fold(0.0, f64::max)
}

/// Whether each value of `told` is near that of `asked`, or is that one rounded.
pub(crate) fn is_answer(bounds: &Bounds, asked: &Trial, told: &Trial) -> bool {
    let values = bounds.axes().iter().zip(asked.point.iter().zip(&told.point));
    let matches =
        |((axis, (&asked, &told)), gap): ((&Axis, (&f64, &f64)), f64)| match axis.is_choice() {
            true => asked == told,
            false => gap <= NEAR || (gap <= FURTHEST && is_rounded(asked, told)),
        };
    values.filter(|(axis, _)| axis.is_free()).zip(gaps(&asked.unit, &told.unit)).all(matches)
}

/// Whether `told` is a multiple of some step that reaches `asked`. Decimals may also be cut off.
fn is_rounded(asked: f64, told: f64) -> bool {
    /// Wide enough for a value that went through single precision.
    const WHOLE: f64 = 1e-4;
    let gap = (asked - told).abs();
    let decade = 10f64.powf(gap.log10().floor());
    let is_multiple = |step: f64| (told / step - (told / step).round()).abs() < WHOLE;
    let mut steps =
        [decade, 10.0 * decade].into_iter().flat_map(|ten| STEPS.map(|step| step * ten));
    is_multiple(10.0 * decade) || steps.any(|step| gap <= (0.5 + WHOLE) * step && is_multiple(step))
}

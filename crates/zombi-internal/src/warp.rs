//! A smooth family of scales between the linear and the logarithmic, for inputs and readings.
//!
//! t becomes ln(1 + (eᵏ − 1)t)/k, which keeps 0 and 1 where they are. A positive bend k stretches
//! the low end, and a negative one the high end. Past the ends it goes on straight where it must.

/// Below this a bend changes nothing that matters, and its formula loses digits.
const STRAIGHT: f64 = 1e-6;

/// t on the scale with this bend.
pub fn bent(t: f64, bend: f64) -> f64 {
    bender(bend)(t)
}

/// The same, for many t.
#[inline]
pub fn bender(bend: f64) -> impl Fn(f64) -> f64 {
    /// The logarithm is followed to a tenth of the way from its pole to 0.
    const NEAR_THE_POLE: f64 = -0.9;
    let size = bend.abs();
    let growth = if size < STRAIGHT { 0.0 } else { size.exp_m1() };
    let rising = move |t: f64| {
        let curved = (growth * t).clamp(NEAR_THE_POLE, growth);
        (curved.ln_1p() + (growth * t - curved) / (1.0 + curved)) / size
    };
    move |t| match bend {
        _ if growth == 0.0 => t,
        0.0.. => rising(t),
        _ => 1.0 - rising(1.0 - t),
    }
}

/// The inverse of [`bent`], except that it never reaches the pole.
pub fn unbent(u: f64, bend: f64) -> f64 {
    if bend.abs() < STRAIGHT {
        return u;
    }
    if bend < 0.0 {
        return 1.0 - unbent(1.0 - u, -bend);
    }
    let growth = bend.exp_m1();
    match u > 1.0 {
        true => 1.0 + (u - 1.0) * bend * (1.0 + growth) / growth,
        false => (bend * u).exp_m1() / growth,
    }
}

/// The slope of [`bent`] in t, or at the nearer end if t is outside.
pub fn bent_slope(t: f64, bend: f64) -> f64 {
    if bend.abs() < STRAIGHT {
        return 1.0;
    }
    let (t, growth) = (if bend < 0.0 { 1.0 - t } else { t }, bend.abs().exp_m1());
    growth / (bend.abs() * (1.0 + growth * t.clamp(0.0, 1.0)))
}

/// Turns readings into *levels*, which run from about 0 to 1 on a scale that may be bent.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Warp {
    /// The reading at level 0.
    pub low: f64,
    /// How far above that the reading at level 1 lies.
    pub span: f64,
    /// k.
    pub bend: f64,
}

impl Warp {
    /// Its levels are the readings.
    pub const IDENTITY: Self = Self { low: 0.0, span: 1.0, bend: 0.0 };

    /// Readings that are all alike have their own size for a span.
    pub fn spanning((low, high): (f64, f64)) -> Self {
        let span = if high - low > 1e-14 * low.abs() { high - low } else { low.abs() };
        Self { low, span: if span > 1e-200 { span } else { 1.0 }, bend: 0.0 }
    }

    /// The same ends with another bend.
    #[must_use]
    pub fn with_bend(self, bend: f64) -> Self {
        Self { bend, ..self }
    }

    /// The bend that makes it the logarithm, or 0 unless all its readings have one sign.
    pub fn logarithmic_bend(self) -> f64 {
        /// Beyond this, the small readings would be lost in the rounding of the large.
        const GREATEST: f64 = 30.0;
        let ratio = (self.low + self.span) / self.low;
        if ratio > 0.0 && self.low != 0.0 { ratio.ln().clamp(-GREATEST, GREATEST) } else { 0.0 }
    }

    /// The level of a reading.
    pub fn level(self, reading: f64) -> f64 {
        bent((reading - self.low) / self.span, self.bend)
    }

    /// The reading at a level.
    pub fn reading(self, level: f64) -> f64 {
        self.low + self.span * unbent(level, self.bend)
    }

    /// Levels for each unit of a reading.
    pub fn slope(self, reading: f64) -> f64 {
        bent_slope((reading - self.low) / self.span, self.bend) / self.span
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn a_bend_has_its_inverse_and_slope_and_can_be_the_logarithm() {
        for bend in [-6.0, -0.5, 0.0, 2.0, 9.0] {
            for t in [0.01, 0.4, 0.97] {
                assert_relative_eq!(unbent(bent(t, bend), bend), t, max_relative = 1e-9);
                let slope = (bent(t + 1e-7, bend) - bent(t - 1e-7, bend)) / 2e-7;
                assert_relative_eq!(bent_slope(t, bend), slope, max_relative = 1e-5);
            }
        }
        assert_relative_eq!(unbent(bent(3.0, 2.0), 2.0), 3.0, max_relative = 1e-9);
        assert_relative_eq!(bent(9.0 / 999.0, 1000f64.ln()), 1.0 / 3.0, max_relative = 1e-9);
    }
}

//! Recognises a recipe or a reading that has come back with fewer digits, as a spreadsheet or a
//! 32-bit float leaves it.

use campaign_table::Row;
use zombihop::{Measurement, Search};

/// Six significant digits are off by at most half of this share, and rescaling may double that.
const SIX_DIGITS: f64 = 1e-5;
/// A spreadsheet shows nine decimals of a small number.
const NINE_DECIMALS: f64 = 2e-9;
/// The shares of an input's range by which a recipe may differ from one that is known: at most if
/// only its digits say so, and always if its id does too.
const WITHOUT_AN_ID: f64 = 1e-4;
const WITH_AN_ID: f64 = 1e-3;

/// Whether `told` is `recorded`, to six digits or to as many as it has.
pub(super) fn is_rounded(told: Option<f64>, recorded: Option<f64>) -> bool {
    let (Some(told), Some(recorded)) = (told, recorded) else { return told == recorded };
    let digits = format!("{:e}", told.abs()).find('e').unwrap_or_default().saturating_sub(1);
    let decimals = digits.clamp(6, 11) - 1;
    format!("{told:.decimals$e}") == format!("{recorded:.decimals$e}")
}

/// The width of each input's range. A choice has none.
pub(super) struct Widths(Vec<f64>);

impl Widths {
    pub fn of(search: &Search) -> Self {
        let space = search.search_space();
        let regions = (0..).map_while(|index| space.mixture(index)).map(|own| own.region());
        let of_components = regions.flat_map(|own| own.lower().iter().zip(own.upper()));
        let of_variables = space.variables().iter().map(|own| match own.range {
            // On a logarithmic scale, the start of the range is the finest part.
            Some((low, high)) if own.log => low.min(high - low).max(1e-300),
            Some((low, high)) => {
                if low < high {
                    high - low
                } else {
                    low.abs()
                }
            }
            None => 0.0,
        });
        let of_components =
            of_components.map(|(low, high)| if low < high { high - low } else { *low });
        Self(of_components.chain(of_variables).collect())
    }

    fn slack(&self, input: usize, value: f64) -> f64 {
        let width = self.0.get(input).copied().unwrap_or_default();
        let by_digits = (SIX_DIGITS * value.abs()).min(WITHOUT_AN_ID * width);
        if width == 0.0 {
            0.0
        } else {
            by_digits.max(2.0 * f64::from(f32::EPSILON) * value.abs())
                + NINE_DECIMALS * width.min(1.0)
        }
    }

    fn are_within(&self, share: f64, told: &[f64], known: &[f64]) -> bool {
        let is_near = |(input, width): (usize, &f64)| {
            (told[input] - known[input]).abs() <= self.slack(input, known[input]).max(share * width)
        };
        told.len() == self.0.len()
            && known.len() == told.len()
            && self.0.iter().enumerate().all(is_near)
    }

    /// Whether `told` is `known` with fewer digits.
    pub fn is_copy(&self, told: &[f64], known: &[f64]) -> bool {
        self.are_within(0.0, told, known)
    }

    /// A point's place along a line that is askew to every axis, and how far a copy can lie from it.
    fn place(&self, point: &[f64]) -> (f64, f64) {
        let terms = point.iter().zip(&self.0).enumerate().map(|(input, (x, width))| {
            let weight = (input as f64 + 2.0).ln() / if *width > 0.0 { *width } else { 1.0 };
            (weight * x, 2.0 * weight * self.slack(input, *x))
        });
        terms.fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1))
    }
}

/// Gives each row's point all its digits back, if it is a recipe that the campaign knows.
pub(super) fn restore_digits(rows: &mut [Row], search: &Search) {
    let (widths, candidates) = (Widths::of(search), &search.settings().candidates);
    let by_place = std::cell::LazyCell::new(|| {
        let requested = search.pending_lines().flat_map(|line| line.points()).chain(candidates);
        let points =
            search.measurements().map(Measurement::point).chain(requested.map(Vec::as_slice));
        let mut placed: Vec<(f64, &[f64])> = points.map(|x| (widths.place(x).0, x)).collect();
        placed.sort_by(|a, b| a.0.total_cmp(&b.0));
        placed.dedup();
        placed
    });
    for row in rows {
        let Some(point) = &mut row.point else { continue };
        let known = match row.id.or(row.replicate_of) {
            Some(id) => {
                let made = search.measurement(id).map(Measurement::point);
                // A first result may say how the sample really came out, unless it is a candidate.
                let share = if made.is_some() || !candidates.is_empty() { WITH_AN_ID } else { 0.0 };
                made.or(search.requested(id)).filter(|known| widths.are_within(share, point, known))
            }
            None => {
                let (place, reach) = widths.place(point);
                let near = &by_place[by_place.partition_point(|own| own.0 < place - reach)..];
                let near = near.iter().take_while(|own| own.0 <= place + reach);
                let copies = near.filter(|own| widths.is_copy(point, own.1));
                copies
                    .min_by(|a, b| (a.0 - place).abs().total_cmp(&(b.0 - place).abs()))
                    .map(|own| own.1)
            }
        };
        known.into_iter().for_each(|known| *point = known.to_vec());
    }
}

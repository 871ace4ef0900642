//! The constants of the exact search, each with its reason.

/// Distances here are in shares of the ranges. By default an optimum is located this closely.
pub(super) const TOLERANCE: f64 = 1e-6;
/// Without noise any dip is real, so by default it need be only this share of the range.
pub(super) const PROMINENCE_SHARE: f64 = 0.01;
/// Rounded readings can agree by chance, so this many repeats of them must.
pub(super) const AGREEMENTS_IF_ROUNDED: usize = 4;
/// A local model takes this many samples for each of its coefficients.
pub(super) const SAMPLES_PER_COEFFICIENT: f64 = 2.0;
/// Beyond this many dimensions its Hessian is diagonal.
pub(super) const MOST_COUPLED: usize = 16;
/// A step pays this share of the model's own error at its length.
pub(super) const CAUTION: f64 = 0.3;
/// A head is followed while this multiple of its expected gain would make it significant.
pub(super) const OPTIMISM: f64 = 3.0;
/// Heads that are not yet significant get at most so many samples in every so many.
pub(super) const CLIMBING_SHARE: (usize, usize) = (3, 5);
/// A head is settled once it is located within this share of the distance over which it falls.
pub(super) const SETTLED: f64 = 0.05;
/// It is tested for a valley towards so many better ones, at these shares of the way. They are
/// no simple ratios, so that a row of peaks cannot hide its valleys.
pub(super) const VALLEYS: usize = 2;
pub(super) const VALLEY_SHARES: [f64; 4] = [0.43, 0.19, 0.71, 0.07];
/// A sample this share of the way's length from it counts as on it.
pub(super) const ON_THE_WAY: f64 = 0.02;
/// On a way this short, the local models can tell that there is no valley.
pub(super) const SHORT_WAY: f64 = 0.05;
/// A number makes no difference if these shares of it cost less than this share of the range.
pub(super) const IDLE_SHARES: [f64; 4] = [0.03, 0.97, 0.37, 0.66];
pub(super) const IDLE: f64 = 1e-4;
/// An exploring sample is the best of this many random points, and at least of so many.
pub(super) const TRIALS: (usize, usize) = (20, 200);
/// The gap around a point counts for this much more on the highest ground than on the lowest.
pub(super) const HIGH_GROUND_BONUS: f64 = 1.0;
/// Without a budget the search takes at least this many samples for each dimension, and this
/// many times those that its last needle took.
pub(super) const PATIENCE: (usize, usize) = (100, 2);

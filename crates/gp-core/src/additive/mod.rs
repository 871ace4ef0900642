//! A sum of processes whose inputs and loadings you compute yourself.
//!
//! Reading i is Σₜ aₜᵢ·fₜ(uₜᵢ) + noise, where each fₜ is a standard process. A variance is a
//! loading, and a length scale is a scaling of the inputs u. So any warp or linear map of the
//! inputs, any envelope, and any linearised link is a model of this form. [`Sum::score`] gives the
//! gradient and the information for whatever parameters lie behind them, and each term can be
//! predicted and drawn alone.
//!
//! ```
//! use gp_core::additive::{Shape, Sum, Term};
//!
//! // A smooth curve, and a shift that each half of the readings shares.
//! let hours: Vec<[f64; 1]> = (0..20).map(|i| [0.3 * f64::from(i % 10)]).collect();
//! let y: Vec<f64> = (0..20).map(|i| hours[i][0].sin() + if i < 10 { 0.5 } else { -0.5 }).collect();
//! let curve = Term::new(Shape::Matern52, &hours, vec![1.0; 20])?;
//! let shifts = Term::new(Shape::Linear, &[[1.0]; 20], vec![1.0; 20])?.within(&[10, 10])?;
//!
//! let sum = Sum::new(vec![curve.clone(), shifts], vec![1e-4; 20])?;
//! let shift = sum.term_mean(1, &sum.solve(&y)?)?;
//! assert!((shift[0] - shift[19] - 1.0).abs() < 0.01);
//! let curve = curve.mean_at(&sum.solve(&y)?, &[[0.45], [1.65]])?;
//! assert!((curve[1] - curve[0] - (1.65f64.sin() - 0.45f64.sin())).abs() < 0.01);
//! # Ok::<(), gp_core::Error>(())
//! ```

mod draws;
mod score;
mod sum;
mod term;

pub use draws::Draws;
pub use score::{Change, Score};
pub use sum::Sum;
pub use term::{Shape, Term};

//! Kernels that users write.

use std::sync::Arc;

use crate::param::Param;

/// A covariance function of your own. It fits, sums and multiplies like the built-in ones,
/// and gets a fitted `variance` in front for free.
///
/// ```
/// use gp_core::{CustomKernel, Gp, Kernel, Param};
///
/// struct Cauchy;
///
/// impl CustomKernel for Cauchy {
///     fn name(&self) -> &str {
///         "cauchy"
///     }
///     fn parameters(&self) -> Vec<(&str, Param)> {
///         vec![("width", Param::starting_at(1.0))]
///     }
///     fn value(&self, parameters: &[f64], a: &[f64], b: &[f64]) -> f64 {
///         let squared: f64 = a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum();
///         1.0 / (1.0 + squared / parameters[0].powi(2))
///     }
/// }
///
/// let x: Vec<[f64; 1]> = (0..20).map(|i| [0.3 * f64::from(i)]).collect();
/// let y: Vec<f64> = x.iter().map(|x| x[0].sin()).collect();
/// let model = Gp::builder(Kernel::custom(Cauchy)).fit(&x, &y)?;
/// assert!((model.predict_mean(&[[1.0]])?[0] - 1f64.sin()).abs() < 0.01);
/// # Ok::<(), gp_core::Error>(())
/// ```
pub trait CustomKernel: Send + Sync + 'static {
    /// The prefix of its hyperparameters' names, and its identity in a saved model.
    fn name(&self) -> &str;

    /// Its hyperparameters, all positive.
    fn parameters(&self) -> Vec<(&str, Param)>;

    /// The covariance of two inputs, which arrive in the user's units. It must be symmetric
    /// and positive semi-definite.
    fn value(&self, parameters: &[f64], a: &[f64], b: &[f64]) -> f64;

    /// The derivative of [`value`](Self::value) in `parameters[index]`. With `None`, central
    /// differences are used.
    fn parameter_derivative(
        &self,
        parameters: &[f64],
        index: usize,
        a: &[f64],
        b: &[f64],
    ) -> Option<f64> {
        let _ = (parameters, index, a, b);
        None
    }

    /// Whether it is twice differentiable in its inputs. If so the model offers gradients and
    /// Hessians, by central differences.
    fn is_smooth(&self) -> bool {
        false
    }
}

/// A custom kernel inside a model. Only its name can be saved.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Shared {
    pub name: String,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub code: Option<Arc<dyn CustomKernel>>,
}

impl Shared {
    pub fn new(code: Arc<dyn CustomKernel>) -> Self {
        Self { name: code.name().to_owned(), code: Some(code) }
    }

    pub fn parameters(&self) -> Vec<(&str, Param)> {
        self.code.as_ref().map(|code| code.parameters()).unwrap_or_default()
    }

    /// Binding and loading both refuse a kernel without code.
    pub fn value(&self, parameters: &[f64], a: &[f64], b: &[f64]) -> f64 {
        self.code.as_ref().map_or(f64::NAN, |code| code.value(parameters, a, b))
    }

    /// The derivative in the logarithm of one parameter.
    pub fn log_derivative(&self, parameters: &[f64], index: usize, a: &[f64], b: &[f64]) -> f64 {
        const STEP: f64 = 1e-5;
        let given =
            self.code.as_ref().and_then(|c| c.parameter_derivative(parameters, index, a, b));
        given.map(|slope| slope * parameters[index]).unwrap_or_else(|| {
            let at = |factor: f64| {
                let moved = parameters
                    .iter()
                    .enumerate()
                    .map(|(i, p)| if i == index { p * factor } else { *p });
                with_collected(moved, |moved| self.value(moved, a, b))
            };
            (at(STEP.exp()) - at((-STEP).exp())) / (2.0 * STEP)
        })
    }

    pub fn missing_code(&self) -> crate::Error {
        crate::Error::Unsupported(format!(
            "the custom kernel `{}` is code, which cannot be saved; load a `Snapshot` and pass the kernel to `restore_with`",
            self.name
        ))
    }
}

impl std::fmt::Debug for Shared {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

/// Lends `values` as a slice, from the stack when they are few.
pub(crate) fn with_collected<T>(
    values: impl ExactSizeIterator<Item = f64>,
    use_them: impl FnOnce(&[f64]) -> T,
) -> T {
    let (mut stack, len) = ([0.0; 16], values.len());
    if len > stack.len() {
        return use_them(&values.collect::<Vec<_>>());
    }
    stack.iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
    use_them(&stack[..len])
}

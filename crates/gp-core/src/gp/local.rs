//! A model in the Vecchia form predicts through a dense one of the nearest rows.

use crate::Gp;
use crate::error::Result;
use crate::inference::factor::Factor;
use crate::inference::posterior::Posterior;
use crate::model::{Form, Model};
use crate::numeric::points::check_rows;

impl Gp {
    /// The dense model that stands in for this one at `x`, or `None` if it needs none.
    pub(super) fn local(&self, x: &[impl AsRef<[f64]>]) -> Result<Option<Self>> {
        let Factor::Vecchia(vecchia) = &self.posterior.factor else { return Ok(None) };
        check_rows(x, self.dimension())?;
        let x: Vec<&[f64]> = x.iter().map(AsRef::as_ref).collect();
        // With no points any row will do.
        let near = if x.is_empty() { vec![0] } else { vecchia.neighbours.around(&x)? };
        let (model, data) =
            (Model { form: Some(Form::Dense), ..self.model.clone() }, self.data.select(&near));
        let posterior = Posterior::with_known_mean(&model, &data, &self.posterior.coefficients)?;
        Ok(Some(Self {
            model,
            data,
            inducing: None,
            posterior,
            report: None,
            extended_at: Vec::new(),
        }))
    }

    /// The result of `work` at each point, by its own local model.
    pub(super) fn at_each<T: Send + Clone>(
        &self,
        x: &[impl AsRef<[f64]>],
        work: impl Fn(&Self, &[f64]) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut results = vec![None; x.len()];
        self.in_blocks(x, &mut results, |x, out| {
            for (x, out) in x.iter().zip(out) {
                *out = Some(
                    self.local(&[x]).and_then(|local| work(local.as_ref().unwrap_or(self), x)),
                );
            }
        })?;
        results.into_iter().flatten().collect()
    }
}

//! What one term of a sum adds to the prediction, such as the trend of a series.

use crate::error::{Error, Result, invalid};
use crate::kernel::Covariance;
use crate::kernel::term::Term;
use crate::kernel::tree::Tree;
use crate::model::warp::Link;
use crate::{Gp, Prediction, Rows};

/// Some of the summands of a model's kernel.
pub(crate) struct Part<'a> {
    pub summands: Vec<&'a Tree<Term>>,
    pub chosen: Vec<bool>,
    /// The sum of those that are chosen.
    pub covariance: Covariance,
}

impl Gp {
    /// The mean and variance of what some terms of a sum add to the function. They are the
    /// summands with a kernel of this `name`, which is the prefix of its hyperparameters. So
    /// `cycle` takes in its repeats, `cycle_2` and so on.
    /// The means of all the parts, and [`predict_prior_mean`](Self::predict_prior_mean), add up
    /// to the prediction.
    ///
    /// ```
    /// use gp_core::{Gp, Kernel};
    ///
    /// let hours: Vec<[f64; 1]> = (0..240).map(|i| [f64::from(i)]).collect();
    /// let cycle = |hour: f64| (hour * std::f64::consts::TAU / 24.0).sin();
    /// let y: Vec<f64> = hours.iter().map(|t| 0.02 * t[0] + cycle(t[0])).collect();
    /// let model = Gp::builder(Kernel::linear() + Kernel::cosine().named("daily")).fit(&hours, &y)?;
    /// assert!((model.predict_part("daily", &[[30.0]])?.mean[0] - 1.0).abs() < 0.01);
    /// # Ok::<(), gp_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`predict`](Self::predict), if no kernel has the name, or if the model is warped, since
    /// its parts then do not add.
    pub fn predict_part(&self, name: &str, x: &(impl Rows + ?Sized)) -> Result<Prediction> {
        let x = &*x.as_rows();
        if self.model.link != Link::Identity {
            return Err(Error::Unsupported("the parts of a warped model do not add up".into()));
        }
        if self.inducing.is_some() {
            return Err(Error::Unsupported("the sparse model keeps no parts apart".into()));
        }
        let (mean, variance) = self.latent_marginals(x, Some(&self.part(name)?))?;
        Ok(Prediction { mean, variance })
    }

    /// The fitted [`Mean`](crate::Mean) at each row, which the function tends to far from the data.
    ///
    /// # Errors
    /// As [`predict`](Self::predict).
    pub fn predict_prior_mean(&self, x: &(impl Rows + ?Sized)) -> Result<Vec<f64>> {
        let x = &*x.as_rows();
        crate::numeric::points::check_rows(x, self.dimension())?;
        Ok(x.iter().map(|x| self.model.link.inverse(self.prior_mean(x.as_ref()))[0]).collect())
    }

    fn part(&self, name: &str) -> Result<Part<'_>> {
        let label = |term: &Term| {
            let variance = &self.model.parameters[term.offset].name;
            variance.strip_suffix(".variance").unwrap_or(variance)
        };
        let tree = &self.model.covariance.tree;
        let summands = tree.summands();
        let is_repeat =
            |rest: &str| rest.strip_prefix('_').is_some_and(|count| count.parse::<usize>().is_ok());
        let has_name = |term: &Term| {
            label(term).strip_prefix(name).is_some_and(|rest| rest.is_empty() || is_repeat(rest))
        };
        let is_named = |tree: &&Tree<Term>| tree.find(&has_name).is_some();
        let named = summands.iter().copied().filter(is_named).cloned();
        let Some(tree) = named.reduce(|a, b| Tree::Sum(Box::new([a, b]))) else {
            let names: Vec<&str> = tree.leaves().into_iter().map(label).collect();
            return Err(invalid(
                "name",
                format!("is `{name}`; the kernel has {}", names.join(", ")),
            ));
        };
        let chosen = summands.iter().map(is_named).collect();
        Ok(Part { summands, chosen, covariance: Covariance { tree } })
    }
}

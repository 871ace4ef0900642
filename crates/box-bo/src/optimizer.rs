//! The optimiser's verbs.

use crate::ranking::Recipe;
use crate::settings::Settings;
use crate::state::{State, Step, rows_of};
use crate::{
    BoxBoBuilder, Domain, Error, Estimate, History, Method, Next, Optimizer, Result, Trial,
    estimate, stored,
};
use acq::Criterion;

/// Bayesian optimisation on a box or a pool, with noise, batches, failures, constraints and
/// several objectives.
#[derive(Debug, Clone)]
pub struct BoxBo {
    pub(crate) history: History,
    pub(crate) settings: Settings,
    pub(crate) state: State,
}

impl BoxBo {
    /// Starts the settings of a search of a [`Bounds`](crate::Bounds) or a pool.
    pub fn builder(domain: impl Into<Domain>) -> BoxBoBuilder {
        BoxBoBuilder::new(domain.into())
    }

    pub(crate) fn new(history: History, settings: Settings, seed: u64) -> Self {
        let state = State::new(&settings.method, history.dimension(), seed);
        Self { history, settings, state }
    }

    /// Restores an optimiser from [`to_checkpoint`](Optimizer::to_checkpoint)'s bytes.
    ///
    /// # Errors
    /// If they are damaged, of another kind, or from a newer release.
    pub fn from_checkpoint(bytes: &[u8]) -> Result<Self> {
        Ok(stored::read(bytes)?)
    }

    /// The side of the trust region as a share of the box, for [`Method::Turbo`].
    pub fn trust_region_length(&self) -> Option<f64> {
        (self.settings.method == Method::Turbo).then_some(self.state.region.length)
    }

    /// The best point and its value by a model, as [`estimate`](fn@crate::estimate) gives them, but
    /// with this search's embedding, groups and known noise.
    ///
    /// # Errors
    /// If the model cannot be fitted.
    pub fn estimate(&self) -> Result<Vec<Estimate>> {
        let cube = self.state.cube(&self.history, &self.settings.method)?;
        let rows = rows_of(self.state.embedding.as_ref(), self.history.evaluations());
        if rows.len() < self.history.evaluations().len() {
            return estimate(&self.history);
        }
        // The other models have no noise, or too many weights for their intervals to be trusted.
        let method = match &self.settings.method {
            Method::Additive(groups) => Method::Additive(groups.clone()),
            _ => Method::Standard,
        };
        let settings = Settings { method, ..self.settings.clone() };
        estimate::from_rows(&self.history, &settings, &cube, rows)
    }

    /// Each setting that was given but does nothing with this method and acquisition, with the
    /// reason. They apply only to [`ask_with`](Self::ask_with), if at all.
    pub fn idle_settings(&self) -> Vec<(&'static str, &'static str)> {
        self.settings.idle()
    }

    /// [`ask_another`](Optimizer::ask_another) with a criterion of your own. `criterion` gets the
    /// best value so far; that, the mean and the deviation are standardised, and higher is better.
    /// With constraints or failures the log chance of feasibility is added, so it should be a logarithm.
    ///
    /// # Errors
    /// If the model cannot be fitted, or there is not exactly one: TPE has none, and several
    /// objectives have several.
    pub fn ask_with<C: Criterion + 'static>(
        &mut self,
        criterion: impl Fn(f64) -> C,
    ) -> Result<Next<Trial>> {
        if self.settings.method == Method::Tpe || self.history.objective_count() > 1 {
            return Err(Error::invalid(
                "criterion",
                "needs one objective, and a method with a model",
            ));
        }
        if let Some(reason) = self.history.stop_reason() {
            return Ok(Next::Done(reason));
        }
        let trial = self.next_trial(Some(&|best| Ok(Box::new(criterion(best)))), &[])?;
        self.history.hand_out(trial.clone());
        Ok(Next::Measure(trial))
    }

    /// Works on a copy of the state, so that a failure changes nothing.
    fn next_trial(&mut self, own: Option<Recipe<'_>>, held: &[(usize, f64)]) -> Result<Trial> {
        let mut state = self.state.clone();
        let step = Step { history: &self.history, settings: &self.settings, own, held };
        let trial = state.next_trial(&step)?;
        self.state = state;
        Ok(trial)
    }
}

impl Optimizer for BoxBo {
    fn history(&self) -> &History {
        &self.history
    }

    fn history_mut(&mut self) -> &mut History {
        &mut self.history
    }

    fn to_checkpoint(&self) -> Result<Vec<u8>> {
        Ok(stored::write(self)?)
    }

    fn propose(&mut self) -> Result<Next<Trial>> {
        self.next_trial(None, &[]).map(Next::Measure)
    }

    fn ask_holding(&mut self, holding: &[(usize, f64)]) -> Result<Next<Trial>> {
        let (domain, axes) = (self.history.domain(), self.history.domain().bounds().axes());
        let is_plain = self.state.embedding.is_none()
            && domain.rows().is_empty()
            && !domain.bounds().has_rules();
        if !holding.is_empty() && !is_plain {
            return Err(Error::invalid("holding", "needs a box with no embedding and no rules"));
        }
        let mut columns = Vec::new();
        for &(k, value) in holding {
            let refusal = |problem: String| Error::invalid(format!("holding[{k}]"), problem);
            let axis = axes.get(k).ok_or_else(|| refusal("there is no such axis".into()))?;
            let (lower, upper) = axis.ends();
            if !(lower..=upper).contains(&value) || (axis.is_integer() && value.fract() != 0.0) {
                let kind = if axis.is_integer() { "a whole number" } else { "a number" };
                return Err(refusal(format!("is {value}; give {kind} from {lower} to {upper}")));
            }
            let column = axes[..k].iter().filter(|axis| axis.is_free()).count();
            columns.extend(axis.is_free().then(|| (column, axis.to_unit(value).clamp(0.0, 1.0))));
        }
        if let Some(reason) = self.history.stop_reason() {
            return Ok(Next::Done(reason));
        }
        let trial = self.next_trial(None, &columns)?;
        self.history.hand_out(trial.clone());
        Ok(Next::Measure(trial))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_ask_changes_nothing() {
        let bounds = box_geom::Bounds::new([(0.0, 1.0); 2]).unwrap();
        let mut search = BoxBo::builder(bounds).initial(4).build().unwrap();
        for along in [0.0, 0.2, 0.4, 0.6] {
            search.tell(&[along, along * along], along).unwrap();
        }
        let before = search.to_checkpoint().unwrap();
        // The criterion is made after the models have been fitted.
        let failed = search.next_trial(Some(&|_| Ok(Box::new(acq::LogEi::new(f64::NAN)?))), &[]);
        assert!(failed.is_err());
        assert_eq!(search.to_checkpoint().unwrap(), before);
    }
}

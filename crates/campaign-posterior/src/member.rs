//! One form of the family: what is kept of it between steps, and how that is brought up to date.

use std::sync::Arc;

use zombi_internal::Generator;

use crate::Result;
use crate::basis::Points;
use crate::bumps::Field;
use crate::chain::Chain;
use crate::forms::{AKIN_SLOPE, Form};
use crate::gates::{Belief, border_level, log_probability_of_labels};
use crate::hyperparameters::{Hyperparameters, Meaning};
use crate::model::{Factored, Faults, Link, Model};
use crate::related::RelatedSurfaces;
use crate::rows::Rows;
use crate::setting::Setting;
use crate::warp::Warp;

/// One outcome's readings, as the models take them.
#[derive(Debug)]
pub(crate) struct Data {
    pub setting: Arc<Setting>,
    /// The first id of each batch.
    pub batch_ids: Vec<u64>,
    pub scale: Warp,
    pub rows: Rows,
    pub related: RelatedSurfaces,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Member {
    pub form: Form,
    /// Its hyperparameters.
    pub values: Vec<f64>,
    pub field: Option<Field>,
    pub faults: Faults,
    /// What its hyperparameters cost it in evidence.
    pub log_occam_factor: f64,
    /// Its log posterior weight less that of the best.
    pub log_weight: f64,
    /// How many specimens its hyperparameters were fitted to.
    pub fitted_to: usize,
}

/// A member on some rows.
pub(crate) struct Conditioned<'a> {
    pub model: Model<'a>,
    pub factored: Factored,
    beliefs: Vec<Belief>,
    /// The rows as labels of their phases.
    pub labels: Option<Rows>,
}

impl Data {
    pub fn border<'a>(&'a self, labels: &'a Rows) -> Model<'a> {
        self.model(labels, Form::Border, &[])
    }

    fn model<'a>(&'a self, rows: &'a Rows, form: Form, values: &[f64]) -> Model<'a> {
        let scale = if form.is_of_labels() { Warp::IDENTITY } else { self.scale };
        Model {
            rows,
            batch_ids: &self.batch_ids,
            scale,
            hyperparameters: Hyperparameters::new(&self.setting, form, scale, values),
            links: vec![Link::default(); rows.all.len()],
            faults: Faults::default(),
        }
    }
}

impl Member {
    pub fn new(form: Form) -> Self {
        Self {
            form,
            values: Vec::new(),
            field: None,
            faults: Faults::default(),
            log_occam_factor: 0.0,
            log_weight: 0.0,
            fitted_to: 0,
        }
    }

    pub(crate) fn hyperparameters(&self, setting: &Arc<Setting>, scale: Warp) -> Hyperparameters {
        Hyperparameters::new(setting, self.form, scale, &self.values)
    }

    /// It is `None` if the rows do not suggest this form at all.
    pub(crate) fn conditioned<'a>(
        &self,
        data: &'a Data,
        rows: &'a Rows,
    ) -> Result<Option<Conditioned<'a>>> {
        const RELINKS: usize = 4;
        /// Fewer rows than this cannot show a gate.
        const FEWEST_FOR_A_GATE: usize = 16;
        if self.form.is_gated() && rows.all.len() < FEWEST_FOR_A_GATE {
            return Ok(None);
        }
        let mut model =
            Model { faults: self.faults.clone(), ..data.model(rows, self.form, &self.values) };
        let (mut beliefs, mut labels) = (Vec::new(), None);
        match self.form {
            Form::Saturated | Form::Ridge => {
                let Some(first) = model.first_beliefs() else { return Ok(None) };
                model.link_at(&first);
                beliefs = first;
            }
            Form::Phases => {
                let levels = model.levels();
                let Some(border) = border_level(&levels) else { return Ok(None) };
                let labelled = rows.labelled(&levels, border);
                model.link_to(labelled.all.iter().map(|row| row.y));
                labels = Some(labelled);
            }
            Form::Akin(_) => {
                let levels = data.related.levels(self.form, &Points::new(model.points()))?;
                let link = |level: f64| Link {
                    offset: AKIN_SLOPE * level,
                    outer: level,
                    ..Link::default()
                };
                model.links = levels.into_iter().map(link).collect();
            }
            _ => self.field.iter().for_each(|field| model.link_to_bumps(field)),
        }
        let mut conditioned = Conditioned { factored: model.factored()?, model, beliefs, labels };
        conditioned.relink(RELINKS)?;
        Ok(Some(conditioned))
    }

    /// Takes in the readings, and returns its log evidence. With `few`, it fits its hyperparameters
    /// again to those rows. `specimens` is how many the data's rows stand for.
    pub(crate) fn update(
        &mut self,
        data: &Data,
        few: Option<&Rows>,
        rng: &mut Generator,
    ) -> Result<f64> {
        let wild =
            data.model(&data.rows, self.form, &self.values).wild_readings().collect::<Vec<_>>();
        self.faults.outliers.extend(wild.into_iter().filter(|_| !self.form.is_of_labels()));
        let mut of_bumps = 0.0;
        if self.form == Form::Sparse {
            of_bumps = self.burn_in(data, rng)?;
        }
        let Some(mut conditioned) = self.conditioned(data, few.unwrap_or(&data.rows))? else {
            return Ok(f64::NEG_INFINITY);
        };
        if let Some(few) = few {
            self.refit(&mut conditioned)?;
            if self.form == Form::Sparse {
                of_bumps = self.burn_in(data, rng)?;
            }
            if self.form == Form::Sparse || !std::ptr::eq(few, &data.rows) {
                let Some(whole) = self.conditioned(data, &data.rows)? else {
                    return Ok(f64::NEG_INFINITY);
                };
                conditioned = whole;
            }
        }
        let Conditioned { mut model, mut factored, labels, .. } = conditioned;
        model.judge(&mut factored)?;
        self.faults.clone_from(&model.faults);
        let of_gate = match &labels {
            Some(labels) => log_probability_of_labels(&data.border(labels).factored()?)?,
            None => 0.0,
        };
        if self.form == Form::Sparse {
            // A plain is about as flat as the noise.
            let [ground, noise] =
                [Meaning::Size(0), Meaning::Noise].map(|own| model.hyperparameters.plain(&own));
            of_bumps -= 0.5 * ((ground - noise).max(0.0) / 0.4).powi(2);
        }
        Ok(factored.log_likelihood + self.log_occam_factor + of_bumps + of_gate)
    }

    fn refit(&mut self, conditioned: &mut Conditioned<'_>) -> Result<()> {
        let is_linked = !conditioned.beliefs.is_empty();
        let steps = if self.fitted_to == 0 { 14 } else { 6 };
        if matches!(self.form, Form::Hills | Form::Rough) {
            conditioned.model.try_shorter_lengths(&mut conditioned.factored)?;
        }
        let rounds = if is_linked { steps / 2 } else { 2 };
        for round in 0..rounds {
            let (before, faults) =
                (conditioned.factored.log_likelihood, conditioned.model.faults.clone());
            let steps = if is_linked { 2 } else { steps };
            self.log_occam_factor = conditioned.model.climb(&mut conditioned.factored, steps)?;
            conditioned.relink(1)?;
            if round == 0 {
                conditioned.model.judge(&mut conditioned.factored)?;
            }
            let has_settled = !is_linked || conditioned.factored.log_likelihood < before + 1.0;
            if has_settled && faults == conditioned.model.faults {
                break;
            }
        }
        self.values.clone_from(&conditioned.model.hyperparameters.values);
        Ok(())
    }

    /// Runs the chain until it has forgotten the readings that it last had. Returns the log of the
    /// bumps' Occam factor.
    fn burn_in(&mut self, data: &Data, rng: &mut Generator) -> Result<f64> {
        const SWEEPS: usize = 20;
        /// So many sweeps follow each bump that is seeded.
        const SETTLING: usize = 3;
        let mut model = Model {
            faults: self.faults.clone(),
            ..data.model(&data.rows, self.form, &self.values)
        };
        if self.fitted_to == 0 || self.log_weight < -10.0 {
            // Bumps that start under too little noise stay, to explain the rest of it.
            let levels = model.levels();
            let gaps = data
                .rows
                .near
                .iter()
                .zip(&levels)
                .filter_map(|(near, own)| Some((levels[*near.first()?] - own).abs()));
            let noise = zombi_internal::statistics::median(gaps).max(1e-3).ln();
            model.hyperparameters = model.hyperparameters.changed(|meaning, value| match meaning {
                Meaning::Noise => noise,
                Meaning::Size(0) => noise - 1.0,
                Meaning::NoiseGrowth | Meaning::Wander => {
                    value.min(0.0).min(if *meaning == Meaning::Wander { noise - 1.5 } else { 0.0 })
                }
                _ => value,
            });
        }
        // Ground that is free to rise as high as the peaks would hide them from the chain.
        let ceiling = model.hyperparameters.plain(&Meaning::Noise).min(-1.8) + 0.3;
        model.hyperparameters = model.hyperparameters.changed(|meaning, value| match meaning {
            Meaning::Size(0) | Meaning::Wander => value.min(ceiling),
            _ => value,
        });
        // One that has seen nothing, or is hopelessly behind, starts afresh.
        let is_of_use = |field: &Field| {
            self.fitted_to == 0 || (!field.bumps.is_empty() && self.log_weight > -100.0)
        };
        let field = self
            .field
            .take()
            .filter(is_of_use)
            .unwrap_or_else(|| Field::new(&data.setting.domain.metric.scalings()));
        model.link_to_bumps(&field);
        let mut chain = Chain::new(&model, &model.factored()?, field, rng)?;
        let most_seeds = 2 + data.rows.all.len() / 24;
        (0..2 * SETTLING).for_each(|_| chain.sweep(rng));
        for _ in 0..most_seeds {
            if !chain.seed_a_bump(&model) {
                break;
            }
            (0..SETTLING).for_each(|_| chain.sweep(rng));
        }
        let mut evidences = Vec::new();
        let sweeps = SWEEPS * if self.fitted_to < data.rows.all.len() / 2 { 3 } else { 1 };
        for sweep in 0..sweeps {
            chain.sweep(rng);
            if sweep % 2 == 0 && sweep + 8 < sweeps {
                if sweep % 6 == 2 { chain.split_one(rng) } else { chain.merge_two(rng) }
            }
            evidences.extend(
                (sweep + 12 >= sweeps && sweep % 3 == 2)
                    .then(|| chain.log_marginal() + chain.log_occam_factor()),
            );
        }
        self.field = Some(chain.seen());
        // One state is a noisy measure, but a chain that has not settled gives no better one.
        let (occam, last) = (chain.log_occam_factor(), chain.log_marginal());
        Ok(occam + (zombi_internal::statistics::mean(evidences) - last - occam).clamp(-15.0, 15.0))
    }

    /// Carries its sizes over to a new scale of the readings.
    pub(crate) fn rescale(&mut self, setting: &Arc<Setting>, old: Warp, new: Warp) {
        let (hyperparameters, factor) = (self.hyperparameters(setting, old), old.span / new.span);
        let is_size = |meaning: &Meaning| match meaning {
            Meaning::Size(_) if matches!(self.form, Form::Akin(_)) => false,
            Meaning::Size(part) => hyperparameters.parts[*part].layer != crate::forms::Layer::Inner,
            _ => matches!(
                meaning,
                Meaning::Scale | Meaning::Noise | Meaning::Shift | Meaning::Wander
            ),
        };
        if hyperparameters.plain(&Meaning::Warp).abs() < 2.0 {
            let rescaled = |meaning: &Meaning, value: f64| {
                value + if is_size(meaning) { factor.ln() } else { 0.0 }
            };
            self.values = hyperparameters.changed(rescaled).values;
            let bumps = self.field.iter_mut().flat_map(|field| &mut field.bumps);
            bumps.for_each(|bump| bump.height *= factor as f32);
        }
    }
}

impl Conditioned<'_> {
    fn relink(&mut self, times: usize) -> Result<()> {
        let times = if self.beliefs.is_empty() { 0 } else { times };
        (0..times).try_for_each(|_| self.model.relink(&mut self.factored))
    }
}

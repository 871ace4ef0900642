//! All the forms of one outcome, weighed by their evidence. It is all that is kept between steps.

use std::sync::Arc;

use zombi_internal::Generator;

use crate::bumps::Field;
use crate::domain::FILLER_WEIGHT;
use crate::forms::Form;
use crate::hyperparameters::Meaning;
use crate::member::{Data, Member};
use crate::metric::{Metric, Role, Scaling};
use crate::readings::Readings;
use crate::related::RelatedSurfaces;
use crate::setting::Setting;
use crate::warp::{STRONG_BEND, Warp};
use crate::{Priors, Result};
use zombi_internal::statistics::{best_by, extent};

/// The evidence is approximate, and no form is quite true, so it counts for only this much.
pub(crate) const TEMPERING: f64 = 0.5;

/// The forms that lean on related campaigns share their weight as it is after tempering.
fn prior_weight(form: Form, readings: &Readings) -> f64 {
    let share = readings.related.forms().find(|own| own.0 == form).map_or(1.0, |own| own.1);
    form.prior_weight(&readings.setting.priors) * share.powf(TEMPERING.recip())
}

/// All that has been fitted to one outcome: each form, with its weight.
#[derive(Debug, Clone, PartialEq)]
pub struct Family {
    pub(crate) scale: Warp,
    pub(crate) members: Vec<Member>,
    /// The weights and bends of the axes by which specimens are pooled.
    pub(crate) pooling: Vec<(f64, f64)>,
    /// How many specimens it last took in, and how many the scale was set from.
    pub(crate) specimens: usize,
    pub(crate) scaled_at: usize,
    /// That of the best member.
    pub(crate) log_evidence: f64,
}

impl Family {
    fn new(readings: &Readings) -> Self {
        let forms = match readings.exact {
            // It is needed only where the value is not known.
            Some(_) => vec![Form::Hills],
            None if readings.are_labels => vec![Form::Success],
            None => {
                Form::FAMILY.into_iter().chain(readings.related.forms().map(|own| own.0)).collect()
            }
        };
        Self::of_forms(
            forms.into_iter().filter(|form| form.prior_weight(&readings.setting.priors) > 0.0),
        )
    }

    pub(crate) fn of_forms(forms: impl IntoIterator<Item = Form>) -> Self {
        let members = forms.into_iter().map(Member::new).collect();
        Self {
            scale: Warp::IDENTITY,
            members,
            pooling: Vec::new(),
            specimens: 0,
            scaled_at: 0,
            log_evidence: 0.0,
        }
    }

    pub(crate) fn leader(&self) -> &Member {
        best_by(&self.members, |member| member.log_weight).unwrap_or(&self.members[0])
    }

    /// The metric that the leading member has learned.
    pub(crate) fn scalings(&self, readings: &Readings) -> Vec<Scaling> {
        let (leader, setting) = (self.leader(), &readings.setting);
        let of_terms = || leader.hyperparameters(setting, self.scale).scalings();
        let mut scalings = leader.field.as_ref().map_or_else(of_terms, |field| field.scalings());
        for (_, theirs) in readings.related.scales(leader.form) {
            scalings
                .iter_mut()
                .zip(theirs)
                .for_each(|(own, theirs)| own.weight = own.weight.max(theirs.weight));
        }
        scalings
    }

    /// For each related campaign, the probability that it is akin to this one, against that of none being so.
    /// Without a `family` it is the prior one.
    pub fn trust(family: Option<&Self>, related: &RelatedSurfaces, priors: &Priors) -> Vec<f64> {
        let weight = |form: Form| match family {
            Some(own) => own
                .members
                .iter()
                .find(|own| own.form == form)
                .map_or(0.0, |own| (TEMPERING * own.log_weight.max(-1000.0)).exp()),
            None if form.is_gated() => 0.0,
            None => form.prior_weight(priors).powf(TEMPERING),
        };
        let alone: f64 = Form::FAMILY.into_iter().map(weight).sum();
        let trust = |(form, share): (Form, f64)| {
            let own = weight(form) / if family.is_some() { share } else { 1.0 };
            own / (own + alone)
        };
        related.forms().take(related.fits().len()).map(trust).collect()
    }

    pub(crate) fn data(&self, readings: &Readings) -> Data {
        let Readings { setting, batch_ids, rows, .. } = readings;
        let scalings: Vec<Scaling> =
            self.pooling.iter().map(|&(weight, bend)| Scaling { weight, bend }).collect();
        let warp = self
            .scale
            .with_bend(self.members[0].hyperparameters(setting, self.scale).plain(&Meaning::Warp));
        // Averages are fair on the plain scale, unless the readings span decades.
        let warp = if warp.bend.abs() > STRONG_BEND { warp } else { self.scale };
        let rows = rows.pooled(warp, &setting.domain.metric.clone().with_scalings(&scalings));
        Data {
            setting: setting.clone(),
            batch_ids: batch_ids.clone(),
            scale: self.scale,
            rows,
            related: readings.related.clone(),
        }
    }

    /// The family after these readings, and whether it fitted its hyperparameters again.
    pub fn updated(
        last: Option<&Self>,
        readings: &Readings,
        rng: &mut Generator,
    ) -> Result<(Self, bool)> {
        /// One that is less far behind than this is updated with every batch.
        const ALIVE: f64 = 8.0;
        /// A form that is less far behind than this, in log evidence, is tried at every fit.
        const HOPEFUL: f64 = 25.0;
        /// Hyperparameters are fitted to at most this many rows, whenever the data have grown by
        /// this factor.
        const ROWS_TO_FIT: usize = 360;
        const GROWTH: f64 = 1.25;
        let (setting, specimens) = (&readings.setting, readings.rows.all.len());
        let mut family = last.cloned().unwrap_or_else(|| Self::new(readings));
        if family.specimens == specimens {
            return Ok((family, false));
        }
        let scale = readings.scale();
        let warp = family.scale.with_bend(
            family.leader().hyperparameters(setting, family.scale).plain(&Meaning::Warp),
        );
        let (lowest, highest) = (warp.level(scale.low), warp.level(scale.low + scale.span));
        let is_surprised = family.scaled_at == 0 || lowest.abs().max((highest - 1.0).abs()) > 0.25;
        let is_due = is_surprised || specimens as f64 >= GROWTH * family.scaled_at as f64;
        if is_due {
            let fitted = family.members.iter_mut().filter(|member| member.fitted_to > 0);
            fitted.for_each(|member| member.rescale(setting, family.scale, scale));
            family.pooling = pooling(&setting.domain.metric, &family.scalings(readings));
            (family.scale, family.scaled_at) = (scale, specimens);
        }
        let data = family.data(readings);
        let thinned = (is_due && specimens > ROWS_TO_FIT)
            .then(|| readings.rows.thinned(ROWS_TO_FIT, &setting.domain.metric));
        let few = is_due.then(|| thinned.as_ref().unwrap_or(&data.rows));

        let mut evidences = Vec::new();
        for index in 0..family.members.len() {
            // A form that has lost is tried again less often, the further it is behind.
            let member = &family.members[index];
            let (behind, growth) = (-member.log_weight, specimens as f64 / member.fitted_to as f64);
            let is_retried = is_due
                && (is_surprised
                    || behind < HOPEFUL
                    || (index == 0 && growth >= 1.5)
                    || growth >= 1.9);
            if behind < ALIVE * if member.form == Form::Sparse { 2.5 } else { 1.0 } || is_retried {
                if is_due {
                    family.start_from_the_first(index, setting);
                }
                let is_informed = is_due && family.members[0].fitted_to == specimens;
                let rival =
                    family.with_idle_axes(&family.members[index], setting).filter(|_| is_informed);
                let member = &mut family.members[index];
                let mut evidence = member.update(&data, few, rng)?;
                if let Some(mut rival) = rival {
                    let own = rival.update(&data, few, rng)?;
                    if own > evidence {
                        (*member, evidence) = (rival, own);
                    }
                }
                member.fitted_to =
                    if is_due && evidence.is_finite() { specimens } else { member.fitted_to };
                evidences.push((index, evidence + prior_weight(member.form, readings).ln()));
            }
        }
        if !evidences.iter().any(|(_, evidence)| evidence.is_finite()) {
            evidences
                .push((0, family.members[0].update(&data, Some(few.unwrap_or(&data.rows)), rng)?));
        }
        let best = extent(evidences.iter().map(|own| own.1)).1;
        // Readings that the leader did not expect at all call for every form to be tried again.
        if !is_due && best < family.log_evidence - 20.0 - 0.02 * specimens as f64 {
            return Self::updated(Some(&Self { scaled_at: 0, ..family }), readings, rng);
        }
        family.log_evidence = best;
        for (index, evidence) in evidences {
            family.members[index].log_weight = (evidence - best).max(-1e6);
        }
        family.specimens = specimens;
        Ok((family, is_due))
    }

    /// The sparse member's chain is slow to find that several axes are idle at once. So if the first
    /// member has found that, this is a rival that starts from there.
    fn with_idle_axes(&self, member: &Member, setting: &Arc<Setting>) -> Option<Member> {
        let usual = setting.domain.metric.scalings();
        let relative = |scalings: Vec<Scaling>| -> Vec<f64> {
            let ratios = scalings.iter().zip(&usual).map(|(own, usual)| own.weight / usual.weight);
            let greatest = extent(ratios.clone()).1;
            ratios.map(|ratio| ratio / greatest).collect()
        };
        let (own, first) = (
            relative(member.field.as_ref()?.scalings()),
            relative(self.members[0].hyperparameters(setting, self.scale).scalings()),
        );
        let mut scalings = usual.clone();
        let idle: Vec<usize> = (0..usual.len()).filter(|&k| first[k] < FILLER_WEIGHT).collect();
        idle.iter().for_each(|&k| scalings[k].weight *= first[k].max(0.02));
        let rival = Member {
            field: Some(Field::new(&scalings)),
            log_weight: f64::MIN,
            fitted_to: 0,
            ..member.clone()
        };
        idle.iter().any(|&k| own[k] > FILLER_WEIGHT).then_some(rival)
    }

    /// A climb is slow to reach the logarithm from the plain scale. So a member starts afresh from the
    /// first one's warp, whenever just one of the two is near it.
    fn start_from_the_first(&mut self, index: usize, setting: &Arc<Setting>) {
        let bend_of =
            |member: &Member| member.hyperparameters(setting, self.scale).plain(&Meaning::Warp);
        let (first, member) = (bend_of(&self.members[0]), &self.members[index]);
        let start = if first.abs() > STRONG_BEND { first } else { 0.0 };
        if !member.form.is_gated()
            && first.abs().max(bend_of(member).abs()) > STRONG_BEND
            && (bend_of(member) - first).abs() > 1.0
        {
            let mut fresh = Member::new(member.form);
            fresh.values = fresh.hyperparameters(setting, self.scale).values;
            fresh.values[0] = start;
            self.members[index] = fresh;
        }
    }
}

/// An axis that seems idle keeps some weight, or pooling would hide any later sign that it is not.
fn pooling(usual: &Metric, learned: &[Scaling]) -> Vec<(f64, f64)> {
    let of_axis = |(axis, learned): (&crate::metric::Axis, &Scaling)| {
        let least = axis.scaling.weight * if axis.role == Role::Choice { 2.0 } else { 0.3 };
        (learned.weight.max(least), learned.bend)
    };
    usual.axes().iter().zip(learned).map(of_axis).collect()
}

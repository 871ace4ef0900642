//! The saved form of a family.

use zombi_internal::checkpoint::{Refusal, damaged, require};
use zombi_internal::saved;

use crate::bumps::{Bump, Field};
use crate::family::Family;
use crate::forms::Form;
use crate::member::Member;
use crate::model::Faults;
use crate::warp::Warp;

type Result<T> = std::result::Result<T, Refusal>;

/// A form is saved as its place in this list, so new ones go last.
const FORMS: [Form; 9] = [
    Form::Hills,
    Form::Trend,
    Form::Smooth,
    Form::Rough,
    Form::Sparse,
    Form::Saturated,
    Form::Ridge,
    Form::Phases,
    Form::Success,
];

/// That which leans on the first related campaign is saved as this, and the others follow.
const FIRST_AKIN: usize = 1000;

saved! {
    /// A [`Family`] as a checkpoint holds it.
    pub struct SavedFamily {
        low: f64,
        span: f64,
        members: Vec<SavedMember>,
        pooling: Vec<(f64, f64)>,
        specimens: usize,
        scaled_at: usize,
        log_evidence: f64,
    }

    pub(crate) struct SavedMember {
        form: usize,
        /// Only where a fit starts. If a form has gained or lost one, it starts afresh.
        values: Vec<f64>,
        field: Option<SavedField>,
        outliers: Vec<u64>,
        spoiled: Vec<u64>,
        log_occam_factor: f64,
        log_weight: f64,
        fitted_to: usize,
    }

    pub(crate) struct SavedField {
        /// Each one's centre, height, radius and strain.
        bumps: Vec<(Vec<f32>, f32, f32, Vec<f32>)>,
        weights: Vec<f32>,
        bends: Vec<f32>,
        bluntness: f32,
        sunk: f32,
        shelf: f32,
        usual_radius: f32,
        usual_height: f32,
    }
}

impl From<Family> for SavedFamily {
    fn from(
        Family { scale, members, pooling, specimens, scaled_at, log_evidence }: Family,
    ) -> Self {
        let field = |Field {
                         bumps,
                         weights,
                         bends,
                         bluntness,
                         sunk,
                         shelf,
                         usual_radius,
                         usual_height,
                     }| {
            let bumps =
                bumps.into_iter().map(|own: Bump| (own.centre, own.height, own.radius, own.strain));
            SavedField {
                bumps: bumps.collect(),
                weights,
                bends,
                bluntness,
                sunk,
                shelf,
                usual_radius,
                usual_height,
            }
        };
        let member = |own: Member| SavedMember {
            form: match own.form {
                Form::Akin(index) => FIRST_AKIN + index,
                plain => FORMS.iter().position(|form| *form == plain).unwrap_or_default(),
            },
            values: own.values,
            field: own.field.map(field),
            outliers: own.faults.outliers,
            spoiled: own.faults.spoiled,
            log_occam_factor: own.log_occam_factor,
            log_weight: own.log_weight,
            fitted_to: own.fitted_to,
        };
        let members = members.into_iter().map(member).collect();
        Self {
            low: scale.low,
            span: scale.span,
            members,
            pooling,
            specimens,
            scaled_at,
            log_evidence,
        }
    }
}

impl SavedFamily {
    /// The space has so many `axes`, and so many of them are no choices.
    ///
    /// # Errors
    /// If it is damaged, or is of another space.
    pub fn restore(self, axes: (usize, usize)) -> Result<Family> {
        let Self { low, span, members, pooling, specimens, scaled_at, log_evidence } = self;
        let are_finite =
            pooling.iter().chain([&(low, span)]).all(|(a, b)| a.is_finite() && b.is_finite());
        require(are_finite && span > 0.0, "its scales are no numbers")?;
        let member = |own: SavedMember| -> Result<Member> {
            require(
                own.log_weight.is_finite() && own.log_occam_factor.is_finite(),
                "a weight is no number",
            )?;
            Ok(Member {
                form: FORMS
                    .get(own.form)
                    .copied()
                    .or(own.form.checked_sub(FIRST_AKIN).map(Form::Akin))
                    .ok_or_else(|| damaged("it has an unknown kind of model"))?,
                values: own.values,
                field: own.field.map(|field| field.restore(axes)).transpose()?,
                faults: Faults { outliers: own.outliers, spoiled: own.spoiled },
                log_occam_factor: own.log_occam_factor,
                log_weight: own.log_weight,
                fitted_to: own.fitted_to,
            })
        };
        require(!members.is_empty(), "it has no model")?;
        let members = members.into_iter().map(member).collect::<Result<_>>()?;
        Ok(Family {
            scale: Warp { low, span, bend: 0.0 },
            members,
            pooling,
            specimens,
            scaled_at,
            log_evidence,
        })
    }
}

impl SavedField {
    fn restore(self, (axes, continuous): (usize, usize)) -> Result<Field> {
        let Self { bumps, weights, bends, bluntness, sunk, shelf, usual_radius, usual_height } =
            self;
        let bump = |(centre, height, radius, strain)| Bump { centre, height, radius, strain };
        let bumps = bumps.into_iter().map(bump).collect();
        let field =
            Field { bumps, weights, bends, bluntness, sunk, shelf, usual_radius, usual_height };
        require(field.suits(axes, continuous), "its peaks do not suit its space")?;
        Ok(field)
    }
}

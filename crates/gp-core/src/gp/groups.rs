//! Rows that share a shift: y = f(x) + s(group) + noise, with independent normal shifts s.
//!
//! This is a random effect (Henderson, 1975). With u marking a group's rows and τ² its variance,
//! its shift has mean τ²uᵀα and variance τ² − τ⁴uᵀΣ⁻¹u. Leaving its rows I out gives the errors
//! (Σ⁻¹)ᴵᴵ⁻¹αᴵ, whose covariance is (Σ⁻¹)ᴵᴵ⁻¹ (Ginsbourger and Schärer, 2021).

use faer::{Mat, Par};

use super::diagnostics::{LeftOutError, Precision};
use crate::error::{Error, Result};
use crate::numeric::linalg::{self, Scratch};
use crate::numeric::points::dot;
use crate::{Gp, Prediction};

/// How far the readings of one group lie from the function, from [`Gp::group_shifts`]. If the
/// model is warped, this is in the warped readings.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct GroupShift {
    /// The group's label.
    pub group: usize,
    /// The estimate of what its readings have in common.
    pub shift: f64,
    /// The variance of that estimate.
    pub variance: f64,
}

/// What the readings say about one group's shift.
pub(crate) struct ShiftEvidence {
    pub label: usize,
    /// τ², with any discount.
    pub prior_variance: f64,
    /// uᵀα.
    pub pull: f64,
    /// uᵀΣ⁻¹u.
    pub precision: f64,
}

impl Gp {
    /// The variance of the shift that the rows of a group share, or 0 for a model without groups.
    pub fn group_variance(&self) -> f64 {
        self.model.group_variance()
    }

    /// Each group's shift, in the order of the labels. A model without groups has none.
    pub fn group_shifts(&self) -> Vec<GroupShift> {
        let shift = |ShiftEvidence { label, prior_variance, pull, precision }| GroupShift {
            group: label,
            shift: prior_variance * pull,
            variance: (prior_variance * (1.0 - prior_variance * precision)).max(0.0),
        };
        self.shift_evidence().into_iter().map(shift).collect()
    }

    pub(crate) fn shift_evidence(&self) -> Vec<ShiftEvidence> {
        let members = self.data.members();
        if members.is_empty() {
            return Vec::new();
        }
        let mut whitened = Mat::zeros(self.data.len(), members.len());
        for (column, rows) in members.values().enumerate() {
            rows.iter().for_each(|&row| whitened[(row, column)] = 1.0);
        }
        let par = linalg::parallelism(self.model.threads, self.data.len());
        let of_mean = self.posterior.whiten(&mut whitened, |_, _| 0.0, par);
        let evidence = |(column, (label, rows)): (usize, (usize, Vec<usize>))| ShiftEvidence {
            label,
            prior_variance: self.group_variance() * self.data.groups[rows[0]].inflation,
            pull: rows.iter().map(|&row| self.posterior.weights[row]).sum(),
            precision: whitened.col(column).squared_norm_l2()
                - of_mean.col(column).squared_norm_l2(),
        };
        members.into_iter().enumerate().map(evidence).collect()
    }

    /// Each training reading as predicted from the other groups alone, with its noise and an
    /// unknown shift. This is the honest check of a model with groups: in
    /// [`leave_one_out`](Self::leave_one_out), a row's companions give its shift away.
    ///
    /// # Errors
    /// If the model has no groups, or REML cannot find the mean without one of them.
    pub fn leave_groups_out(&self) -> Result<Prediction> {
        if !self.model.is_grouped {
            return Err(Error::Unsupported("this model has no groups to leave out".into()));
        }
        let precision = self.precision();
        let mut errors = vec![LeftOutError::default(); self.data.len()];
        for (label, rows) in self.data.members() {
            let found = self.group_errors(&precision, &rows).ok_or_else(|| {
                Error::Unsupported(format!(
                    "without group {label}, the rows do not determine the mean"
                ))
            })?;
            rows.into_iter().zip(found).for_each(|(row, error)| errors[row] = error);
        }
        Ok(self.left_out(errors))
    }

    fn group_errors(&self, precision: &Precision, rows: &[usize]) -> Option<Vec<LeftOutError>> {
        let count = rows.len();
        if self.model.is_restricted() && self.data.len() - count < self.model.trend.len() {
            return None;
        }
        let entry = |i, j| if i >= j { precision.entry(rows[i], rows[j]) } else { 0.0 };
        let mut factor = Mat::from_fn(count, count, entry);
        Scratch::for_factor(count).cholesky(factor.as_mut(), Par::Seq).ok()?;
        let mut errors = Mat::from_fn(count, 1, |i, _| self.posterior.weights[rows[i]]);
        linalg::solve_lower(factor.as_ref(), errors.as_mut(), Par::Seq);
        linalg::solve_upper(factor.as_ref(), errors.as_mut(), Par::Seq);
        let inverse = linalg::lower_inverse(factor.as_ref(), Par::Seq);
        let discount = self.group_variance() * (self.data.groups[rows[0]].inflation - 1.0);
        let error = |i: usize| {
            let variance = dot(inverse.col_as_slice(i), inverse.col_as_slice(i)) - discount;
            LeftOutError {
                error: errors[(i, 0)],
                variance: self.without_discount(rows[i], variance),
            }
        };
        Some((0..count).map(error).collect())
    }
}

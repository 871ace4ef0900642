//! The gradient and the information of the likelihood, for any parameters behind a sum.
//!
//! With α = C⁻¹y, a change dC of the covariance gains ½αᵀdCα − ½tr(C⁻¹dC). The information is
//! the *average information* ½(dCα)ᵀC⁻¹(dC′α), which needs no product of two whole matrices.

use faer::{Mat, Par};

use super::sum::Sum;
use super::term::{Block, Shape, Term, correlated, times};
use crate::error::{Result, invalid};
use crate::numeric::linalg::product;
use crate::numeric::points::dot;

/// How one part of a [`Sum`] changes with a parameter: a derivative for each row.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// Of the loadings of the term with this index.
    Loadings(usize, Vec<f64>),
    /// Of one input of a term that is neither linear nor Matérn 1/2: the term's index, and the input's.
    Input(usize, usize, Vec<f64>),
    /// Of the variances of the noise.
    Noise(Vec<f64>),
    /// Of the readings, as when their mean or their warp changes.
    Readings(Vec<f64>),
}

/// What Fisher scoring, or a Laplace approximation, needs of the log likelihood.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// Its derivative in each parameter.
    pub gradient: Vec<f64>,
    /// An estimate of minus its second derivatives, which is positive semidefinite.
    pub information: Vec<Vec<f64>>,
}

/// For each parameter, dCα as a column, and tr(C⁻¹dC).
struct Effects {
    pulls: Mat<f64>,
    traces: Vec<f64>,
}

impl Sum {
    /// The score of readings `y` in some `parameters`, each given as all that it changes.
    ///
    /// # Errors
    /// If a change has the wrong length, or names a term or an input that is not there.
    pub fn score(&self, y: &[f64], parameters: &[Vec<Change>]) -> Result<Score> {
        let (weights, n, count) = (self.solve(y)?, y.len(), parameters.len());
        let mut effects = Effects { pulls: Mat::zeros(n, count), traces: vec![0.0; count] };
        let mut shifts = Mat::<f64>::zeros(n, count);
        let mut of_loadings = vec![Vec::new(); self.terms.len()];
        let mut of_inputs = vec![Vec::new(); self.terms.len()];
        for (parameter, changes) in parameters.iter().enumerate() {
            for change in changes {
                let (Change::Loadings(_, by)
                | Change::Input(_, _, by)
                | Change::Noise(by)
                | Change::Readings(by)) = change;
                self.column("change", by)?;
                match *change {
                    Change::Loadings(term, _) => {
                        self.term(term)?;
                        of_loadings[term].push((parameter, &by[..]));
                    }
                    Change::Input(term, input, _) => {
                        let own = self.term(term)?;
                        if matches!(own.shape, Shape::Matern12 | Shape::Linear)
                            || input >= own.inputs.nrows()
                        {
                            let problem = format!("term {term} has no slope in input {input}");
                            return Err(invalid("change", problem));
                        }
                        of_inputs[term].push((parameter, input, &by[..]));
                    }
                    Change::Noise(_) => (0..n).for_each(|i| {
                        effects.pulls[(i, parameter)] += by[i] * weights[i];
                        effects.traces[parameter] += by[i] * self.inverse()[(i, i)];
                    }),
                    Change::Readings(_) => (0..n).for_each(|i| shifts[(i, parameter)] += by[i]),
                }
            }
        }
        for index in 0..self.terms.len() {
            self.add_loadings(index, &of_loadings[index], &weights, &mut effects);
            self.add_inputs(&self.terms[index], &of_inputs[index], &weights, &mut effects);
        }
        let slope = |j: usize| {
            0.5 * (dot(effects.pulls.col_as_slice(j), &weights) - effects.traces[j])
                - dot(shifts.col_as_slice(j), &weights)
        };
        let gradient = (0..count).map(slope).collect();
        let [pulls, shifts] = [effects.pulls, shifts].map(|columns| {
            let white = self.whitened(columns);
            product(white.transpose(), white.as_ref(), Par::Seq)
        });
        let row = |j: usize| (0..count).map(|k| 0.5 * pulls[(k, j)] + shifts[(k, j)]).collect();
        Ok(Score { gradient, information: (0..count).map(row).collect() })
    }

    fn add_loadings(
        &self,
        index: usize,
        changes: &[(usize, &[f64])],
        weights: &[f64],
        effects: &mut Effects,
    ) {
        if changes.is_empty() {
            return;
        }
        let (term, n) = (&self.terms[index], weights.len());
        let a = &term.loadings;
        let vectors = Mat::from_fn(n, changes.len() + 1, |i, j| {
            weights[i] * changes.get(j).map_or(a[i], |change| change.1[i])
        });
        let spread = correlated(term, &self.blocks[index], vectors.as_ref());
        // (C⁻¹∘K)a.
        let mut overlap = vec![0.0; n];
        if term.is_low_rank() {
            let loaded = Mat::from_fn(n, term.inputs.nrows(), |i, k| a[i] * term.inputs[(k, i)]);
            let solved = product(self.inverse().as_ref(), loaded.as_ref(), Par::Seq);
            for k in 0..loaded.ncols() {
                (0..n).for_each(|i| overlap[i] += solved[(i, k)] * term.inputs[(k, i)]);
            }
        }
        let mut products = Vec::new();
        for Block { rows, values } in &self.blocks[index] {
            for (own, j) in rows.clone().enumerate() {
                let precision = &self.inverse().col_as_slice(j)[rows.clone()];
                products.clear();
                products.extend(values.col_as_slice(own).iter().zip(precision).map(|(k, p)| k * p));
                overlap[j] = dot(&products, &a[rows.clone()]);
            }
        }
        for (j, &(parameter, by)) in changes.iter().enumerate() {
            effects.traces[parameter] += 2.0 * dot(by, &overlap);
            for i in 0..n {
                effects.pulls[(i, parameter)] +=
                    by[i] * spread[(i, changes.len())] + a[i] * spread[(i, j)];
            }
        }
    }

    /// dKᵢⱼ = 2k′(r²)(uᵢ − uⱼ)(duᵢ − duⱼ), multiplied out so that only products with k′ remain.
    fn add_inputs(
        &self,
        term: &Term,
        changes: &[(usize, usize, &[f64])],
        weights: &[f64],
        effects: &mut Effects,
    ) {
        if changes.is_empty() {
            return;
        }
        let (a, u, n, count) = (&term.loadings, &term.inputs, weights.len(), changes.len());
        let mut slopes = term.blocks(true);
        let vectors = Mat::from_fn(n, 3 * count + 1, |i, j| {
            let factor = |&(_, input, by): &(usize, usize, &[f64])| {
                [by[i], u[(input, i)], by[i] * u[(input, i)]][j % 3]
            };
            a[i] * weights[i] * changes.get(j / 3).map_or(1.0, factor)
        });
        let spread = times(&slopes, vectors.as_ref());
        for Block { rows, values } in &mut slopes {
            for (own, j) in rows.clone().enumerate() {
                let precision = &self.inverse().col_as_slice(j)[rows.clone()];
                values.col_as_slice_mut(own).iter_mut().zip(precision).for_each(|(k, p)| *k *= p);
            }
        }
        let width = u.nrows();
        let loaded =
            Mat::from_fn(n, width + 1, |i, k| if k < width { u[(k, i)] } else { 1.0 } * a[i]);
        let overlap = times(&slopes, loaded.as_ref());
        for (j, &(parameter, input, by)) in changes.iter().enumerate() {
            for i in 0..n {
                let (own, at) = (u[(input, i)], |offset: usize| spread[(i, 3 * j + offset)]);
                let pull = own * (by[i] * spread[(i, 3 * count)] - at(0)) - by[i] * at(1) + at(2);
                effects.pulls[(i, parameter)] += 2.0 * a[i] * pull;
                effects.traces[parameter] +=
                    4.0 * a[i] * by[i] * (own * overlap[(i, width)] - overlap[(i, input)]);
            }
        }
    }
}

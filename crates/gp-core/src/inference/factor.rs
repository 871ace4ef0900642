//! A Cholesky factor L of the readings' covariance, in whichever form it is held.

use std::ops::Deref;

use faer::Mat;

use super::series::Series;
use super::triangular::Triangular;
use super::vecchia::Vecchia;

#[derive(Debug, Clone)]
pub(crate) enum Factor {
    Dense(Mat<f64>),
    Series(Box<Series>),
    Vecchia(Vecchia),
}

impl Deref for Factor {
    type Target = dyn Triangular;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Dense(matrix) => matrix,
            Self::Series(series) => &**series,
            Self::Vecchia(vecchia) => vecchia,
        }
    }
}

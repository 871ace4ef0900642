#![doc = include_str!("../README.md")]

// `rows` makes rows of the readings. Each of the `forms` is a prior with its own `hyperparameters`,
// and a `model` is its likelihood, with `gates`, `bumps` and `faults`. `laplace` and `chain` fit it.
// A `member` keeps what was fitted, and the `family` weighs the members. A `particle` draws from
// one, and the `ensemble` is all of those.
mod basis;
mod batch;
mod bumps;
mod chain;
mod checks;
mod domain;
mod ensemble;
mod family;
mod faults;
mod forms;
mod gates;
mod guide;
mod hidden;
mod hyperparameters;
mod laplace;
mod likeness;
mod member;
mod metric;
mod model;
mod particle;
mod priors;
mod readings;
mod related;
mod related_fit;
mod rows;
mod setting;
mod stored;
mod symmetric;
mod warp;

pub use acq::{Error, Result};
pub use batch::{Batch, BatchEffect};
pub use checks::LeftOut;
pub use domain::{Domain, FILLER_WEIGHT};
pub use ensemble::{DRAWS, Draws, Posterior, Prediction, middle_of};
pub use family::Family;
pub use gates::cut;
pub use hidden::{Hidden, Spot, Spots};

pub use metric::{Axis, Metric, Role, Scaling};
pub use priors::Priors;
pub use readings::{Exact, Observation, Readings};
pub use related::{RelatedFit, RelatedSurfaces};
pub use rows::Row;
pub use setting::Setting;
pub use stored::SavedFamily;
pub use zombi_internal::Generator;

//! From one outcome's readings to joint draws of its noise-free surface.
//!
//! `rows` makes rows of the readings that are no `codes`. Each of the `forms` is a prior with its own
//! `hyperparameters`, and a `model` is its likelihood, with `gates`, `bumps` and `faults`. `laplace`
//! and `chain` fit it. A `member` keeps what was fitted, and the `family` weighs the members. A
//! `particle` draws from one, and the [`Posterior`] is all of those.

mod basis;
mod bumps;
mod chain;
mod checks;
mod codes;
mod ensemble;
mod family;
mod faults;
mod forms;
mod gates;
mod guide;
mod hidden;
mod hyperparameters;
mod laplace;
mod member;
mod model;
mod particle;
mod readings;
mod rows;
mod warp;

pub(crate) use bumps::{Bump, Field};
pub(super) use codes::codes;
pub(super) use ensemble::{DRAWS, Draws, Posterior, middle_of};
pub(crate) use family::Family;
pub(super) use family::Readings;
pub(crate) use forms::Form;
pub(super) use gates::cut;
pub(super) use hidden::{Hidden, Spot, Spots};
pub(super) use hyperparameters::Setting;
pub(crate) use member::Member;
pub(crate) use model::Faults;
pub(super) use rows::Row;
pub(crate) use warp::Warp;

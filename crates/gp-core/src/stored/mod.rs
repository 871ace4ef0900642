//! Saving and loading through serde. The data and hyperparameters are stored; the factor is not.
//!
//! `layout` is what this release writes, and `save` and `load` map a model to it and back. `v1` is
//! read only.

mod layout;
mod load;
mod save;
mod v1;

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::error::{Error, Result};
use crate::inference::vecchia::USUAL_NEIGHBOURS;
use crate::{CustomKernel, Gp};

/// A saved model that has not been rebuilt yet.
///
/// [`Gp`] is itself `Serialize` and `Deserialize`, in this same format. Read a `Snapshot` only
/// when the kernel has a custom part, whose code must be supplied again. Models that earlier
/// releases saved are read too.
///
/// On one machine a loaded model predicts the same bits as the saved one. After
/// [`Gp::remove`] it agrees to rounding.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Versioned", into = "Versioned")]
pub struct Snapshot(layout::Saved);

/// The variant is the format's version. Some encodings store its position, so new ones go last.
#[derive(Serialize, Deserialize)]
enum Versioned {
    #[serde(rename = "gp-core/1", skip_serializing)]
    V1(Box<v1::Gp>),
    #[serde(rename = "gp-core/2", skip_serializing)]
    V2(Box<layout::Gp>),
    #[serde(rename = "gp-core/3")]
    V3(Box<layout::Saved>),
}

impl TryFrom<Versioned> for Snapshot {
    type Error = Error;

    fn try_from(saved: Versioned) -> Result<Self> {
        let of_model = |model| {
            Self(layout::Saved {
                model,
                form: None,
                neighbours: USUAL_NEIGHBOURS,
                is_fit_approximate: false,
            })
        };
        match saved {
            Versioned::V1(saved) => saved.upgrade().map(of_model).ok_or_else(load::damaged),
            Versioned::V2(saved) => Ok(of_model(*saved)),
            Versioned::V3(saved) => Ok(Self(*saved)),
        }
    }
}

impl From<Snapshot> for Versioned {
    fn from(snapshot: Snapshot) -> Self {
        Self::V3(Box::new(snapshot.0))
    }
}

impl Snapshot {
    /// Rebuilds the model, finding each custom kernel in `kernels` by its name.
    ///
    /// # Errors
    /// If a custom kernel is missing, or the saved data contradict themselves.
    pub fn restore_with(self, kernels: &[Arc<dyn CustomKernel>]) -> Result<Gp> {
        load::gp(self.0, kernels)
    }
}

impl Serialize for Gp {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        Versioned::V3(Box::new(save::saved(self))).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Gp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        Snapshot::deserialize(deserializer)?.restore_with(&[]).map_err(serde::de::Error::custom)
    }
}

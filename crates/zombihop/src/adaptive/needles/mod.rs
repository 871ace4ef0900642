//! What the joint draws say: the needles, the recipes on a target, and the front.
//!
//! The `atlas` is a graph of recipes, which `breeding` makes fine where the draws have peaks. Each
//! draw's `relief` on it has that draw's optima, and `leads` matches those across the draws.
//! `freedom` finds what may vary at a lead, and `claim` puts it in the user's terms.

mod atlas;
mod breeding;
mod claim;
mod contour;
mod freedom;
mod front;
mod leads;
mod relief;
mod tradeoffs;

pub(super) use atlas::Atlas;
pub(super) use claim::needle;
pub(super) use contour::{crossings, tolerance_of_target};
pub(super) use front::{front, nearest_miss};
pub(super) use leads::Lead;
pub(super) use relief::{Criteria, HEIGHT_SHARE, Relief};
pub(super) use tradeoffs::Tradeoffs;
use zombi_internal::Generator;

use super::wants::Wants;
use crate::{Aim, Settings};
use campaign_posterior::{Domain, Result};

/// A recipe probably meets the limits from this chance on.
const LIKELY: f64 = 0.75;

/// The optima of every draw, and the recipes that stand for them.
#[derive(Debug)]
pub(super) struct Peaks {
    pub atlas: Atlas,
    pub criteria: Criteria,
    /// One for each draw.
    pub reliefs: Vec<Relief>,
    pub leads: Vec<Lead>,
    pub tradeoffs: Option<Tradeoffs>,
}

impl Peaks {
    /// The `usual` domain has the metric that the bounds suggest.
    pub fn new(
        wants: &Wants,
        usual: &Domain,
        settings: &Settings,
        rng: &mut Generator,
    ) -> Result<Self> {
        let mut atlas = Atlas::new(wants, usual, rng)?;
        let tradeoffs = (wants.aim == Aim::Front).then(|| Tradeoffs::new(wants, &atlas, rng));
        atlas.breed(wants, |node| node.worth, rng)?;
        if let Some(tradeoffs) = &tradeoffs {
            atlas.breed(wants, |node| tradeoffs.worth(wants, node), rng)?;
        }
        let mut leads = contour::on_target(wants, &mut atlas)?;
        let criteria = Criteria::new(wants, usual, settings);
        let reliefs = relief::reliefs(wants, &atlas, &criteria);
        if !leads.iter().any(|lead| lead.is_believed) {
            // A peak that stops short of a target is an answer only if nothing reaches it.
            let of_peaks = leads::matched(&atlas.nodes, &reliefs, &usual.metric);
            leads = if leads.is_empty() { of_peaks } else { leads };
        }
        leads.iter_mut().for_each(|lead| lead.gather_support(wants, &atlas, &reliefs));
        freedom::examine(wants, &atlas, &reliefs, &mut leads)?;
        Ok(Self { atlas, criteria, reliefs, leads, tradeoffs })
    }
}

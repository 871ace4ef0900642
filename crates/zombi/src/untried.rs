//! Points that have not been tried, for when a box's own choice has.

use rand::RngExt;
use zombi_internal::Generator;

use crate::zoom::Zoom;
use crate::{History, Result, Trial};

/// The draws at each size of the box.
const DRAWS: usize = 32;
/// A box that is used up is widened by this margin, and then by ever greater ones.
const FIRST_MARGIN: f64 = 1e-9;
const MARGIN_GROWTH: f64 = 2.0;
/// The whole domain gets this many rounds of draws for each point tried, so that the last
/// free point of a grid is found.
const ROUNDS_PER_POINT: usize = 4;

/// Whether the trial would tell nothing new. A pool's equal rows are different candidates.
pub(crate) fn is_repeat(history: &History, trial: &Trial) -> bool {
    trial.row.is_none() && history.has_tried(&trial.point)
}

/// Some untried points in the box, or as near to it as there are any. There are none only if the
/// whole domain seems used up.
pub(crate) fn near(history: &History, zoom: &Zoom, rng: &mut Generator) -> Result<Vec<Trial>> {
    let growing = std::iter::successors(Some(FIRST_MARGIN), |margin| Some(MARGIN_GROWTH * margin));
    let margins = std::iter::once(0.0)
        .chain(growing.take_while(|margin| *margin < 1.0))
        .chain(std::iter::repeat_n(1.0, ROUNDS_PER_POINT * history.asked()));
    for margin in margins {
        let widened = zoom.widened(margin);
        let mut found = Vec::new();
        for _ in 0..DRAWS {
            let local: Vec<f64> = (0..history.dimension()).map(|_| rng.random()).collect();
            let trial = history.trial_at(&widened.global(&local))?;
            if !is_repeat(history, &trial) {
                found.push(trial);
            }
        }
        if !found.is_empty() {
            return Ok(found);
        }
    }
    Ok(Vec::new())
}

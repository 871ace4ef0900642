//! A table of the only samples that can be made.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use rand::SeedableRng;
use simplex_geom::vector::squared_distance;
use zombi_internal::Generator;

use crate::error::{Result, invalid};
use crate::{SearchSpace, Settings};

const MOST_CANDIDATES: usize = 100_000;
/// A step looks at this many rows of a larger table, chosen at random, and at this many more
/// around each promising sample.
const RANDOM_ROWS: usize = 4000;
const NEAR_ROWS: usize = 60;

/// The indices of the candidates that are different and obey the rules.
#[derive(Debug)]
pub(crate) struct Table(Vec<usize>);

/// The candidates that one step looks at.
#[derive(Debug, Clone)]
pub(crate) struct Shortlist {
    /// Each one's index in the settings.
    pub indices: Vec<usize>,
    pub coordinates: Arc<[Vec<f64>]>,
}

impl Table {
    /// `None` if there are no candidates.
    pub fn new(settings: &Settings, space: &SearchSpace) -> Result<Option<Self>> {
        let candidates = &settings.candidates;
        if candidates.len() > MOST_CANDIDATES {
            let problem = format!("there are {}; give at most {MOST_CANDIDATES}", candidates.len());
            return Err(invalid("candidates", problem));
        }
        let (mut usable, mut seen) = (Vec::new(), HashSet::new());
        for (index, row) in candidates.iter().enumerate() {
            let point = space
                .normalised(row)
                .map_err(|error| invalid(format!("candidates[{index}]"), error.problem()))?;
            let bits: Vec<u64> = point.iter().map(|entry| entry.to_bits()).collect();
            let is_allowed = |outcome: &crate::Outcome| {
                let values = settings
                    .known_values
                    .get(&outcome.name)
                    .filter(|_| outcome.known && outcome.formula.is_none());
                values.and_then(|own| own.get(index)).is_none_or(|value| outcome.allows(*value))
            };
            if space.contains(&point)
                && settings.outcomes.iter().all(is_allowed)
                && seen.insert(bits)
            {
                usable.push(index);
            }
        }
        if usable.is_empty() && !candidates.is_empty() {
            let problem = "none obeys the bounds, ranges, steps and constraints, and the limits of what is known";
            return Err(invalid("candidates", problem));
        }
        Ok((!usable.is_empty()).then_some(Self(usable)))
    }

    pub fn indices(&self) -> &[usize] {
        &self.0
    }

    /// All of a small table. Of a large one, random rows and those near the `promising` coordinates.
    pub fn shortlist(
        &self,
        candidates: &[Vec<f64>],
        space: &SearchSpace,
        promising: &[&[f64]],
        seed: u64,
    ) -> Result<Shortlist> {
        let coordinates = |index: usize| -> Result<Vec<f64>> {
            Ok(space.chart().coordinates(&space.normalised(&candidates[index])?)?)
        };
        let mut indices = self.0.clone();
        if indices.len() > RANDOM_ROWS {
            let rng = &mut Generator::seed_from_u64(seed);
            let random = rand::seq::index::sample(rng, indices.len(), RANDOM_ROWS);
            let mut chosen: BTreeSet<usize> = random.iter().map(|at| indices[at]).collect();
            let mut gaps = vec![Vec::with_capacity(indices.len()); promising.len()];
            for &index in &indices {
                let x = coordinates(index)?;
                for (gaps, sample) in gaps.iter_mut().zip(promising) {
                    gaps.push((squared_distance(&x, sample), index));
                }
            }
            for mut gaps in gaps {
                let nearest = gaps.select_nth_unstable_by(NEAR_ROWS, |a, b| a.0.total_cmp(&b.0)).0;
                chosen.extend(nearest.iter().map(|(_, index)| *index));
            }
            indices = chosen.into_iter().collect();
        }
        let coordinates = indices.iter().map(|&index| coordinates(index)).collect::<Result<_>>()?;
        Ok(Shortlist { indices, coordinates })
    }
}

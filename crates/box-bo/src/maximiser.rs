//! The places where an acquisition is highest: by gradients where there are any, and by local search
//! among neighbours where there are not.

use acq::{Acquisition, BoxAscent, Scored};
use rand::seq::IndexedRandom;
use zombi_internal::Generator;

use crate::Result;
use crate::cube::Cube;

/// How many places are scored first, all over the cube and near the leaders, and how many of the
/// best of each are improved on.
const SPREAD: Starts = Starts { scored: 512, kept: 6 };
const NEARBY: Starts = Starts { scored: 128, kept: 2 };
/// After a climb, this many summits look among their neighbours.
const EXCHANGED: usize = 3;
const MOST_EXCHANGES: usize = 10;

struct Starts {
    scored: usize,
    kept: usize,
}

pub(crate) struct Maximiser<'a> {
    pub acquisition: &'a dyn Acquisition,
    pub has_gradients: bool,
    pub cube: &'a Cube<'a>,
    /// The places of the best evaluations.
    pub leaders: Vec<&'a [f64]>,
}

impl Maximiser<'_> {
    /// Every place that was scored, best first, since the very best may have been tried.
    pub fn places(&self, rng: &mut Generator) -> Result<Vec<Vec<f64>>> {
        let spread = self.ranked(self.cube.sample(SPREAD.scored, rng)?)?;
        let near_leader = |_| self.leaders.choose(rng).map(|leader| self.cube.near(leader, rng));
        let nearby = self.ranked((0..NEARBY.scored).filter_map(near_leader).collect())?;
        let best = spread.iter().take(SPREAD.kept).chain(nearby.iter().take(NEARBY.kept));
        let mut summits: Vec<Scored> = best.cloned().collect();
        let mut seen = [spread, nearby].into_iter().flatten().collect();
        if !self.has_gradients {
            summits.extend(self.ranked(self.leaders.iter().map(|l| l.to_vec()).collect())?);
            summits = self.exchange(summits, &mut seen, rng)?;
        } else if self.cube.has_discrete_axes() {
            let mut climbed = self.climb(&summits)?;
            seen.extend(climbed.split_off(EXCHANGED.min(climbed.len())));
            summits = self.climb(&self.exchange(climbed, &mut seen, rng)?)?;
        } else {
            summits = self.climb(&summits)?;
        }
        summits.extend(seen);
        summits.sort_by(|a, b| b.value.total_cmp(&a.value));
        Ok(summits.into_iter().map(|scored| scored.point).collect())
    }

    fn ranked(&self, places: Vec<Vec<f64>>) -> Result<Vec<Scored>> {
        let values = self.acquisition.values(&places)?;
        Ok(Scored::rank(places, values))
    }

    fn climb(&self, starts: &[Scored]) -> Result<Vec<Scored>> {
        let starts: Vec<Vec<f64>> = starts.iter().map(|start| start.point.clone()).collect();
        let snap = |place| self.cube.snap(place);
        Ok(BoxAscent::default().climb_within(self.acquisition, &starts, snap)?)
    }

    /// Moves each start to its best neighbour for as long as that is better.
    fn exchange(
        &self,
        mut starts: Vec<Scored>,
        seen: &mut Vec<Scored>,
        rng: &mut Generator,
    ) -> Result<Vec<Scored>> {
        for at in &mut starts {
            for _ in 0..MOST_EXCHANGES {
                let neighbours = self.ranked(self.cube.neighbours(&at.point, rng))?;
                let better = neighbours.first().filter(|best| best.value > at.value).cloned();
                seen.extend(neighbours);
                let Some(better) = better else { break };
                *at = better;
            }
        }
        Ok(starts)
    }
}

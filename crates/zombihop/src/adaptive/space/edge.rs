//! Where good samples give way at once to bad ones, as at the border of a phase.
//!
//! A smooth model cannot say where between them the change comes, and the surface often rises
//! towards it. So a recipe is named there only if good samples stand between it and the bad ones.

use crate::adaptive::tuning::space::{CLUSTERED, EDGE_CLEARANCE};
use crate::neighbours::{Cloud, nearest};

/// So many of the bad samples nearest to a place are looked at.
const MOST_THREATS: usize = 8;
/// So many of the latest bad samples show whether they lie together.
const MOST_EXAMINED: usize = 200;

#[derive(Debug, Clone)]
pub(crate) struct Edge {
    bad_places: Vec<Vec<f64>>,
    bad: Cloud,
    good: Cloud,
}

fn squared_distances(cloud: &Cloud, place: &[f64]) -> Vec<f32> {
    let mut squared = Vec::new();
    cloud.squared_distances(place, &mut squared);
    squared
}

fn least(values: &[f32]) -> f32 {
    values.iter().copied().fold(f32::INFINITY, f32::min)
}

impl Edge {
    fn between(bad_places: Vec<Vec<f64>>, good: &[Vec<f64>]) -> Self {
        let good = if bad_places.is_empty() { &[] } else { good };
        Self { bad: Cloud::new(&bad_places), good: Cloud::new(good), bad_places }
    }

    /// Bad samples that lie together no more often than by chance are accidents, and mark no edge.
    pub fn new(bad: Vec<Vec<f64>>, good: &[Vec<f64>]) -> Self {
        let by_chance = bad.len() as f64 / (bad.len() + good.len()).max(1) as f64;
        let edge = Self::between(bad, good);
        let is_beside_another = |(index, place): &(usize, &Vec<f64>)| {
            let mut to_bad = squared_distances(&edge.bad, place);
            to_bad[*index] = f32::INFINITY;
            least(&to_bad) < least(&squared_distances(&edge.good, place))
        };
        let latest = edge.bad_places.iter().enumerate().rev().take(MOST_EXAMINED);
        let share = latest.clone().filter(is_beside_another).count() as f64 / latest.len() as f64;
        let are_clustered = share - by_chance >= CLUSTERED * (1.0 - by_chance);
        if are_clustered { edge } else { Self::between(Vec::new(), &[]) }
    }

    /// Whether this place could lie on the bad side: some bad sample is near, and is its neighbour
    /// in the Gabriel graph.
    pub fn is_near(&self, place: &[f64]) -> bool {
        let to_bad = squared_distances(&self.bad, place);
        let to_good = squared_distances(&self.good, place);
        let (factor, least_gap) = EDGE_CLEARANCE;
        let clearance = factor * f64::from(least(&to_good)).sqrt().max(least_gap);
        let is_a_threat = |bad: usize| {
            let from_bad = squared_distances(&self.good, &self.bad_places[bad]);
            to_good.iter().zip(from_bad).all(|(first, second)| first + second >= to_bad[bad])
        };
        let is_close = |bad: &usize| f64::from(to_bad[*bad]) < clearance * clearance;
        nearest(&to_bad, MOST_THREATS).into_iter().filter(is_close).any(is_a_threat)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edge_where(fails: impl Fn(i32) -> bool) -> Edge {
        let places = |failed: bool| {
            let own = (0..100).filter(|&i| fails(i) == failed);
            own.map(|i| vec![0.02 * f64::from(i)]).collect::<Vec<_>>()
        };
        Edge::new(places(true), &places(false))
    }

    #[test]
    fn a_region_has_an_edge_and_accidents_have_none() {
        let (region, accidents) = (edge_where(|i| i > 75), edge_where(|i| i % 10 == 0));
        let places = [0.4, 1.49, 1.503, 1.9];
        assert_eq!(places.map(|x| region.is_near(&[x])), [false, false, true, true]);
        assert_eq!(places.map(|x| accidents.is_near(&[x])), [false; 4]);
        assert!(!edge_where(|_| false).is_near(&[1.9]));
    }
}

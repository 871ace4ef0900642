//! SMAC's random forest (Hutter et al., 2011 and 2014).
//!
//! Each tree is grown on a bootstrap sample. A number is split at a uniform point between two
//! neighbouring values, and a choice into two sets of options. The prediction is the mixture of the
//! trees' leaves: μ = mean μₜ, and σ² = mean (σₜ² + μₜ²) − μ².

use std::rc::Rc;

use acq::Result;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use zombi_internal::Generator;

use super::{Belief, Data, Fitted, Model, Surrogate};
use crate::Axis;

const TREES: usize = 10;
/// The share of the columns that each split chooses among.
const COLUMN_SHARE: f64 = 5.0 / 6.0;
/// No prediction is surer than this, so that the acquisition can rank every place.
const LEAST_VARIANCE: f64 = 1e-6;

pub(super) fn fit(data: &Data<'_>, rng: &mut Generator) -> Fitted {
    let sample = Sample {
        is_choice: data.cube.axes().iter().map(Axis::is_choice).collect(),
        places: data.places.to_vec(),
        readings: data.readings.to_vec(),
    };
    Fitted { model: Rc::new(Forest::grow(sample, rng.random())), log_likelihood: None }
}

/// An axis that does not exist holds one fixed value, and the trees split on its parent.
#[derive(Clone)]
struct Sample {
    is_choice: Vec<bool>,
    places: Vec<Vec<f64>>,
    readings: Vec<f64>,
}

enum Test {
    AtMost(f64),
    /// Options that the node did not see go with those that fail, or that pass, by chance.
    Among {
        options: Vec<f64>,
        passes: bool,
    },
}

struct Split {
    column: usize,
    test: Test,
}

impl Split {
    fn goes_left(&self, place: &[f64]) -> bool {
        let value = place[self.column];
        match &self.test {
            Test::AtMost(threshold) => value <= *threshold,
            Test::Among { options, passes } => options.contains(&value) == *passes,
        }
    }
}

enum Node {
    Leaf {
        mean: f64,
        variance: f64,
    },
    /// The right child follows the left one.
    Branch {
        split: Split,
        left: usize,
    },
}

/// The rows that share one value of a column.
struct Level {
    value: f64,
    count: f64,
    sum: f64,
}

struct Forest {
    sample: Sample,
    seed: u64,
    trees: Vec<Vec<Node>>,
}

impl Forest {
    fn grow(sample: Sample, seed: u64) -> Self {
        let mut rng = Generator::seed_from_u64(seed);
        let trees = (0..TREES).map(|_| sample.tree(&mut rng)).collect();
        Self { sample, seed, trees }
    }

    fn belief(&self, place: &[f64]) -> Belief {
        let (mut sum, mut squares) = (0.0, 0.0);
        for tree in &self.trees {
            let (mean, variance) = leaf(tree, place);
            sum += mean;
            squares += variance + mean * mean;
        }
        let mean = sum / TREES as f64;
        Belief { mean, std_dev: (squares / TREES as f64 - mean * mean).max(LEAST_VARIANCE).sqrt() }
    }
}

fn leaf(tree: &[Node], place: &[f64]) -> (f64, f64) {
    let mut index = 0;
    loop {
        match &tree[index] {
            Node::Leaf { mean, variance } => return (*mean, *variance),
            Node::Branch { split, left } => index = left + usize::from(!split.goes_left(place)),
        }
    }
}

impl Sample {
    /// Breadth first, so that no depth of tree can overflow the stack.
    fn tree(&self, rng: &mut Generator) -> Vec<Node> {
        let count = self.readings.len();
        let mut members: Vec<Vec<usize>> =
            vec![(0..count).map(|_| rng.random_range(0..count)).collect()];
        let mut nodes = Vec::new();
        while let Some(rows) = members.get_mut(nodes.len()).map(std::mem::take) {
            let Some(split) = self.best_split(&rows, rng) else {
                nodes.push(self.leaf_of(&rows));
                continue;
            };
            let (left, right) = rows.iter().partition(|&&row| split.goes_left(&self.places[row]));
            nodes.push(Node::Branch { split, left: members.len() });
            members.extend([left, right]);
        }
        nodes
    }

    fn leaf_of(&self, rows: &[usize]) -> Node {
        let readings = || rows.iter().map(|&row| self.readings[row]);
        let mean = readings().sum::<f64>() / rows.len() as f64;
        let variance = readings().map(|y| (y - mean).powi(2)).sum::<f64>() / rows.len() as f64;
        Node::Leaf { mean, variance }
    }

    /// The split with the least squared error, which is the one with the greatest Σ sum² / count.
    fn best_split(&self, rows: &[usize], rng: &mut Generator) -> Option<Split> {
        if rows.iter().all(|&row| self.readings[row] == self.readings[rows[0]]) {
            return None;
        }
        let mut columns: Vec<usize> = (0..self.is_choice.len()).collect();
        columns.shuffle(rng);
        let wanted = (COLUMN_SHARE * columns.len() as f64).ceil() as usize;
        let total: f64 = rows.iter().map(|&row| self.readings[row]).sum();
        let varied = columns.into_iter().map(|column| (column, self.levels(rows, column)));
        let (mut best_fit, mut best) = (f64::NEG_INFINITY, None);
        for (column, levels) in varied.filter(|(_, levels)| levels.len() > 1).take(wanted) {
            let (mut count, mut sum, mut best_cut) = (0.0, 0.0, None);
            for cut in 1..levels.len() {
                count += levels[cut - 1].count;
                sum += levels[cut - 1].sum;
                let fit = sum * sum / count + (total - sum).powi(2) / (rows.len() as f64 - count);
                if fit > best_fit {
                    (best_fit, best_cut) = (fit, Some(cut));
                }
            }
            if let Some(cut) = best_cut {
                best = Some(Split { column, test: self.test(column, levels.split_at(cut), rng) });
            }
        }
        best
    }

    /// A number's levels in rising order. A choice's are in the order of their mean readings,
    /// along which the best two sets lie (Breiman et al., 1984).
    fn levels(&self, rows: &[usize], column: usize) -> Vec<Level> {
        let mut pairs: Vec<(f64, f64)> =
            rows.iter().map(|&row| (self.places[row][column], self.readings[row])).collect();
        pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let level = |same: &[(f64, f64)]| Level {
            value: same[0].0,
            count: same.len() as f64,
            sum: same.iter().map(|(_, reading)| reading).sum(),
        };
        let mut levels: Vec<Level> = pairs.chunk_by(|a, b| a.0 == b.0).map(level).collect();
        if self.is_choice[column] {
            levels.sort_by(|a, b| (a.sum / a.count).total_cmp(&(b.sum / b.count)));
        }
        levels
    }

    fn test(&self, column: usize, sides: (&[Level], &[Level]), rng: &mut Generator) -> Test {
        let (left, right) = sides;
        if self.is_choice[column] {
            let passes = rng.random();
            let named = if passes { left } else { right };
            return Test::Among {
                options: named.iter().map(|level| level.value).collect(),
                passes,
            };
        }
        let (below, above) = (left[left.len() - 1].value, right[0].value);
        Test::AtMost((below + rng.random::<f64>() * (above - below)).min(above.next_down()))
    }
}

impl Surrogate for Forest {
    fn predict(&self, places: &[Vec<f64>]) -> Result<Vec<Belief>> {
        Ok(places.iter().map(|place| self.belief(place)).collect())
    }

    fn told(&self, places: &[Vec<f64>], readings: &[f64]) -> Result<Model> {
        let mut sample = self.sample.clone();
        sample.places.extend_from_slice(places);
        sample.readings.extend_from_slice(readings);
        Ok(Rc::new(Self::grow(sample, self.seed)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_learns_a_set_of_options_and_is_unsure_in_a_gap() {
        let truth = |x: &[f64]| f64::from(x[0] > 0.5) + 2.0 * (x[1] % 2.0);
        let side = |i: u32| f64::from(i % 2) * 0.8 + f64::from(i) / 1000.0;
        let places: Vec<Vec<f64>> = (0..200).map(|i| vec![side(i), f64::from(i % 5)]).collect();
        let readings = places.iter().map(|place| truth(place)).collect();
        let forest = Forest::grow(Sample { is_choice: vec![false, true], places, readings }, 0);
        for place in [[0.1, 0.0], [0.1, 3.0], [0.9, 1.0], [0.9, 4.0]] {
            let belief = forest.belief(&place);
            assert!((belief.mean - truth(&place)).abs() < 1e-9 && belief.std_dev < 0.01);
        }
        // Four leaves suffice only if the odd options are split from the even ones at once.
        assert!(forest.trees.iter().all(|tree| tree.len() == 7));
        assert!(forest.belief(&[0.5, 0.0]).std_dev > 0.3);
    }
}

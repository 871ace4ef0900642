//! Nearest neighbours and clustering of points, in time nearly linear in their number.

use std::collections::BinaryHeap;

use box_geom::vector::{centroid, difference, dot, squared_distance};

use crate::statistics::best_by;

/// Neighbours are sought by brute force within groups of at most this many points.
const GROUP: usize = 2048;

/// What two points share if they are the same but for rounding.
pub type Key = Vec<i64>;

/// The key of a chart's coordinates.
#[inline]
pub fn key(x: &[f64]) -> Key {
    /// It is no round number, so that decimals do not fall on the edge between two keys.
    const RESOLUTION: f64 = 1.037e-9;
    x.iter().map(|coordinate| (coordinate / RESOLUTION).round() as i64).collect()
}

/// Points by column in single precision, so that distances to all of them vectorise.
#[derive(Debug, Clone)]
pub struct Cloud {
    columns: Vec<Vec<f32>>,
    len: usize,
}

impl Cloud {
    /// These points, which must be of one length.
    pub fn new(points: &[impl AsRef<[f64]>]) -> Self {
        let columns = (0..points.first().map_or(0, |x| x.as_ref().len()))
            .map(|k| points.iter().map(|x| x.as_ref()[k] as f32).collect());
        Self { columns: columns.collect(), len: points.len() }
    }

    /// Whether it has no points.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Writes the squared distance from `x` to each point.
    pub fn squared_distances(&self, x: &[f64], out: &mut Vec<f32>) {
        out.clear();
        out.resize(self.len, 0.0);
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (column, x) in self.columns.iter().zip(x.iter().map(|x| *x as f32)) {
                    for (out, c) in out.iter_mut().zip(column) {
                        *out += (c - x) * (c - x);
                    }
                }
            },
        );
    }
}

/// The least of some squared distances, or infinity.
pub fn least(squared: &[f32]) -> f32 {
    // The bits of numbers that are not negative sort as the numbers do, and their minimum vectorises.
    let bits = squared.iter().map(|gap| gap.to_bits());
    f32::from_bits(pulp::Arch::new().dispatch(
        #[inline(always)]
        || bits.fold(f32::INFINITY.to_bits(), u32::min),
    ))
}

/// The indices of the `count` least of `squared`, nearest first.
pub fn nearest(squared: &[f32], count: usize) -> Vec<usize> {
    /// Most stretches of this many hold nothing near, which is quick to see.
    const STRETCH: usize = 16;
    let (mut found, mut worst) = (Vec::<usize>::with_capacity(count + 1), f32::INFINITY);
    for (stretch, gaps) in squared.chunks(STRETCH).enumerate() {
        if !gaps.iter().fold(false, |any, gap| any | (*gap < worst)) {
            continue;
        }
        for (i, &gap) in (stretch * STRETCH..).zip(gaps) {
            if gap < worst {
                found.insert(found.partition_point(|&j| squared[j] <= gap), i);
                found.truncate(count);
                worst = found.get(count - 1).map_or(worst, |&j| squared[j]);
            }
        }
    }
    found
}

/// For each point, up to `count` others that are nearest, or nearly so in a large set.
pub fn neighbours(points: &[&[f64]], count: usize) -> Vec<Vec<usize>> {
    let (mut all, mut squared) = (vec![Vec::new(); points.len()], Vec::new());
    let mut groups = vec![(0..points.len()).collect::<Vec<_>>()];
    while let Some(mut group) = groups.pop() {
        if group.len() > GROUP {
            let along = positions(points, &group);
            let mut order: Vec<usize> = (0..group.len()).collect();
            order.sort_by(|&a, &b| along[a].total_cmp(&along[b]));
            group = order.iter().map(|&at| group[at]).collect();
            groups.extend([group.split_off(group.len() / 2), group]);
            continue;
        }
        let cloud = Cloud::new(&members(points, &group));
        for (at, &i) in group.iter().enumerate() {
            cloud.squared_distances(points[i], &mut squared);
            squared[at] = f32::INFINITY;
            all[i] = nearest(&squared, count).into_iter().map(|at| group[at]).collect();
        }
    }
    all
}

fn members<'a>(points: &[&'a [f64]], group: &[usize]) -> Vec<&'a [f64]> {
    group.iter().map(|&i| points[i]).collect()
}

/// Each member's position along the line from the group's centre to its farthest member.
fn positions(points: &[&[f64]], group: &[usize]) -> Vec<f64> {
    let members = members(points, group);
    let centre = centroid(&members);
    let axis = best_by(&members, |x| squared_distance(x, &centre))
        .map(|far| difference(far, &centre))
        .unwrap_or_default();
    let (middle, ends) = (dot(&centre, &axis), dot(&axis, &axis));
    // The cut lies a little towards the far member, so that it parts an outlier from the rest.
    members.iter().map(|x| dot(x, &axis) - middle - 0.2 * ends).collect()
}

/// Splits the `groups` of points into at most `most` cells, always the one whose scatter, times
/// its greatest `importance`, is largest.
pub fn cells(
    points: &[&[f64]],
    groups: Vec<Vec<usize>>,
    importance: &[f64],
    most: usize,
) -> Vec<Vec<usize>> {
    if points.len() <= most {
        return (0..points.len()).map(|i| vec![i]).collect();
    }
    let entry = |group: Vec<usize>| {
        let members = members(points, &group);
        let centre = centroid(&members);
        let scatter: f64 = members.iter().map(|x| squared_distance(x, &centre)).sum();
        // The bits of numbers that are not negative sort as the numbers do.
        ((scatter * group.iter().map(|&i| importance[i]).fold(0.0, f64::max)).to_bits(), group)
    };
    let mut heap: BinaryHeap<_> = groups.into_iter().filter(|g| !g.is_empty()).map(entry).collect();
    while heap.len() < most && heap.peek().is_some_and(|top| f64::from_bits(top.0) > 1e-16) {
        let Some((_, group)) = heap.pop() else { break };
        let along = positions(points, &group);
        let side = |far: bool| {
            group
                .iter()
                .zip(&along)
                .filter(|(_, t)| (**t > 0.0) == far)
                .map(|(i, _)| *i)
                .collect::<Vec<_>>()
        };
        heap.extend([entry(side(true)), entry(side(false))]);
    }
    heap.into_iter().map(|(_, group)| group).collect()
}

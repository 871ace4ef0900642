//! The surface's local maxima, and the passes between them.

use std::collections::BinaryHeap;

use simplex_geom::vector::{between, difference, distance, dot, moved, norm};

use super::neighbours::neighbours;
use super::surface::Surface;
use crate::Result;
use crate::evidence::Evidence;
use crate::statistics::best_by;

const MOST_CLIMBS: usize = 60;
const CLIMB_STEPS: usize = 40;
const GRAPH_NODES: usize = 1000;
const GRAPH_NEIGHBOURS: usize = 10;

#[derive(Debug, Clone)]
pub(super) struct Spot {
    pub x: Vec<f64>,
    pub level: f64,
}

/// Spots that are higher than `floor` and at least `gap` from any higher one kept, highest first.
fn thinned(mut spots: Vec<Spot>, floor: f64, gap: f64, most: usize) -> Vec<Spot> {
    spots.sort_by(|a, b| b.level.total_cmp(&a.level));
    let mut kept: Vec<Spot> = Vec::new();
    for spot in spots.into_iter().take_while(|spot| spot.level > floor) {
        if kept.len() < most && kept.iter().all(|other| distance(&other.x, &spot.x) >= gap) {
            kept.push(spot);
        }
    }
    kept
}

/// Places in the space that outline its high ground: the cells, and the probes.
pub(super) fn high_ground(surface: &Surface, evidence: &Evidence<'_>) -> Result<Vec<Spot>> {
    let high = surface
        .cells
        .iter()
        .filter(|cell| cell.level > surface.typical)
        .map(|cell| evidence.space.project(&cell.x));
    let mut points = high.collect::<simplex_geom::Result<Vec<_>>>()?;
    points.extend(surface.probes.iter().cloned());
    points.retain(|x| evidence.can_be_made(x));
    let spots = surface
        .levels(&points)?
        .into_iter()
        .zip(points)
        .map(|(level, x)| Spot { x, level })
        .collect();
    Ok(thinned(spots, surface.typical, 0.12 * surface.length_scale(), GRAPH_NODES))
}

/// The local maxima above `floor`, highest first.
pub(super) fn summits(
    surface: &Surface,
    evidence: &Evidence<'_>,
    ground: &[Spot],
    floor: f64,
) -> Result<Vec<Spot>> {
    let (reach, mut tops, mut climbs) = (0.25 * surface.length_scale(), Vec::<Spot>::new(), 0);
    for (i, start) in ground.iter().enumerate().take_while(|(_, start)| start.level > floor) {
        if climbs == MOST_CLIMBS
            || ground[..i].iter().any(|higher| distance(&higher.x, &start.x) <= reach)
        {
            continue;
        }
        // Most starts lie on the flank of a known top, and a straight walk shows that cheaply.
        if let Some(top) = best_by(&tops, |top| -distance(&top.x, &start.x))
            && lowest_between(surface, start, top)?.level >= start.level
        {
            continue;
        }
        climbs += 1;
        let top = climb(surface, evidence, &start.x)?;
        if tops.iter().all(|known| distance(&known.x, &top.x) > 0.5 * reach) {
            tops.push(top);
        }
    }
    tops.sort_by(|a, b| b.level.total_cmp(&a.level));
    Ok(tops)
}

/// Projected gradient ascent with Barzilai–Borwein steps. It can reach a face and leave it.
fn climb(surface: &Surface, evidence: &Evidence<'_>, start: &[f64]) -> Result<Spot> {
    let (mut x, longest) = (start.to_vec(), 0.25 * surface.length_scale());
    let (mut level, mut gradient) = surface.slope(&x)?;
    let mut rate = 0.3 * longest / norm(&gradient).max(1e-12);
    for _ in 0..CLIMB_STEPS {
        let next = evidence.space.project(&moved(&x, rate, &gradient))?;
        let step = difference(&next, &x);
        if norm(&step) < 1e-3 * longest {
            break;
        }
        let (next_level, next_gradient) = surface.slope(&next)?;
        if next_level <= level || norm(&step) > longest || !evidence.can_be_made(&next) {
            rate *= 0.3;
            continue;
        }
        let bend = dot(&step, &difference(&gradient, &next_gradient));
        rate = if bend > 0.0 { (dot(&step, &step) / bend).min(4.0 * rate) } else { 2.0 * rate };
        (x, level, gradient) = (next, next_level, next_gradient);
    }
    Ok(Spot { x, level })
}

/// The lowest point on the highest path from a summit to a higher one.
#[derive(Debug, Clone)]
pub(super) struct Pass {
    pub spot: Spot,
    /// The index of that higher summit.
    pub towards: usize,
}

/// Each summit's pass, by flooding a neighbour graph from the top. The highest has none.
///
/// An edge may leap a valley, so it is walked before it is trusted, and queued again at its
/// lowest point.
pub(super) fn passes(
    surface: &Surface,
    summits: &[Spot],
    ground: &[Spot],
) -> Result<Vec<Option<Pass>>> {
    let nodes: Vec<&Spot> = summits.iter().chain(ground).collect();
    let near =
        neighbours(&nodes.iter().map(|spot| &spot.x[..]).collect::<Vec<_>>(), GRAPH_NEIGHBOURS);
    let direct = (0..summits.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let edges = near
        .iter()
        .enumerate()
        .flat_map(|(a, near)| near.iter().map(move |&b| (a, b)))
        .chain(direct);
    let key = |level: f64| (level * 1e12) as i64;
    let mut queue: BinaryHeap<_> = edges
        .map(|(a, b)| (key(nodes[a].level.min(nodes[b].level)), None::<usize>, a, b))
        .collect();

    // A group's root is its first node, and so its highest summit if it has any.
    let mut parents: Vec<usize> = (0..nodes.len()).collect();
    let (mut found, mut lows) = (vec![None; summits.len()], Vec::<Spot>::new());
    let mut unjoined = summits.len().saturating_sub(1);
    while let Some((_, walked, a, b)) = queue.pop().filter(|_| unjoined > 0) {
        let roots = [a, b].map(|node| root(&mut parents, node));
        let (higher, lower) = (roots[0].min(roots[1]), roots[0].max(roots[1]));
        if higher == lower {
            continue;
        }
        let Some(low) = walked else {
            let low = lowest_between(surface, nodes[a], nodes[b])?;
            queue.push((key(low.level), Some(lows.len()), a, b));
            lows.push(low);
            continue;
        };
        parents[lower] = higher;
        if let Some(pass) = found.get_mut(lower) {
            *pass = Some(Pass { spot: lows[low].clone(), towards: higher });
            unjoined -= 1;
        }
    }
    Ok(found)
}

fn root(parents: &mut [usize], mut node: usize) -> usize {
    while parents[node] != node {
        parents[node] = parents[parents[node]];
        node = parents[node];
    }
    node
}

fn lowest_between(surface: &Surface, a: &Spot, b: &Spot) -> Result<Spot> {
    let steps =
        ((distance(&a.x, &b.x) / (0.15 * surface.length_scale())).ceil() as usize).clamp(1, 24);
    let points: Vec<Vec<f64>> =
        (1..steps).map(|i| between(&a.x, &b.x, i as f64 / steps as f64)).collect();
    let inner =
        surface.levels(&points)?.into_iter().zip(points).map(|(level, x)| Spot { x, level });
    Ok(inner.fold(if a.level < b.level { a } else { b }.clone(), |low, spot| {
        if spot.level < low.level { spot } else { low }
    }))
}

//! The local maxima of the surface's mean, and the saddles between them.
//!
//! A summit's prominence is its height above its saddle: the lowest point on the highest path to
//! a higher summit. Flooding a neighbour graph from the top finds all the saddles at once
//! (Chazal et al., 2013), so a curved ridge is one optimum.

use std::collections::BinaryHeap;

use simplex_geom::vector::{between, difference, distance, dot, norm, scaled};

use crate::Result;
use crate::adaptive::model::Model;
use crate::adaptive::tuning::peaks::{
    ASCENT_STEPS, FAINT_SUMMITS, MOST_NODES, NODE_GAP, NODE_NEIGHBOURS, STEP, WALK_STEP,
};
use crate::adaptive::tuning::wants::{BREACH_PENALTY, LIKELY};
use crate::neighbours::neighbours;
use crate::sorting::sort_falling;
use crate::statistics::best_by;

/// A point of the surface.
#[derive(Debug, Clone)]
pub(crate) struct Spot {
    pub x: Vec<f64>,
    pub place: Vec<f64>,
    pub level: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Saddle {
    pub spot: Spot,
    /// The higher summit that it leads to.
    pub towards: Spot,
}

/// Spots that outline the high ground, the highest first: cells and probes, thinned out.
pub(super) fn high_ground(model: &Model) -> Result<Vec<Spot>> {
    let points = model.landmarks(model.typical)?;
    let places = model.domain.metric.places(&points);
    let levels = model.surface.levels(&places)?;
    let spots = points.into_iter().zip(places).zip(levels).map(|((x, place), level)| Spot {
        x,
        place,
        level,
    });
    let mut spots: Vec<Spot> = spots
        .filter(|spot| spot.level > model.typical && model.instrument.can_make(&spot.place))
        .collect();
    sort_falling(&mut spots, |spot| spot.level);
    let points: Vec<&[f64]> = spots.iter().map(|spot| &spot.x[..]).collect();
    // A candidate cannot be moved inside a limit afterwards, so it must probably meet it as it is.
    let allowed: Vec<bool> = match model.domain.rows {
        Some(_) => model.limits.chances(&points)?.into_iter().map(|p| p >= LIKELY).collect(),
        None => model.limits.breaches(&points)?.into_iter().map(|breach| breach == 0.0).collect(),
    };
    let spots =
        spots.into_iter().zip(allowed).filter_map(|(spot, allowed)| allowed.then_some(spot));

    let (gap, mut kept) = (NODE_GAP * model.length_scale, Vec::<Spot>::new());
    for spot in spots {
        if kept.len() < MOST_NODES
            && kept.iter().all(|other| distance(&other.place, &spot.place) >= gap)
        {
            kept.push(spot);
        }
    }
    Ok(kept)
}

/// The local maxima, the highest first: all that start above the level `significant`, and a few
/// more that start above `floor`.
pub(super) fn summits(
    model: &Model,
    ground: &[Spot],
    floor: f64,
    significant: f64,
) -> Result<Vec<Spot>> {
    let (reach, mut tops, mut faint) = (STEP * model.length_scale, Vec::<Spot>::new(), 0);
    for (i, start) in ground.iter().enumerate().take_while(|(_, start)| start.level > floor) {
        if faint == FAINT_SUMMITS {
            break;
        }
        let is_beside = |higher: &Spot| {
            distance(&higher.place, &start.place) <= 2.0 * reach && are_linked(model, higher, start)
        };
        if ground[..i].iter().any(is_beside) {
            continue;
        }
        // Most starts lie on the flank of a known top, and a straight walk shows that cheaply.
        let linked = tops.iter().filter(|top| are_linked(model, top, start));
        if let Some(top) = best_by(linked, |top| -distance(&top.place, &start.place))
            && Walk::ALL.iter().all(|&walk| {
                lowest_between(model, start, top, walk).is_ok_and(|low| low.level >= start.level)
            })
        {
            continue;
        }
        let top = if model.domain.rows.is_some() { start.clone() } else { ascend(model, start)? };
        if tops.iter().all(|known| distance(&known.place, &top.place) > 0.5 * reach) {
            faint += usize::from(top.level < significant);
            tops.push(top);
        }
    }
    sort_falling(&mut tops, |top| top.level);
    Ok(tops)
}

/// Whether a path can lead from one spot to the other. Nothing lies between two choices, unless
/// they have proved to be much the same.
fn are_linked(model: &Model, a: &Spot, b: &Spot) -> bool {
    model.domain.metric.choice_gap(&a.place, &b.place) < NODE_GAP * model.length_scale
}

/// Projected gradient ascent in the metric, with the steps of Barzilai and Borwein (1988). It can
/// reach a face and leave it, and it slides along a limit.
fn ascend(model: &Model, start: &Spot) -> Result<Spot> {
    const RETREAT: f64 = 0.3;
    const ARRIVED: f64 = 1e-3;
    let (metric, longest) = (&model.domain.metric, STEP * model.length_scale);
    let mut spot = start.clone();
    let mut gradient = metric.continuous(model.surface.slope(&spot.place)?.1);
    let mut rate = RETREAT * longest / norm(&gradient).max(f64::EPSILON);
    for _ in 0..ASCENT_STEPS {
        let x = model.domain.stepped(&spot.x, scaled(&gradient, rate))?;
        let Some(x) = model.limits.restored(&model.domain, x, 0.0)? else {
            rate *= RETREAT;
            continue;
        };
        let place = metric.place(&x);
        let step = difference(&place, &spot.place);
        if norm(&step) < ARRIVED * longest {
            break;
        }
        let (level, next_gradient) = model.surface.slope(&place)?;
        if level <= spot.level || norm(&step) > longest || !model.instrument.can_make(&place) {
            rate *= RETREAT;
            continue;
        }
        let next_gradient = metric.continuous(next_gradient);
        let bend = dot(&step, &difference(&gradient, &next_gradient));
        rate = if bend > 0.0 { (dot(&step, &step) / bend).min(4.0 * rate) } else { 2.0 * rate };
        (spot, gradient) = (Spot { x, place, level }, next_gradient);
    }
    Ok(spot)
}

/// Each summit's saddle. The highest under each combination of the choices has none.
///
/// An edge may leap a valley, so it is walked before it is trusted, and queued again at its
/// lowest point.
pub(super) fn saddles(
    model: &Model,
    summits: &[Spot],
    ground: &[Spot],
) -> Result<Vec<Option<Saddle>>> {
    let nodes: Vec<&Spot> = summits.iter().chain(ground).collect();
    let near =
        neighbours(&nodes.iter().map(|spot| &spot.place[..]).collect::<Vec<_>>(), NODE_NEIGHBOURS);
    let direct = (0..summits.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let edges = near
        .iter()
        .enumerate()
        .flat_map(|(a, near)| near.iter().map(move |&b| (a, b)))
        .chain(direct)
        .filter(|&(a, b)| are_linked(model, nodes[a], nodes[b]));
    let key = |level: f64| (level * 1e12) as i64;
    let mut queue: BinaryHeap<_> =
        edges.map(|(a, b)| (key(nodes[a].level.min(nodes[b].level)), 0, 0, a, b)).collect();

    // A group's root is its first node, and so its highest summit if it has any.
    let mut parents: Vec<usize> = (0..nodes.len()).collect();
    let (mut found, mut lows) = (vec![None; summits.len()], Vec::<Spot>::new());
    let has_a_higher = |a: &usize| summits[..*a].iter().any(|b| are_linked(model, &summits[*a], b));
    let mut unjoined = (0..summits.len()).filter(has_a_higher).count();
    while let Some((_, walks, low, a, b)) = queue.pop().filter(|_| unjoined > 0) {
        let roots = [a, b].map(|node| root(&mut parents, node));
        let (higher, lower) = (roots[0].min(roots[1]), roots[0].max(roots[1]));
        if higher == lower {
            continue;
        }
        if let Some(&walk) = Walk::ALL.get(walks) {
            let low = lowest_between(model, nodes[a], nodes[b], walk)?;
            queue.push((key(low.level), walks + 1, lows.len(), a, b));
            lows.push(low);
            continue;
        }
        parents[lower] = higher;
        if let Some(saddle) = found.get_mut(lower) {
            *saddle = Some(Saddle { spot: lows[low].clone(), towards: summits[higher].clone() });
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

/// How closely to look along an edge. Most that leap a valley show it at their middle.
#[derive(Clone, Copy)]
enum Walk {
    Middle,
    Whole,
}

impl Walk {
    const ALL: [Self; 2] = [Self::Middle, Self::Whole];
}

fn lowest_between(model: &Model, a: &Spot, b: &Spot, walk: Walk) -> Result<Spot> {
    /// A coarser walk could step from top to top of a row of peaks.
    const MOST_STEPS: usize = 199;
    let steps = (distance(&a.place, &b.place) / (WALK_STEP * model.length_scale)).ceil() as usize;
    let steps = match walk {
        Walk::Middle if steps > 2 => 2,
        Walk::Middle => 1,
        Walk::Whole => steps.clamp(1, MOST_STEPS),
    };
    let share = |i: usize| i as f64 / steps as f64;
    let places: Vec<Vec<f64>> = (1..steps).map(|i| between(&a.place, &b.place, share(i))).collect();
    let mut lowest = if a.level < b.level { a } else { b }.clone();
    let mut levels = model.surface.levels(&places)?;
    if !model.limits.is_empty() {
        let points: Vec<_> =
            places.iter().map(|place| model.domain.metric.coordinates(place)).collect();
        for (level, breach) in levels.iter_mut().zip(model.limits.breaches(&points)?) {
            *level = (*level - BREACH_PENALTY * breach).max(level.min(model.typical));
        }
    }
    for (i, (level, place)) in levels.into_iter().zip(places).enumerate() {
        if level < lowest.level {
            lowest = Spot { x: between(&a.x, &b.x, share(i + 1)), place, level };
        }
    }
    Ok(lowest)
}

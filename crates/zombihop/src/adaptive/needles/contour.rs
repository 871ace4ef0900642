//! Well-spread recipes on the curve, or the surface, along which the objective hits its target.
//!
//! Edges whose ends lie on the two sides of the target are cut where the mean crosses it. Of the
//! recipes that probably hit it, each next is the furthest from those before (Gonzalez, 1985).

use simplex_geom::vector::{between, distance};

use super::LIKELY;
use super::atlas::{Atlas, recipes};
use super::leads::{Lead, spacing};
use crate::Aim;
use crate::adaptive::wants::{Judged, Wants, deviation_of, draws_where, mean_of, share};
use campaign_posterior::Result;
use zombi_internal::statistics::{best_by, extent};

/// A level this near the `target` hits it: the noise of a reading, or 3% of the readings' span.
pub(in crate::adaptive) fn tolerance_of_target(wants: &Wants, target: f32) -> f32 {
    (wants.objective().noise(target.into()).0 as f32).max(0.03)
}

/// The nodes that could lie on the target.
pub(in crate::adaptive) fn crossings(wants: &Wants, atlas: &Atlas, target: f32) -> Vec<usize> {
    let tolerance = tolerance_of_target(wants, target);
    let could_hit = |node: &Judged| {
        (mean_of(&node.levels[0]) - target).abs()
            <= deviation_of(&node.levels[0]).max(0.5 * tolerance)
    };
    (0..atlas.nodes.len()).filter(|&node| could_hit(&atlas.nodes[node])).collect()
}

fn cut_edges(wants: &Wants, atlas: &mut Atlas, target: f32) -> Result<()> {
    const MOST: usize = 150;
    let misses: Vec<f32> =
        atlas.nodes.iter().map(|node| mean_of(&node.levels[0]) - target).collect();
    let cut = |high: usize| {
        let below =
            atlas.graph[high].iter().map(|&low| low as usize).filter(|&low| misses[low] < 0.0);
        let low = best_by(below, |&low| misses[low].into())?;
        let along = misses[high] / (misses[high] - misses[low]);
        Some(wants.domain.project(&between(
            &atlas.nodes[high].x,
            &atlas.nodes[low].x,
            along.into(),
        )))
    };
    let cuts = (0..misses.len())
        .filter(|&node| misses[node] > 0.0)
        .filter_map(cut)
        .collect::<Result<Vec<_>>>()?;
    let stride = cuts.len().div_ceil(MOST).max(1);
    atlas.add(wants, recipes(&wants.domain, cuts.into_iter().step_by(stride).collect())?)
}

/// There are none unless a target is all that is sought, and the surface could reach it.
pub(super) fn on_target(wants: &Wants, atlas: &mut Atlas) -> Result<Vec<Lead>> {
    const MOST_RECIPES: usize = 8;
    let Some(target) = wants.target().filter(|_| wants.aim == Aim::Target) else {
        return Ok(Vec::new());
    };
    for _ in 0..if wants.domain.rows.is_some() { 0 } else { 2 } {
        cut_edges(wants, atlas, target)?;
    }
    let tolerance = tolerance_of_target(wants, target);
    let lead = |node: usize| {
        let own = &atlas.nodes[node];
        let hits =
            draws_where(|draw| (own.levels[0].as_flattened()[draw] - target).abs() <= tolerance);
        let probability = share(hits & own.feasible());
        let is_on_a_curve = wants.domain.rows.is_none() && wants.domain.chart().dimension() > 1;
        let is_believed = probability >= 0.5 && share(own.feasible()) >= LIKELY;
        Lead { node, probability, is_believed, is_on_a_curve, ..Lead::default() }
    };
    let mut left: Vec<Lead> = crossings(wants, atlas, target)
        .into_iter()
        .map(lead)
        .filter(|lead| lead.probability > 0.0)
        .collect();
    let miss = |lead: &Lead| {
        f64::from((mean_of(&atlas.nodes[lead.node].levels[0]) - target).abs() / tolerance)
    };
    let mut chosen: Vec<Lead> =
        best_by(&left, |lead| lead.probability - miss(lead)).cloned().into_iter().collect();
    left.retain(|lead| lead.is_believed && (wants.domain.rows.is_some() || miss(lead) < 0.3));
    while chosen.len() < MOST_RECIPES {
        let gap = |lead: &&Lead| {
            extent(
                chosen
                    .iter()
                    .map(|other| distance(&atlas.places[other.node], &atlas.places[lead.node])),
            )
            .0
        };
        let apart = left.iter().filter(|lead| gap(lead) >= spacing(wants));
        let Some(furthest) = best_by(apart, |lead| gap(lead) * lead.probability.powi(4)) else {
            break;
        };
        chosen.push(furthest.clone());
    }
    Ok(chosen)
}

//! A graph of recipes, each judged in every draw. Only recipes with the same choices are joined.

use std::collections::{BTreeMap, HashMap};

use simplex_geom::vector::{between, distance};
use zombi_internal::Generator;

use crate::adaptive::wants::{Judged, Wants};
use campaign_posterior::{Domain, Result};
use zombi_internal::neighbours::{Cloud, nearest};
use zombi_internal::neighbours::{Key, key};

#[derive(Debug)]
pub(in crate::adaptive) struct Atlas {
    pub nodes: Vec<Judged>,
    pub graph: Vec<Vec<u32>>,
    /// In the metric of the wants.
    pub places: Vec<Vec<f64>>,
    /// So many of the first nodes are spread evenly over the space.
    pub even: usize,
    /// The node that each of the objective's rows was made at, if that is in the space.
    pub row_nodes: Vec<Option<usize>>,
    indices: HashMap<Key, usize>,
    /// The nodes under each combination of the choices.
    combinations: BTreeMap<Vec<usize>, Vec<usize>>,
}

impl Atlas {
    pub(super) fn new(wants: &Wants, usual: &Domain, rng: &mut Generator) -> Result<Self> {
        /// The tops of this many of the draws' bumps are nodes.
        const MOST_TOPS: usize = 700;
        let (domain, rows) = (&wants.domain, wants.objective().rows());
        let mut atlas = Self {
            nodes: Vec::new(),
            graph: Vec::new(),
            places: Vec::new(),
            even: 0,
            row_nodes: Vec::new(),
            indices: HashMap::new(),
            combinations: BTreeMap::new(),
        };
        let count = 400;
        let mut points = match &domain.rows {
            Some(rows) => rows.to_vec(),
            None => recipes(domain, domain.sample(count, rng)?)?,
        };
        let even = points.iter().map(|x| key(x)).collect::<std::collections::HashSet<_>>().len();
        let mut made: Vec<Vec<f64>> = rows.iter().map(|row| row.x.clone()).collect();
        if domain.rows.is_none() {
            let mut outer = domain.sample(3 * count / 4, rng)?;
            for (index, x) in outer.iter_mut().enumerate() {
                *x = if index % 2 == 0 {
                    domain.onto_a_face(x, rng)?
                } else {
                    domain.outwards(x, rng)?
                };
            }
            made = recipes(domain, made.iter().map(|x| domain.project(x)).collect::<Result<_>>()?)?;
            points.extend(recipes(domain, outer)?.into_iter().chain(made.iter().cloned()));
        }
        atlas.add(wants, points)?;
        atlas.even = even;
        let reach = 0.05 + domain.widest_step().unwrap_or(0.0);
        let is_near = |x: &[f64], node: &[f64]| {
            usual.metric.combination(x) == usual.metric.combination(node)
                && distance(&usual.metric.place(x), &usual.metric.place(node)) < reach
        };
        let node_of = |(row, x): (&campaign_posterior::Row, &Vec<f64>)| {
            atlas.indices.get(&key(x)).copied().filter(|_| is_near(&row.x, x))
        };
        atlas.row_nodes = rows.iter().zip(&made).map(node_of).collect();

        if domain.rows.is_none() {
            let tops: Vec<Vec<f64>> =
                wants.objectives().flat_map(|(_, own)| own.posterior.bump_tops()).collect();
            // The bumps come in much the same order in each draw, which a stride could fall in with.
            let chosen = rand::seq::index::sample(rng, tops.len(), tops.len().min(MOST_TOPS));
            let tops = chosen.iter().map(|index| domain.project(&tops[index]));
            atlas.add(wants, recipes(domain, tops.collect::<Result<_>>()?)?)?;
        }
        Ok(atlas)
    }

    /// Adds those of these recipes that are new.
    pub(super) fn add(&mut self, wants: &Wants, mut points: Vec<Vec<f64>>) -> Result<()> {
        let (first, metric) = (self.nodes.len(), &wants.domain.metric);
        points.retain(|x| {
            let index = self.indices.len();
            *self.indices.entry(key(x)).or_insert(index) == index
        });
        for (index, x) in (first..).zip(&points) {
            self.combinations.entry(metric.combination(x)).or_default().push(index);
            self.places.push(metric.place(x));
        }
        self.nodes.extend(wants.judge(points)?);
        self.graph.resize(self.nodes.len(), Vec::new());
        let neighbours = (2 * wants.domain.chart().dimension() + 3).min(16);
        let moving: Vec<usize> =
            (0..metric.axes().len()).filter(|k| !metric.choices().contains(k)).collect();
        for members in
            self.combinations.values().filter(|members| members[members.len() - 1] >= first)
        {
            let place =
                |node: &usize| moving.iter().map(|&k| self.places[*node][k]).collect::<Vec<_>>();
            let places: Vec<Vec<f64>> = members.iter().map(place).collect();
            link(
                &mut self.graph,
                members,
                &places,
                members.partition_point(|node| *node < first),
                neighbours,
            );
        }
        self.part_pieces(&wants.domain, first)
    }

    /// Where rules leave a space in pieces, each piece has its own optima. So this cuts the links, of the
    /// nodes from `first` on, whose middle lies far from anything that is allowed.
    fn part_pieces(&mut self, domain: &Domain, first: usize) -> Result<()> {
        /// As a share of the link. The sag of a chord across a bend is far less.
        const FAR: f64 = 0.2;
        for a in (first..self.nodes.len()).filter(|_| !domain.chart().curved_rules().is_empty()) {
            for b in self.graph[a].clone().into_iter().map(|b| b as usize).filter(|b| *b < a) {
                let (from, to) = (&self.nodes[a].x, &self.nodes[b].x);
                let middle = between(from, to, 0.5);
                if !domain.chart().allows(&middle)
                    && distance(&domain.project(&middle)?, &middle) > FAR * distance(from, to)
                {
                    self.graph[a].retain(|other| *other as usize != b);
                    self.graph[b].retain(|other| *other as usize != a);
                }
            }
        }
        Ok(())
    }

    /// The index of the node at `x`.
    pub(super) fn find(&self, x: &[f64]) -> Option<usize> {
        self.indices.get(&key(x)).copied()
    }
}

pub(super) fn recipes(domain: &Domain, points: Vec<Vec<f64>>) -> Result<Vec<Vec<f64>>> {
    points.iter().map(|x| domain.rounded(x)).collect()
}

fn join(graph: &mut [Vec<u32>], a: usize, b: usize) {
    if !graph[a].contains(&(b as u32)) {
        graph[a].push(b as u32);
        graph[b].push(a as u32);
    }
}

/// Joins each of the `members` after the `old` ones to its nearest among the new and among the old.
/// A dense cluster of new nodes would otherwise be an island.
fn link(
    graph: &mut [Vec<u32>],
    members: &[usize],
    places: &[Vec<f64>],
    old: usize,
    neighbours: usize,
) {
    let (cloud, mut squared) = (Cloud::new(places), Vec::new());
    for at in old..members.len() {
        cloud.squared_distances(&places[at], &mut squared);
        squared[at] = f32::INFINITY;
        for other in nearest(&squared, neighbours).into_iter().chain(nearest(&squared[..old], 2)) {
            join(graph, members[at], members[other]);
        }
    }
    // The first nodes have no old ones to hold them together, so each island is joined to its nearest.
    while old == 0
        && let Some(island) = smaller_part(graph, members)
    {
        let mut shortest = (f32::INFINITY, 0, 0);
        for &at in &island {
            cloud.squared_distances(&places[at], &mut squared);
            island.iter().for_each(|&own| squared[own] = f32::INFINITY);
            let gaps = nearest(&squared, 1).into_iter().map(|other| (squared[other], at, other));
            shortest = gaps.fold(shortest, |best, gap| if gap.0 < best.0 { gap } else { best });
        }
        if shortest.0.is_infinite() {
            break;
        }
        join(graph, members[shortest.1], members[shortest.2]);
    }
}

/// The positions of the `members` that can be reached from the first, or of the others if those are
/// fewer. It is `None` if all can.
fn smaller_part(graph: &[Vec<u32>], members: &[usize]) -> Option<Vec<usize>> {
    let (mut is_reached, mut queue) = (vec![false; graph.len()], vec![members[0]]);
    while let Some(node) = queue.pop() {
        if !std::mem::replace(&mut is_reached[node], true) {
            queue.extend(graph[node].iter().map(|&other| other as usize));
        }
    }
    let (reached, rest): (Vec<usize>, Vec<usize>) =
        (0..members.len()).partition(|&at| is_reached[members[at]]);
    (!rest.is_empty()).then_some(if rest.len() < reached.len() { rest } else { reached })
}

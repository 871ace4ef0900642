//! Which heads are needles.
//!
//! A head that has been climbed is a separate optimum if a sample on the way to a better one reads
//! lower by the prominence: the hill–valley test of Ursem (1999).

use simplex_geom::Ellipsoid;
use simplex_geom::vector::{between, difference, distance, dot, norm, squared_distance};

use super::climb::{Climb, Ground};
use super::heads::{Site, Sites};
use super::notice::{resolution, surveyed};
use super::quadratic::coefficient_count;
use super::tuning::{
    IDLE, IDLE_SHARES, ON_THE_WAY, OPTIMISM, PROMINENCE_SHARE, SETTLED, SHORT_WAY, TOLERANCE,
    VALLEY_SHARES, VALLEYS,
};
use crate::adaptive::needles::HEIGHT_SHARE;
use crate::evidence::Evidence;
use crate::needle::{Context, Estimate};
use crate::{Doubt, Needle, Result};
use zombi_internal::statistics::median;

/// A head, and the verdict on it.
pub(super) struct Hill<'a> {
    pub climb: Climb<'a>,
    pub is_significant: bool,
    /// Whether it is near its top.
    is_settled: bool,
    /// The samples that would show whether a valley parts it from better ones.
    pub valley_tests: Vec<Vec<f64>>,
    /// Those that would show whether a number makes no difference, and the axes of any that do not.
    pub idle_tests: Vec<Vec<f64>>,
    idle: Vec<usize>,
    /// The shallowest of those valleys, as far as samples have shown it.
    prominence: f64,
    /// The axes of choices under which the very same optimum was found.
    shared_choices: Vec<usize>,
}

pub(in crate::adaptive) struct Optima<'a> {
    pub(super) evidence: &'a Evidence<'a>,
    pub(super) ground: Ground<'a>,
    /// Those that are significant or may become so, the best first.
    pub(super) hills: Vec<Hill<'a>>,
    /// The prominence that a needle must have.
    needed: f64,
    /// The ways between heads on which no valley has been seen.
    ridges: Vec<[&'a [f64]; 2]>,
}

/// What the samples show on the way from a head to a better one.
enum Way {
    Valley { depth: f64 },
    Untested(Vec<f64>),
    Ridge,
}

/// The share of the straight way from `a` to `b` at which it is nearest to `x`.
fn share_along(x: &[f64], a: &[f64], b: &[f64]) -> f64 {
    let along: f64 = (0..x.len()).map(|k| (x[k] - a[k]) * (b[k] - a[k])).sum();
    along / squared_distance(a, b)
}

/// Whether `x` is close to that way, and not at its ends.
fn is_on_the_way(x: &[f64], a: &[f64], b: &[f64]) -> bool {
    let (share, squared_length) = (share_along(x, a, b), squared_distance(a, b));
    let squared_gap = squared_distance(x, a) - share * share * squared_length;
    (ON_THE_WAY..1.0 - ON_THE_WAY).contains(&share)
        && squared_gap <= ON_THE_WAY.powi(2) * squared_length
}

impl Hill<'_> {
    /// Whether a head differs from this one only in numbers that make no difference.
    fn stretches_to(&self, head: &Site<'_>) -> bool {
        let mut others = (0..head.x.len()).filter(|k| !self.idle.contains(k));
        !self.idle.is_empty()
            && others.all(|k| (head.x[k] - self.climb.head.x[k]).abs() < SHORT_WAY)
    }
}

impl<'a> Optima<'a> {
    pub fn new(evidence: &'a Evidence<'a>) -> Result<Self> {
        const FEWEST_HEADS: usize = 16;
        /// So many multiplications, about, are spent on local models.
        const WORK: usize = 300_000_000;
        let (chart, settings) = (evidence.chart(), evidence.settings);
        let can_move = |k: &usize| {
            chart.axes()[*k].kind == search_space::AxisKind::Share
                && chart.extents()[*k].0 < chart.extents()[*k].1
        };
        let mut ground = Ground {
            chart,
            sites: Sites::new(evidence),
            numbers: (0..chart.axes().len()).filter(can_move).collect(),
            tolerance: settings.tolerance.unwrap_or(TOLERANCE),
            resolution: resolution(&evidence.observations),
            range: 0.0,
        };
        let dimension = ground.numbers.len();
        let mut heads = ground.sites.heads(dimension);
        heads.retain(|head| {
            chart.point(head.x).is_ok_and(|point| evidence.setup.space.contains(&point))
        });
        heads.truncate((WORK / coefficient_count(dimension).pow(3)).max(FEWEST_HEADS));
        let typical = median(surveyed(evidence).iter().map(|o| o.y));
        let range = heads.first().map_or(0.0, |best| (best.y - typical).max(0.0));
        let least = match (settings.significant_value, settings.min_prominence) {
            (Some(value), _) => evidence.sign * value,
            (None, Some(_)) => f64::NEG_INFINITY,
            (None, None) => typical + HEIGHT_SHARE * range,
        };
        ground.range = range;
        let needed = settings.min_prominence.unwrap_or(PROMINENCE_SHARE * range);
        let mut optima = Self { evidence, ground, hills: Vec::new(), needed, ridges: Vec::new() };
        for head in heads {
            let climb = optima.ground.climb(head, needed)?;
            if let Some(climb) = climb.filter(|climb| head.y + OPTIMISM * climb.gain >= least) {
                optima.judge(climb, head.y >= least, head.y - typical)?;
            }
        }
        // The tests of a ridge top their neighbours too, and would be tested in their turn.
        let is_a_test = |x: &[f64]| optima.ridges.iter().any(|[a, b]| is_on_the_way(x, a, b));
        let best = optima.hills.first().map(|hill| hill.climb.head.id);
        optima
            .hills
            .retain(|hill| best == Some(hill.climb.head.id) || !is_a_test(hill.climb.head.x));
        Ok(optima)
    }

    /// Adds a hill of this `height`, unless it proves to be part of a better one.
    fn judge(&mut self, climb: Climb<'a>, is_significant: bool, height: f64) -> Result<()> {
        let (head, range, needed) = (climb.head, self.ground.range, self.needed);
        if self.hills.iter().any(|better| better.stretches_to(&head)) {
            return Ok(());
        }
        let is_settled = climb.next.is_empty()
            || climb.gain <= SETTLED.powi(2) * range.min(height.abs().max(needed));
        let mut hill = Hill {
            climb,
            is_significant,
            is_settled,
            valley_tests: Vec::new(),
            idle_tests: Vec::new(),
            idle: Vec::new(),
            prominence: height.max(0.0),
            shared_choices: Vec::new(),
        };
        if is_settled && is_significant {
            if self.merges_across_choices(&hill.climb) {
                return Ok(());
            }
            let is_rival = |other: &&Hill<'a>| {
                other.is_settled && self.ground.have_same_choices(other.climb.head.x, head.x)
            };
            let mut better: Vec<&Climb<'a>> =
                self.hills.iter().filter(is_rival).map(|other| &other.climb).collect();
            better
                .sort_by(|a, b| distance(a.head.x, head.x).total_cmp(&distance(b.head.x, head.x)));
            for other in better.iter().take(VALLEYS) {
                let way = self.way(&hill.climb, &other.head)?;
                if !matches!(way, Way::Valley { .. }) {
                    self.ridges.push([head.x, other.head.x]);
                }
                match way {
                    Way::Valley { depth } => {
                        hill.prominence = hill.prominence.max(needed).min(depth)
                    }
                    Way::Untested(x) => hill.valley_tests.push(x),
                    Way::Ridge => return Ok(()),
                }
            }
            self.look_for_idle_numbers(&mut hill)?;
            hill.climb.leave_alone(&hill.idle, &self.ground.numbers);
        }
        self.hills.push(hill);
        Ok(())
    }

    /// A top that is flat along a number may still fall further out, so samples there must agree.
    fn look_for_idle_numbers(&self, hill: &mut Hill<'a>) -> Result<()> {
        /// A test counts if it differs from the one wanted by less than this.
        const NEAR: f64 = 1e-3;
        const IDLE_REACH: f64 = 0.4;
        let (ground, Climb { head, model, .. }) = (&self.ground, &hill.climb);
        let negligible = IDLE * ground.range;
        let is_flat = |i: usize| norm(&model.hessian[i]) + model.gradient[i].abs() < negligible;
        'numbers: for (i, &k) in ground.numbers.iter().enumerate() {
            for share in IDLE_SHARES {
                let mut x = head.x.to_vec();
                x[k] = share;
                let x = ground.rounded(&x)?;
                // Where the rules pin it, it cannot be seen to make no difference.
                if (x[k] - share).abs() > IDLE_REACH {
                    continue 'numbers;
                }
                match ground.sites.nearest(&x, 1).first().filter(|(gap, _)| *gap < NEAR * NEAR) {
                    Some((_, site)) if site.y >= head.y - negligible => continue,
                    None if is_flat(i) => hill.idle_tests.push(x),
                    _ => {}
                }
                continue 'numbers;
            }
            hill.idle.push(k);
        }
        Ok(())
    }

    /// Whether a better hill has the same place and value under other choices, which it then notes.
    fn merges_across_choices(&mut self, climb: &Climb<'a>) -> bool {
        let (head, ground) = (climb.head, &self.ground);
        let is_twin = |other: &&mut Hill<'a>| {
            let (twin, slack) = (
                other.climb.head,
                OPTIMISM * (climb.error() + other.climb.error()) + ground.tolerance,
            );
            !ground.have_same_choices(twin.x, head.x)
                && twin.y - head.y <= OPTIMISM * climb.gain + ground.resolution * head.y.abs()
                && ground.numbers.iter().all(|&k| (twin.x[k] - head.x[k]).abs() <= slack)
        };
        let Some(twin) = self.hills.iter_mut().filter(|other| other.is_settled).find(is_twin)
        else {
            return false;
        };
        twin.shared_choices.extend((0..head.x.len()).filter(|&k| head.x[k] == 1.0));
        true
    }

    /// How much lower `x` could read merely for lying beside the straight way to `end`, were that a
    /// ridge as sharp as the head.
    fn loss_beside(&self, Climb { head, model, .. }: &Climb<'a>, end: &[f64], x: &[f64]) -> f64 {
        let aside = difference(x, &between(head.x, end, share_along(x, head.x, end)));
        let aside: Vec<f64> = self.ground.numbers.iter().map(|&k| aside[k]).collect();
        let bend: f64 = model.hessian.iter().zip(&aside).map(|(row, d)| d * dot(row, &aside)).sum();
        OPTIMISM * 0.5 * bend.abs()
    }

    fn way(&self, climb: &Climb<'a>, better: &Site<'a>) -> Result<Way> {
        /// A sample this share of the reach from a test is that test.
        const SAME: f64 = 0.01;
        let (head, needed) = (&climb.head, self.needed);
        let reach = ON_THE_WAY * distance(head.x, better.x);
        let is_near = |a: &[f64], b: &[f64]| distance(a, b) <= reach;
        let lower = self.ground.sites.all.iter().filter(|site| site.y < head.y - needed);
        let on_the_way = lower.filter(|site| is_on_the_way(site.x, head.x, better.x));
        let is_clear =
            |site: &&Site<'a>| site.y + self.loss_beside(climb, better.x, site.x) < head.y - needed;
        if let Some(lowest) = on_the_way.filter(is_clear).map(|site| site.y).reduce(f64::min) {
            return Ok(Way::Valley { depth: head.y - lowest });
        }
        for share in VALLEY_SHARES {
            let x = self.ground.rounded(&between(head.x, better.x, share))?;
            match self.ground.sites.nearest(&x, 1).first().filter(|(_, site)| is_near(site.x, &x)) {
                None => return Ok(Way::Untested(x)),
                // Steps can keep a test off the way itself.
                Some((_, site)) if site.y < head.y - needed => {
                    let counts = distance(site.x, &x) <= SAME * reach || is_clear(site);
                    let valley = Way::Valley { depth: head.y - site.y };
                    return Ok(if counts { valley } else { Way::Untested(x) });
                }
                Some(_) => {}
            }
        }
        Ok(Way::Ridge)
    }

    /// Every needle, and the significant heads that are still being climbed.
    pub fn needles(&self) -> Result<Vec<Needle>> {
        let significant =
            self.hills.iter().filter(|hill| hill.is_significant && self.ground.range > 0.0);
        significant.enumerate().map(|(rank, hill)| self.needle(hill, rank == 0)).collect()
    }

    fn needle(&self, hill: &Hill<'a>, is_best: bool) -> Result<Needle> {
        let (Climb { head, errors, next, is_in_sight, .. }, Ground { chart, numbers, .. }) =
            (&hill.climb, &self.ground);
        let (space, value) = (&self.evidence.setup.space, self.evidence.sign * head.y);
        let mut widths = vec![0.0; head.x.len()];
        numbers.iter().zip(errors).for_each(|(&k, error)| widths[k] = OPTIMISM * error);
        let is_indifferent = |input: &usize| {
            let mut own = (0..head.x.len()).filter(|&k| chart.axes()[k].input == *input);
            let is_shared = |k: usize| {
                !hill.shared_choices.is_empty()
                    && (head.x[k] == 1.0 || hill.shared_choices.contains(&k))
            };
            own.all(|k| if numbers.contains(&k) { hill.idle.contains(&k) } else { is_shared(k) })
        };
        let recorded = self.evidence.points.measurements.get(&head.id);
        let outcomes = recorded.iter().flat_map(|m| m.outcomes()).filter_map(|(name, reading)| {
            reading.value.map(|value| {
                (name.to_owned(), crate::Prediction { value, interval: (value, value) })
            })
        });
        let stands_apart = hill.is_settled && hill.valley_tests.is_empty();
        let is_polished = stands_apart && next.is_empty();
        Ok(Needle {
            point: recorded.map_or_else(|| chart.recipe(head.x), |m| Ok(m.point().to_vec()))?,
            value,
            peak: value,
            doubt: (!is_polished).then_some(Doubt::NotLocated),
            believed: is_best || is_polished || (stands_apart && *is_in_sight),
            basin: Ellipsoid::from_axes(&[], [])?,
            support: vec![head.id],
            estimate: Some(Estimate {
                probability: is_polished.then_some(1.0),
                position_radius: (OPTIMISM * hill.climb.error()).min(1.0),
                margins: chart.in_own_units(head.x, &widths)?,
                value_interval: (value, value),
                prominence: hill.prominence,
                interchangeable: Vec::new(),
            }),
            context: Context {
                outcomes: outcomes.collect(),
                indifferent: (0..space.variables().len()).filter(is_indifferent).collect(),
                ..Context::default()
            },
        })
    }
}

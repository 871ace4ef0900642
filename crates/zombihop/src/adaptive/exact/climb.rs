//! The next samples that bring a head towards its top.
//!
//! A step maximises the local model less a cubic penalty (Nesterov and Polyak, 2006), within the
//! bounds. Where the gradient is too doubtful for that, a sample goes along the doubt instead.

use rand::SeedableRng;
use search_space::{AxisKind, Chart, Face};
use simplex_geom::principal_axes;
use simplex_geom::vector::{
    add_scaled, difference, distance, dot, moved, norm, orthogonalise, scaled,
};
use zombi_internal::Generator;

use super::heads::{Site, Sites};
use super::quadratic::{Offset, Quadratic, coefficient_count};
use super::tuning::{CAUTION, SAMPLES_PER_COEFFICIENT, SHORT_WAY};
use crate::Result;
use zombi_internal::statistics::best_by;

/// What every climb works with.
pub(super) struct Ground<'a> {
    pub chart: &'a Chart,
    pub sites: Sites<'a>,
    /// The axes of the numbers that can move.
    pub numbers: Vec<usize>,
    pub tolerance: f64,
    /// The share of a reading that rounding may have changed.
    pub resolution: f64,
    /// From the typical reading to the best.
    pub range: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Climb<'a> {
    pub head: Site<'a>,
    /// The coordinates to try next, the most useful first. There are none once it has converged.
    pub next: Vec<Vec<f64>>,
    /// How much higher the top may be.
    pub gain: f64,
    /// How far away it may be, along each of the numbers.
    pub errors: Vec<f64>,
    /// Whether the model has a top, and the next step all but reaches it.
    pub is_in_sight: bool,
    pub model: Quadratic,
}

impl Climb<'_> {
    pub fn error(&self) -> f64 {
        norm(&self.errors)
    }

    /// Gives up the doubts and the samples that concern the `idle` axes, of all the `numbers`.
    pub fn leave_alone(&mut self, idle: &[usize], numbers: &[usize]) {
        let head = self.head.x;
        let idle_part = |x: &[f64]| idle.iter().map(|&k| (x[k] - head[k]).abs()).sum::<f64>();
        self.next.retain(|x| idle_part(x) < 0.5 * distance(x, head));
        for (error, _) in self.errors.iter_mut().zip(numbers).filter(|(_, k)| idle.contains(k)) {
            *error = 0.0;
        }
    }
}

/// A principal direction of the model, with minus its curvature.
struct Bend {
    direction: Vec<f64>,
    size: f64,
}

/// The model around one head, in the numbers' coordinates.
struct Local<'a, 'g> {
    ground: &'g Ground<'a>,
    head: Site<'a>,
    face: Face,
    model: Quadratic,
    /// No step is longer.
    reach: f64,
}

impl<'a> Ground<'a> {
    fn is_choice(&self, k: usize) -> bool {
        self.chart.axes()[k].kind == AxisKind::Indicator
    }

    pub fn have_same_choices(&self, a: &[f64], b: &[f64]) -> bool {
        (0..a.len()).all(|k| !self.is_choice(k) || a[k] == b[k])
    }

    /// The coordinates of the recipe nearest to `x`.
    pub fn rounded(&self, x: &[f64]) -> Result<Vec<f64>> {
        Ok(self.chart.coordinates(&self.chart.recipe(x)?)?)
    }

    /// The distance from `x` to the nearest point that was tried.
    pub fn gap(&self, x: &[f64]) -> f64 {
        self.sites.nearest(x, 1).first().map_or(f64::INFINITY, |(squared, _)| squared.sqrt())
    }

    /// `None` if no other sample is near enough to model it by, or if it cannot have the
    /// `prominence` that is needed.
    pub fn climb(&self, head: Site<'a>, prominence: f64) -> Result<Option<Climb<'a>>> {
        let count =
            (SAMPLES_PER_COEFFICIENT * coefficient_count(self.numbers.len()) as f64) as usize + 1;
        let near = self.sites.nearest(head.x, count + 1);
        let others = near.iter().skip(1).filter(|(_, site)| self.have_same_choices(site.x, head.x));
        let (read, failed): (Vec<_>, Vec<_>) = others.partition(|(_, site)| site.y.is_finite());
        let offset = |(_, site): &&(f64, &Site<'_>)| {
            (self.numbers.iter().map(|&k| site.x[k] - head.x[k]).collect(), site.y - head.y)
        };
        let offsets: Vec<Offset> = read.iter().map(offset).collect();
        let Some((furthest, _)) = read.last() else { return Ok(None) };
        let size = read.iter().map(|(_, site)| site.y.abs()).fold(head.y.abs(), f64::max);
        let rounding = (self.resolution * size).max(f64::MIN_POSITIVE.sqrt());
        let to_failure = failed.first().map_or(f64::INFINITY, |(squared, _)| 0.5 * squared.sqrt());
        // No mixture is sparse here, so the face needs no randomness.
        let face = self.chart.face(head.x, &mut Generator::seed_from_u64(0))?;
        let model = Quadratic::fit(&offsets, rounding);
        let local = Local {
            ground: self,
            head,
            face,
            model,
            reach: (2.0 * furthest.sqrt()).min(to_failure),
        };
        if local.is_outdone(&near, prominence) {
            return Ok(None);
        }
        local.outlook(rounding.max(f64::EPSILON * self.range)).map(Some)
    }
}

impl<'a> Local<'a, '_> {
    fn at(&self, step: &[f64]) -> Vec<f64> {
        let mut x = self.head.x.to_vec();
        self.ground.numbers.iter().zip(step).for_each(|(&k, by)| x[k] += by);
        x
    }

    fn step_to(&self, x: &[f64]) -> Vec<f64> {
        self.ground.numbers.iter().map(|&k| x[k] - self.head.x[k]).collect()
    }

    fn inside(&self, step: &[f64]) -> Result<Vec<f64>> {
        Ok(self.step_to(&self.face.project(&self.at(step), &vec![1.0; self.head.x.len()])?))
    }

    fn unit(&self, i: usize) -> Vec<f64> {
        (0..self.ground.numbers.len()).map(|j| f64::from(i == j)).collect()
    }

    fn penalty(&self) -> f64 {
        (CAUTION * self.model.roughness).max(f64::MIN_POSITIVE)
    }

    /// The principal directions that keep to the `walls`, whose normals are orthonormal.
    fn bends(&self, walls: &[Vec<f64>]) -> Result<Vec<Bend>> {
        let (count, mut found) = (self.ground.numbers.len(), walls.to_vec());
        let mut rest: Vec<Vec<f64>> = (0..count).map(|i| self.unit(i)).collect();
        while found.len() < count {
            rest.iter_mut().for_each(|direction| _ = orthogonalise(direction, &found));
            found.extend(best_by(&rest, |v| norm(v)).map(|v| scaled(v, norm(v).recip())));
        }
        let basis = &found[walls.len()..];
        let row = |a: &Vec<f64>| {
            let image = self.model.bend(a);
            basis.iter().map(|b| -dot(&image, b)).collect::<Vec<_>>()
        };
        let bend = |axis: simplex_geom::PrincipalAxis| {
            let mut direction = vec![0.0; count];
            basis
                .iter()
                .zip(&axis.direction)
                .for_each(|(b, weight)| add_scaled(&mut direction, *weight, b));
            Bend { direction, size: axis.size }
        };
        Ok(principal_axes(&basis.iter().map(row).collect::<Vec<_>>())?
            .into_iter()
            .map(bend)
            .collect())
    }

    /// The best step along the `bends` from `origin`. Its damping λ is 3·penalty·length.
    fn newton(&self, origin: &[f64], bends: &[Bend]) -> Vec<f64> {
        const HALVINGS: usize = 60;
        const SHORTEST: f64 = 1e-14;
        let gradient = moved(&self.model.gradient, 1.0, &self.model.bend(origin));
        let slopes: Vec<f64> = bends.iter().map(|bend| dot(&gradient, &bend.direction)).collect();
        let convexity = bends.iter().map(|bend| -bend.size).fold(0.0, f64::max);
        let parts = |damping: f64| -> Vec<f64> {
            bends
                .iter()
                .zip(&slopes)
                .map(|(bend, slope)| slope / (bend.size + convexity + damping))
                .collect()
        };
        let steepest = norm(&slopes).max(f64::MIN_POSITIVE.sqrt());
        let (mut low, mut high) = (SHORTEST * steepest, steepest / SHORTEST);
        for _ in 0..HALVINGS {
            let damping = low.sqrt() * high.sqrt();
            let allowed = ((convexity + damping) / (3.0 * self.penalty())).min(self.reach);
            *(if norm(&parts(damping)) > allowed { &mut low } else { &mut high }) = damping;
        }
        let mut step = origin.to_vec();
        bends
            .iter()
            .zip(parts(high))
            .for_each(|(bend, part)| add_scaled(&mut step, part, &bend.direction));
        step
    }

    /// The best step that obeys the rules, and the directions in which it is free to move.
    fn step(&self) -> Result<(Vec<f64>, Vec<Bend>)> {
        const NEGLIGIBLE: f64 = 1e-13;
        let (numbers, axes) = (&self.ground.numbers, self.ground.chart.axes());
        let (mut origin, mut walls) = (vec![0.0; numbers.len()], Vec::new());
        let add_wall = |walls: &mut Vec<Vec<f64>>, mut normal: Vec<f64>| {
            const PARALLEL: f64 = 1e-6;
            let length = norm(&normal);
            orthogonalise(&mut normal, walls);
            let is_new = norm(&normal) > PARALLEL * length;
            walls.extend(is_new.then(|| scaled(&normal, norm(&normal).recip())));
            is_new
        };
        for (i, &k) in numbers.iter().enumerate() {
            let end = if self.model.gradient[i] > 0.0 {
                self.face.upper()[k]
            } else {
                self.face.lower()[k]
            };
            let is_sure = self.model.gradient[i].abs() > self.model.slope_error(&self.unit(i));
            if self.head.x[k] == end && is_sure {
                add_wall(&mut walls, self.unit(i));
            }
        }
        loop {
            let bends = self.bends(&walls)?;
            let wanted = self.newton(&origin, &bends);
            let allowed = self.inside(&wanted)?;
            let beyond = difference(&wanted, &allowed);
            if norm(&beyond) > NEGLIGIBLE && add_wall(&mut walls, beyond) {
                origin = allowed;
                continue;
            }
            origin = self.step_to(&self.ground.rounded(&self.at(&allowed))?);
            let stepped = (0..numbers.len()).filter(|&i| axes[numbers[i]].step.is_some());
            if stepped.filter(|&i| add_wall(&mut walls, self.unit(i))).count() == 0 {
                return Ok((origin, bends));
            }
        }
    }

    /// How far a slope of this size would carry the top along a bend.
    fn carry(&self, slope: f64, bend: f64) -> f64 {
        let root = (bend * bend + 12.0 * self.penalty() * slope).sqrt();
        let distance = if bend > 0.0 {
            2.0 * slope / (root + bend)
        } else {
            (root - bend) / (6.0 * self.penalty())
        };
        distance.min(0.5 * self.reach)
    }

    /// The climb is over once it has less than the `least_gain` to expect.
    fn outlook(self, least_gain: f64) -> Result<Climb<'a>> {
        /// A step this much shorter than the doubt about it is not worth taking by itself.
        const DROWNED: f64 = 0.5;
        let (step, bends) = self.step()?;
        let mut gain = self.model.rise(&step).max(0.0);
        let mut doubts = Vec::new();
        for bend in &bends {
            let slope = self.model.slope_error(&bend.direction);
            let length = self.carry(slope, bend.size);
            gain += 0.5 * length * (slope + (-bend.size).max(0.0) * length);
            doubts.push(scaled(&bend.direction, length));
        }
        doubts.sort_by(|a, b| norm(b).total_cmp(&norm(a)));
        let error = |i: usize| doubts.iter().fold(step[i].abs(), |sum, doubt| sum.hypot(doubt[i]));
        let errors: Vec<f64> = (0..step.len()).map(error).collect();

        let mut next = Vec::new();
        if norm(&errors) > self.ground.tolerance && gain > least_gain {
            for doubt in &doubts {
                let sides = [1.0, -1.0]
                    .map(|sign| self.ground.rounded(&self.at(&moved(&step, sign, doubt))));
                next.extend(best_by(sides.into_iter().collect::<Result<Vec<_>>>()?, |x| {
                    self.ground.gap(x)
                }));
            }
            let is_drowned =
                doubts.first().is_some_and(|doubt| norm(&step) < DROWNED * norm(doubt));
            next.insert(usize::from(is_drowned), self.ground.rounded(&self.at(&step))?);
        }
        let next = next.iter().filter_map(|x| self.untried_towards(x).transpose());
        let mut next = next.collect::<Result<Vec<_>>>()?;
        next.extend(self.next_steps()?.into_iter().filter(|x| self.ground.gap(x) > 0.0));
        let damping = 3.0 * self.penalty() * norm(&errors);
        let is_in_sight = bends.iter().all(|bend| bend.size > damping);
        Ok(Climb { head: self.head, next, gain, errors, is_in_sight, model: self.model })
    }

    /// `x`, or if that has been tried, a point on the way to it that has not.
    fn untried_towards(&self, x: &[f64]) -> Result<Option<Vec<f64>>> {
        /// A sample this near another, as a share of its step, would add nothing.
        const REPEAT: f64 = 0.05;
        const RETREAT: f64 = 0.4;
        let mut step = self.step_to(x);
        while norm(&step) > REPEAT * self.ground.tolerance {
            let x = self.ground.rounded(&self.at(&step))?;
            if self.ground.gap(&x) > REPEAT * distance(&x, self.head.x) {
                return Ok(Some(x));
            }
            step = scaled(&step, RETREAT);
        }
        Ok(None)
    }

    /// Whether a better sample lies so near that the model has no room for a dip of this `depth`
    /// on the way. Along a narrow ridge, every sample tops those beside it.
    fn is_outdone(&self, near: &[(f64, &Site<'_>)], depth: f64) -> bool {
        near.iter().any(|(squared, site)| {
            site.y > self.head.y
                && *squared < SHORT_WAY.powi(2)
                && self.model.greatest_sag(&self.step_to(site.x)) < depth
        })
    }

    /// The neighbours along each number that moves in steps, which no model can vouch for.
    fn next_steps(&self) -> Result<Vec<Vec<f64>>> {
        let (chart, mut neighbours) = (self.ground.chart, Vec::new());
        for &k in &self.ground.numbers {
            let Some(widest) = chart.axes()[k].step else { continue };
            for sign in [1.0, -1.0] {
                // On a logarithmic scale the steps here may be far narrower than the widest.
                let mut nearest = None;
                for width in std::iter::successors(Some(widest), |width| Some(0.5 * width)) {
                    let mut x = self.head.x.to_vec();
                    x[k] += sign * width;
                    let x = self.ground.rounded(&x)?;
                    if x[k] == self.head.x[k] || width < self.ground.tolerance {
                        break;
                    }
                    nearest = Some(x);
                }
                neighbours.extend(nearest);
            }
        }
        Ok(neighbours)
    }
}

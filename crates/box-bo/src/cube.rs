//! The space in which a search runs: a box's unit cube, or an embedding's own. Its points are
//! called places.

use box_geom::Polytope;
use rand::RngExt;
use rand_distr::StandardNormal;
use zombi_internal::Generator;

use crate::{Axis, Bounds, Evaluation, Result};

/// A number's neighbours, and their deviation in the unit interval, are SMAC's.
const NEIGHBOURS: usize = 4;
const NEIGHBOUR_DEVIATION: f64 = 0.2;
/// A choice of more options than this has a random few as its neighbours.
const MOST_OPTIONS: usize = 24;
/// Places are scattered around a leader at distances from the second of these to the first.
const REACHES: (f64, f64) = (0.2, 0.002);

/// An evaluation at its place.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub place: &'a [f64],
    pub evaluation: &'a Evaluation,
}

enum Shape<'a> {
    /// Every place of the unit cube is allowed.
    Whole,
    /// Only the places of the box's own points are.
    Structured(&'a Bounds),
    Polytope(Polytope),
}

pub(crate) struct Cube<'a> {
    /// The axis of each column.
    axes: Vec<Axis>,
    shape: Shape<'a>,
    /// Columns that cannot move, each with its place.
    held: Vec<(usize, f64)>,
}

impl<'a> Cube<'a> {
    pub fn of(bounds: &'a Bounds) -> Self {
        let axes: Vec<Axis> = bounds.axes().iter().copied().filter(Axis::is_free).collect();
        let is_whole = !has_structure(bounds) && !axes.iter().any(Axis::is_integer);
        Self {
            axes,
            held: Vec::new(),
            shape: if is_whole { Shape::Whole } else { Shape::Structured(bounds) },
        }
    }

    pub fn embedded(dimension: usize, polytope: Option<Polytope>) -> Self {
        let axes = vec![Axis::linear(0.0, 1.0); dimension];
        Self { axes, held: Vec::new(), shape: polytope.map_or(Shape::Whole, Shape::Polytope) }
    }

    pub fn holding(self, held: &[(usize, f64)]) -> Self {
        Self { held: held.to_vec(), ..self }
    }

    /// The place, with the held columns where they belong.
    pub fn held(&self, mut place: Vec<f64>) -> Vec<f64> {
        self.held.iter().for_each(|&(column, unit)| place[column] = unit);
        place
    }

    pub fn dimension(&self) -> usize {
        self.axes.len()
    }

    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// The columns that hold choices.
    pub fn choices(&self) -> Vec<usize> {
        (0..self.dimension()).filter(|&k| self.axes[k].is_choice()).collect()
    }

    pub fn has_discrete_axes(&self) -> bool {
        self.axes.iter().any(Axis::is_integer)
    }

    /// For each column, whether its axis exists at this place.
    pub fn active(&self, place: &[f64]) -> Vec<bool> {
        if let Shape::Structured(bounds) = self.shape
            && bounds.conditions().len() > 0
            && let Ok(point) = bounds.from_unit(place)
        {
            let all = bounds.axes().iter().zip(bounds.active_axes(&point));
            return all.filter(|(axis, _)| axis.is_free()).map(|(_, active)| active).collect();
        }
        vec![true; self.dimension()]
    }

    /// The allowed place that is nearest to any finite one.
    pub fn snap(&self, place: Vec<f64>) -> Vec<f64> {
        let mut place = self.held(place);
        if let Shape::Polytope(polytope) = &self.shape {
            return polytope.project(&place).unwrap_or_else(|| self.centre());
        }
        place.iter_mut().for_each(|u| *u = u.clamp(0.0, 1.0));
        let Shape::Structured(bounds) = self.shape else { return place };
        bounds.nearest_allowed(&place).and_then(|point| bounds.to_unit(&point)).unwrap_or(place)
    }

    pub fn centre(&self) -> Vec<f64> {
        vec![0.5; self.dimension()]
    }

    /// Well-spread allowed places.
    pub fn sample(&self, count: usize, rng: &mut Generator) -> Result<Vec<Vec<f64>>> {
        Ok(self.spread(count, rng)?.into_iter().map(|place| self.held(place)).collect())
    }

    fn spread(&self, count: usize, rng: &mut Generator) -> Result<Vec<Vec<f64>>> {
        match &self.shape {
            Shape::Whole => Ok(box_geom::sobol(count, self.dimension(), rng)),
            Shape::Polytope(polytope) => Ok(polytope.sample(&self.centre(), count, rng)),
            Shape::Structured(bounds) => {
                bounds.sample(count, rng)?.iter().map(|point| Ok(bounds.to_unit(point)?)).collect()
            }
        }
    }

    /// A random place near this one, at a distance of any size, with the same choices.
    pub fn near(&self, place: &[f64], rng: &mut Generator) -> Vec<f64> {
        let reach = REACHES.0 * (REACHES.1 / REACHES.0).powf(rng.random());
        let moved = |(u, axis): (&f64, &Axis)| match axis.is_choice() {
            true => *u,
            false => u + reach * rng.sample::<f64, _>(StandardNormal),
        };
        self.snap(place.iter().zip(&self.axes).map(moved).collect())
    }

    /// The places that differ from this one on one axis (Hutter et al., 2011). An axis that the
    /// change brings into being gets a random value.
    pub fn neighbours(&self, place: &[f64], rng: &mut Generator) -> Vec<Vec<f64>> {
        let active = self.active(place);
        let mut neighbours = Vec::new();
        for k in (0..place.len()).filter(|&k| active[k]) {
            for unit in other_values(&self.axes[k], place[k], rng) {
                let kept = |j: usize| if active[j] { place[j] } else { rng.random() };
                let mut neighbour: Vec<f64> = (0..place.len()).map(kept).collect();
                neighbour[k] = unit;
                neighbours.push(self.snap(neighbour));
            }
        }
        neighbours.retain(|neighbour| neighbour != place);
        neighbours
    }
}

/// Whether the box has choices, conditions or rules.
pub(crate) fn has_structure(bounds: &Bounds) -> bool {
    bounds.axes().iter().any(|axis| axis.is_choice() && axis.is_free())
        || bounds.conditions().len() > 0
        || bounds.has_rules()
}

/// How many options an axis has, if it is a choice.
pub(crate) fn option_count(axis: &Axis) -> Option<usize> {
    axis.count().filter(|_| axis.is_choice()).map(|count| count as usize)
}

fn other_values(axis: &Axis, unit: f64, rng: &mut Generator) -> Vec<f64> {
    if let Some(options) = option_count(axis) {
        let chosen = rand::seq::index::sample(rng, options, options.min(MOST_OPTIONS));
        return chosen.iter().map(|option| axis.to_unit(option as f64)).collect();
    }
    let draw = |_| unit + NEIGHBOUR_DEVIATION * rng.sample::<f64, _>(StandardNormal);
    let mut values: Vec<f64> = (0..NEIGHBOURS).map(draw).collect();
    if axis.is_integer() {
        let (lower, upper) = axis.ends();
        let stepped = |step: f64| (axis.from_unit(unit) + step).clamp(lower, upper);
        values.extend([-1.0, 1.0].map(|step| axis.to_unit(stepped(step))));
    }
    values
}

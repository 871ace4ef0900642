//! Convex sets with flat faces: the nearest point of one, and random points in one.

use rand::{Rng, RngExt};

use crate::{Result, invalid};

/// A point this far beyond a face is on it, and a direction this short is none.
const TOLERANCE: f64 = 1e-11;
/// The steps of a walk between the points that are kept, for each dimension.
const THINNING: usize = 2;

/// The points x with normal·x ≤ offset. The normal has length 1.
#[derive(Debug, Clone, PartialEq)]
struct Face {
    normal: Vec<f64>,
    offset: f64,
}

impl Face {
    fn excess(&self, point: &[f64]) -> f64 {
        dot(&self.normal, point) - self.offset
    }
}

/// The points x that have a·x ≤ b for each of several pairs (a, b).
///
/// ```
/// use box_geom::Polytope;
///
/// let triangle = Polytope::new([([-1.0, 0.0], 0.0), ([0.0, -1.0], 0.0), ([1.0, 1.0], 1.0)])?;
/// let nearest = triangle.project(&[1.0, 1.0]).unwrap();
/// assert!(nearest.iter().all(|x| (x - 0.5).abs() < 1e-12));
/// # Ok::<(), box_geom::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Polytope {
    faces: Vec<Face>,
}

impl Polytope {
    /// The polytope of these pairs. Its coordinates should be of the order of 1.
    ///
    /// # Errors
    /// If an `a` is zero or differs in length from the first, or a number is not finite.
    pub fn new(pairs: impl IntoIterator<Item = (impl AsRef<[f64]>, f64)>) -> Result<Self> {
        let mut faces: Vec<Face> = Vec::new();
        for (index, (normal, offset)) in pairs.into_iter().enumerate() {
            let normal = normal.as_ref();
            let length = dot(normal, normal).sqrt();
            let fits = faces.first().is_none_or(|first| first.normal.len() == normal.len());
            if !(fits && length.is_normal() && offset.is_finite()) {
                let problem = "must be finite, not zero, and as long as the others";
                return Err(invalid(format!("pairs[{index}]"), problem));
            }
            let normal = normal.iter().map(|a| a / length).collect();
            faces.push(Face { normal, offset: offset / length });
        }
        Ok(Self { faces })
    }

    /// Its point nearest to `point`, or `None` if it is empty. This is the dual active-set method
    /// of Goldfarb and Idnani (1983), which ends after finitely many steps.
    pub fn project(&self, point: &[f64]) -> Option<Vec<f64>> {
        const PASSES_FOR_EACH_FACE: usize = 20;
        let mut nearest = point.to_vec();
        let mut active = ActiveSet::default();
        for _ in 0..=PASSES_FOR_EACH_FACE * self.faces.len() {
            let excesses = self.faces.iter().map(|face| (face.excess(&nearest), face));
            match excesses.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((excess, face)) if excess > TOLERANCE => active.enforce(face, &mut nearest)?,
                _ => return Some(nearest),
            }
        }
        None
    }

    /// Nearly uniform points, by hit-and-run (Smith, 1984) from a `start` inside. A polytope
    /// without bounds or without volume gives `start` again.
    pub fn sample<R: Rng + ?Sized>(
        &self,
        start: &[f64],
        count: usize,
        rng: &mut R,
    ) -> Vec<Vec<f64>> {
        let mut point = start.to_vec();
        let next = |_| {
            for _ in 0..THINNING * start.len() {
                // Any law of directions that is symmetric about zero leaves the uniform one fixed.
                let direction: Vec<f64> = start.iter().map(|_| rng.random::<f64>() - 0.5).collect();
                let (back, forth) = self.chord(&point, &direction);
                if (forth - back).is_finite() && back < forth {
                    add_scaled(&mut point, back + rng.random::<f64>() * (forth - back), &direction);
                }
            }
            point.clone()
        };
        (0..count).map(next).collect()
    }

    /// The least and the greatest t for which `point` + t·`direction` is inside.
    fn chord(&self, point: &[f64], direction: &[f64]) -> (f64, f64) {
        let (mut back, mut forth) = (f64::NEG_INFINITY, f64::INFINITY);
        for face in &self.faces {
            let speed = dot(&face.normal, direction);
            if speed > 0.0 {
                forth = forth.min(-face.excess(point) / speed);
            } else if speed < 0.0 {
                back = back.max(-face.excess(point) / speed);
            }
        }
        (back, forth)
    }
}

/// The faces that the point rests on, with the QR factors of their normals.
#[derive(Default)]
struct ActiveSet<'a> {
    faces: Vec<&'a Face>,
    multipliers: Vec<f64>,
    basis: Vec<Vec<f64>>,
    /// The columns of R.
    triangle: Vec<Vec<f64>>,
}

impl<'a> ActiveSet<'a> {
    /// Moves `point` onto `face`, and releases the faces that would have to pull. `None` if no
    /// point satisfies them all.
    fn enforce(&mut self, face: &'a Face, point: &mut [f64]) -> Option<()> {
        let mut multiplier = 0.0;
        loop {
            let (along, across) = self.split(&face.normal);
            let shares = self.in_normals(along);
            let room = dot(&across, &across);
            let full_step = (room.sqrt() > TOLERANCE).then(|| face.excess(point) / room);
            let released = (0..shares.len())
                .filter(|&j| shares[j] > TOLERANCE)
                .map(|j| (self.multipliers[j] / shares[j], j))
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .filter(|(step, _)| full_step.is_none_or(|full| *step < full));
            let step = released.map(|(step, _)| step).or(full_step)?;
            add_scaled(point, -step, &across);
            add_scaled(&mut self.multipliers, -step, &shares);
            multiplier += step;
            let Some((_, index)) = released else {
                self.push(face, multiplier);
                return Some(());
            };
            self.release(index);
        }
    }

    /// A vector's coordinates in the basis, and the rest of it.
    fn split(&self, vector: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut rest = vector.to_vec();
        let take_out = |axis: &Vec<f64>| {
            let along = dot(axis, &rest);
            add_scaled(&mut rest, -along, axis);
            along
        };
        (self.basis.iter().map(take_out).collect(), rest)
    }

    /// From coordinates in the basis to multiples of the normals, by back substitution.
    fn in_normals(&self, mut along: Vec<f64>) -> Vec<f64> {
        for (j, column) in self.triangle.iter().enumerate().rev() {
            along[j] /= column[j];
            let share = along[j];
            add_scaled(&mut along[..j], -share, column);
        }
        along
    }

    fn push(&mut self, face: &'a Face, multiplier: f64) {
        let (mut column, rest) = self.split(&face.normal);
        let length = dot(&rest, &rest).sqrt();
        column.push(length);
        self.basis.push(rest.iter().map(|x| x / length).collect());
        self.triangle.push(column);
        self.faces.push(face);
        self.multipliers.push(multiplier);
    }

    fn release(&mut self, index: usize) {
        let later = self.faces.split_off(index).into_iter().zip(self.multipliers.split_off(index));
        self.basis.truncate(index);
        self.triangle.truncate(index);
        later.skip(1).for_each(|(face, multiplier)| self.push(face, multiplier));
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_scaled(x: &mut [f64], factor: f64, direction: &[f64]) {
    x.iter_mut().zip(direction).for_each(|(x, step)| *x += factor * step);
}

#![doc = include_str!("../README.md")]

use acq::Acquisition;
pub use acq::{Error, Result};
/// The version of `rand` that this crate's signatures mention.
pub use rand;
use rand::Rng;
use simplex_geom::vector::{add_scaled, centroid, difference, dot, moved};
use simplex_geom::{Chord, Space, principal_axes};

/// A chord with the mean of the acquisition along it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RankedChord {
    /// The chord.
    pub chord: Chord,
    /// The mean acquisition. A mean, unlike a maximum, counts every penalised stretch.
    pub score: f64,
}

/// Proposes random chords and ranks them.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct LineSearch {
    chords: Option<usize>,
    points: usize,
    through: Option<Vec<f64>>,
}

impl Default for LineSearch {
    fn default() -> Self {
        Self { chords: None, points: 100, through: None }
    }
}

impl LineSearch {
    /// How many chords to draw. Default: ten for each component.
    pub fn chords(self, count: usize) -> Self {
        Self { chords: Some(count), ..self }
    }

    /// At how many points a chord is scored. Default: 100.
    pub fn points(self, points: usize) -> Self {
        Self { points, ..self }
    }

    /// Makes every chord pass through this composition, rather than a random one.
    pub fn through(self, point: impl Into<Vec<f64>>) -> Self {
        Self { through: Some(point.into()), ..self }
    }

    /// Chords in uniform directions, each reaching across the space.
    ///
    /// # Errors
    /// If the point given to [`through`](Self::through) is malformed.
    pub fn propose<R: Rng + ?Sized>(&self, space: &Space, rng: &mut R) -> Result<Vec<Chord>> {
        let count = self.chords.unwrap_or(10 * space.region().components());
        let anchors = self
            .through
            .as_ref()
            .map_or_else(|| space.sample(count, rng), |point| vec![point.clone(); count]);
        let chord = |anchor: &Vec<f64>| {
            let face = space.face(anchor, rng);
            Ok(face.chord(&face.project(anchor)?, &face.direction(rng))?)
        };
        anchors.iter().map(chord).collect()
    }

    /// All of `chords`, best first, so that an instrument that cannot print the best can take
    /// the next.
    ///
    /// # Errors
    /// If chords are scored at no points, or the acquisition fails.
    pub fn rank(
        &self,
        acquisition: &(impl Acquisition + ?Sized),
        chords: Vec<Chord>,
    ) -> Result<Vec<RankedChord>> {
        if self.points == 0 {
            return Err(Error::invalid("points", "is 0; score each chord at one point or more"));
        }
        let points: Vec<Vec<f64>> =
            chords.iter().flat_map(|chord| chord.points(self.points)).collect();
        let values = acquisition.values(&points)?;
        // `max` turns a NaN into the worst score.
        let scores = values
            .chunks(self.points)
            .map(|along| (along.iter().sum::<f64>() / self.points as f64).max(f64::NEG_INFINITY));
        let mut ranking: Vec<RankedChord> = chords
            .into_iter()
            .zip(scores)
            .map(|(chord, score)| RankedChord { chord, score })
            .collect();
        ranking.sort_by(|a, b| b.score.total_cmp(&a.score));
        Ok(ranking)
    }
}

/// What an instrument probably aimed at, given only what it deposited: as many points, evenly
/// spaced along the first principal direction, in the same sense.
///
/// # Errors
/// If there are no points, or they differ in length or are not finite.
pub fn requested_points(deposited: &[impl AsRef<[f64]>]) -> Result<Vec<Vec<f64>>> {
    let centre = centroid(deposited);
    if centre.is_empty() || deposited.iter().any(|x| x.as_ref().len() != centre.len()) {
        return Err(Error::invalid("deposited", "give one or more points, all of one length"));
    }
    let offsets: Vec<Vec<f64>> =
        deposited.iter().map(|x| difference(x.as_ref(), &centre)).collect();
    let mut scatter = vec![vec![0.0; centre.len()]; centre.len()];
    for offset in &offsets {
        scatter.iter_mut().zip(offset).for_each(|(row, entry)| add_scaled(row, *entry, offset));
    }
    let direction = principal_axes(&scatter)?.swap_remove(0).direction;
    let along: Vec<f64> = offsets.iter().map(|offset| dot(offset, &direction)).collect();
    let mut ends =
        [along.iter().copied().fold(0.0, f64::min), along.iter().copied().fold(0.0, f64::max)];
    if along[0] > along[along.len() - 1] {
        ends.reverse();
    }
    let [start, end] = ends.map(|t| simplex_geom::project(&moved(&centre, t, &direction)));
    Ok(Chord::new(start?, end?)?.points(deposited.len()))
}

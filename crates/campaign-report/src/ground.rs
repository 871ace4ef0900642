//! A flat cut through the space, on which a model is painted: a triangle of three components, or
//! a plane of two numbers.

use zombihop::{Survey, Variable};

use crate::Result;
use crate::canvas::{Canvas, FAINT, INK, MUTED, Point, RED, veiled_shade};
use crate::layer::Layer;
use crate::plot::{Axis, Plot};
use crate::scene::{Blend, Scene};

/// Ground that the limits rule out has this much white in its colour.
const VEIL: f64 = 0.68;
const HEIGHT_OF_A_SIDE: f64 = 0.866;

/// What varies along one side of a plane.
#[derive(Clone, Copy)]
pub(crate) enum Side<'a> {
    /// A number, with its place in a point.
    Number(usize, &'a Variable),
    /// The first of a mixture of two, with its place and its name.
    Pair(usize, &'a str),
}

#[derive(Clone, Copy)]
pub(crate) enum Cut<'a> {
    /// The places of three components. They share what the rest of their mixture leaves.
    Triangle([usize; 3]),
    Plane([Side<'a>; 2]),
}

enum Frame<'a> {
    /// Its lower left corner and the length of a side.
    Triangle([usize; 3], Point, f64),
    Plane([Side<'a>; 2], Plot<'a>),
}

/// A cut with its place on a canvas.
pub(crate) struct Ground<'a>(Frame<'a>);

/// A small piece of ground. Its middle is in shares: of the three components, or of the two sides.
struct Tile {
    corners: Vec<Point>,
    middle: [f64; 3],
}

/// What a model says of one spot.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    pub value: f64,
    pub is_in_bounds: bool,
    pub meets_limits: bool,
}

/// At each spot, the best that the model gives with the other inputs as at any of the `anchors`.
/// `points` gives every spot's point, for one anchor.
pub(crate) fn best_spots(
    scene: &Scene<'_>,
    survey: &Survey,
    layer: &Layer<'_>,
    anchors: &[&[f64]],
    points: impl Fn(&[f64]) -> Vec<Vec<f64>>,
) -> Result<Vec<Spot>> {
    let rank = |spot: &Spot| (spot.is_in_bounds, spot.meets_limits, layer.score(spot.value));
    let (mut best, mut done) = (Vec::<Spot>::new(), Vec::new());
    for anchor in anchors {
        let points = points(anchor);
        if done.contains(&points.first().cloned()) {
            continue;
        }
        done.push(points.first().cloned());
        let (values, limits) =
            (layer.values(survey, &points)?, scene.meet_limits(survey, &points)?);
        for (index, point) in points.iter().enumerate() {
            let is_in_bounds = scene.space.is_within_bounds(point);
            let spot = Spot { value: values[index], is_in_bounds, meets_limits: limits[index] };
            match best.get_mut(index) {
                Some(best) if rank(&spot) > rank(best) => *best = spot,
                Some(_) => {}
                None => best.push(spot),
            }
        }
    }
    Ok(best)
}

impl<'a> Side<'a> {
    fn axis(self) -> Axis<'a> {
        match self {
            Self::Number(_, variable) => Axis::of_variable(variable),
            Self::Pair(_, name) => Axis::unit(name),
        }
    }

    pub fn place(self) -> usize {
        let (Self::Number(place, _) | Self::Pair(place, _)) = self;
        place
    }

    fn set(self, point: &mut [f64], share: f64) {
        point[self.place()] = self.axis().value(share);
        if let Self::Pair(place, _) = self {
            point[place + 1] = 1.0 - share;
        }
    }
}

impl<'a> Cut<'a> {
    /// Of a mixture's three leading components.
    pub fn triangle(blend: &Blend<'_>, scene: &Scene<'_>) -> Option<Self> {
        let leading: [usize; 3] = blend.leading(scene, 3).try_into().ok()?;
        Some(Self::Triangle(leading.map(|k| blend.entries.start + k)))
    }

    /// Of the two `sides` that matter most, if there are two.
    pub fn plane(mut sides: Vec<Side<'a>>, relevance: &[f64]) -> Option<Self> {
        sides.sort_by(|a, b| relevance[b.place()].total_cmp(&relevance[a.place()]));
        sides.truncate(2);
        sides.sort_by_key(|side| side.place());
        sides.try_into().ok().map(Self::Plane)
    }
}

impl<'a> Ground<'a> {
    /// Draws the labels of a cut, inside the cell with this top left corner and size.
    pub fn new(
        canvas: &mut Canvas,
        scene: &Scene<'_>,
        cut: Cut<'a>,
        cell: Point,
        size: Point,
    ) -> Self {
        let places = match cut {
            Cut::Triangle(places) => places,
            Cut::Plane(sides) => {
                let plot = Plot::new(canvas, cell, size, sides[0].axis(), sides[1].axis());
                return Self(Frame::Plane(sides, plot));
            }
        };
        let side = (size.0 - 70.0).min((size.1 - 90.0) / HEIGHT_OF_A_SIDE);
        let (left, bottom) = (cell.0 + 50.0, cell.1 + 44.0 + HEIGHT_OF_A_SIDE * side);
        let ground = Self(Frame::Triangle(places, (left, bottom), side));
        for t in [0.2, 0.4, 0.6, 0.8] {
            for (shares, (dx, dy)) in [
                ([t, 0.0, 1.0 - t], (-18.0, -4.0)),
                ([1.0 - t, t, 0.0], (0.0, 14.0)),
                ([0.0, 1.0 - t, t], (18.0, -4.0)),
            ] {
                let (x, y) = ground.at_shares(shares);
                canvas.text((x + dx, y + dy), &format!("{t}"), 10.0, "middle", MUTED);
            }
        }
        let corners = [
            ((left - 20.0, bottom + 30.0), "start"),
            ((left + side + 20.0, bottom + 30.0), "end"),
            ((left + side / 2.0, cell.1 + 24.0), "middle"),
        ];
        for (place, (spot, anchor)) in places.into_iter().zip(corners) {
            canvas.text(spot, &scene.space.names()[place], 15.0, anchor, INK);
        }
        ground
    }

    pub fn at_shares(&self, shares: [f64; 3]) -> Point {
        match &self.0 {
            Frame::Triangle(_, (left, bottom), side) => (
                left + side * (shares[1] + 0.5 * shares[2]),
                bottom - HEIGHT_OF_A_SIDE * side * shares[2],
            ),
            Frame::Plane([x, y], plot) => {
                plot.at(x.axis().value(shares[0]), y.axis().value(shares[1]))
            }
        }
    }

    /// Where a point falls, whatever its other inputs are.
    pub fn at(&self, point: &[f64]) -> Point {
        match &self.0 {
            Frame::Triangle(places, ..) => {
                let parts = places.map(|place| point[place].max(f64::MIN_POSITIVE));
                self.at_shares(parts.map(|part| part / parts.iter().sum::<f64>()))
            }
            Frame::Plane([x, y], plot) => plot.at(point[x.place()], point[y.place()]),
        }
    }

    /// Old data can lie outside a number's range.
    fn has_room_for(&self, point: &[f64]) -> bool {
        let Frame::Plane(sides, _) = &self.0 else { return true };
        sides.iter().all(|side| match side {
            Side::Number(place, number) => {
                number.range.is_some_and(|(low, high)| (low..=high).contains(&point[*place]))
            }
            Side::Pair(..) => true,
        })
    }

    fn point(&self, shares: [f64; 3], anchor: &[f64]) -> Vec<f64> {
        let mut point = anchor.to_vec();
        match &self.0 {
            Frame::Triangle(places, ..) => {
                let room: f64 = places.iter().map(|&place| anchor[place]).sum();
                // The sum of a whole mixture is one but for rounding.
                let room = if (room - 1.0).abs() < 1e-9 { 1.0 } else { room };
                places.iter().zip(shares).for_each(|(&place, share)| point[place] = room * share);
            }
            Frame::Plane(sides, _) => {
                sides.iter().zip(shares).for_each(|(side, share)| side.set(&mut point, share));
            }
        }
        point
    }

    fn tiles(&self, cuts: usize) -> Vec<Tile> {
        let is_triangle = matches!(self.0, Frame::Triangle(..));
        let shares = |(i, j): (usize, usize)| {
            let steps = if is_triangle { [cuts - i - j, i, j] } else { [i, j, 0] };
            steps.map(|steps| steps as f64 / cuts as f64)
        };
        let tile = |nodes: &[(usize, usize)]| {
            let mean = |k: usize| {
                nodes.iter().map(|node| shares(*node)[k]).sum::<f64>() / nodes.len() as f64
            };
            let corners = nodes.iter().map(|node| self.at_shares(shares(*node))).collect();
            Tile { corners, middle: [0, 1, 2].map(mean) }
        };
        let mut tiles = Vec::new();
        for (i, j) in (0..cuts).flat_map(|i| (0..cuts).map(move |j| (i, j))) {
            if !is_triangle {
                tiles.push(tile(&[(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]));
                continue;
            }
            tiles.extend((i + j < cuts).then(|| tile(&[(i, j), (i + 1, j), (i, j + 1)])));
            tiles.extend(
                (i + j + 1 < cuts).then(|| tile(&[(i + 1, j + 1), (i + 1, j), (i, j + 1)])),
            );
        }
        tiles
    }

    /// Paints [`best_spots`], on a grid of `cuts` to a side.
    pub fn paint(
        &self,
        canvas: &mut Canvas,
        (scene, survey): (&Scene<'_>, &Survey),
        layer: &Layer<'_>,
        anchors: &[&[f64]],
        cuts: usize,
    ) -> Result<()> {
        let tiles = self.tiles(cuts);
        let points =
            |anchor: &[f64]| tiles.iter().map(|tile| self.point(tile.middle, anchor)).collect();
        for (tile, spot) in tiles.iter().zip(best_spots(scene, survey, layer, anchors, points)?) {
            let colour = match spot.is_in_bounds {
                true => veiled_shade(
                    layer.merit(spot.value),
                    if spot.meets_limits { 0.0 } else { VEIL },
                ),
                false => FAINT.to_owned(),
            };
            canvas.fill(tile.corners.iter().copied(), &colour);
        }
        Ok(())
    }

    /// The samples in their readings' colours, and for the objective those that failed.
    pub fn scatter(&self, canvas: &mut Canvas, scene: &Scene<'_>, layer: &Layer<'_>, radius: f64) {
        for mark in layer.marks().filter(|mark| self.has_room_for(mark.point)) {
            canvas.extra = r#"stroke="white" stroke-width="0.5""#.into();
            canvas.dot(self.at(mark.point), radius, &layer.colour(mark.reading), 0.9);
        }
        for point in scene.failed.iter().filter(|x| layer.index == 0 && self.has_room_for(x)) {
            canvas.text(self.at(point), "×", 11.0, "middle", RED);
        }
    }
}

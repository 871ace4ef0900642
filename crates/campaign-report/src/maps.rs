//! Maps of the objective: over a mixture of two, three or four components, and over two numbers.

use std::f64::consts::TAU;

use zombihop::{Layout, Needle, Survey};

use crate::canvas::{BLUE, Canvas, INK, MUTED, Point, RED};
use crate::ground::{Cut, Ground, best_spots};
use crate::layer::{Layer, thinned};
use crate::plot::{Axis, Plot};
use crate::scene::{Blend, Scene};
use crate::{Figure, Result, numbered};

const MOST_LINES: usize = 150;
const CUTS: usize = 64;

fn anchors<'s>(scene: &'s Scene<'_>) -> Vec<&'s [f64]> {
    scene.anchors.iter().map(|anchor| &anchor.point[..]).collect()
}

/// What a caption must add where a map does not show the whole space.
fn other_inputs(scene: &Scene<'_>, shown: usize) -> String {
    match &scene.anchors[..] {
        _ if scene.space.names().len() == shown => String::new(),
        [only] => format!(
            " The model holds all other inputs as in {}. Every sample is drawn, whatever its other inputs were.",
            only.in_a_sentence()
        ),
        several => format!(
            " The model takes the other inputs from {} {} in turn, and shows the best result at each spot. Every sample is drawn, whatever its other inputs were.",
            several.len(),
            scene.badged()
        ),
    }
}

pub(crate) fn pale_ground(scene: &Scene<'_>) -> &'static str {
    if scene.has_limits() { " Pale ground probably breaks a limit." } else { "" }
}

/// The model of one outcome along a mixture of two, over its readings.
pub(crate) fn binary(
    scene: &Scene<'_>,
    survey: &Survey,
    blend: &Blend<'_>,
    layer: &Layer<'_>,
) -> Result<Figure> {
    const SIZE: Point = (720.0, 360.0);
    const STEPS: u32 = 300;
    let (mut canvas, first) = (Canvas::new(SIZE.0, SIZE.1), blend.entries.start);
    let label = format!("fraction of {}", blend.names[0]);
    let plot = Plot::new(&mut canvas, (0.0, 0.0), SIZE, Axis::fraction(&label), layer.axis());
    layer
        .marks()
        .for_each(|mark| canvas.dot(plot.at(mark.point[first], mark.reading), 2.2, MUTED, 0.6));
    for point in scene.failed.iter().filter(|_| layer.index == 0) {
        canvas.text(plot.at(point[first], f64::MIN), "×", 11.0, "middle", RED);
    }
    plot.levels(&mut canvas, layer.limits().chain(layer.outcome.target));
    let grid = || (0..=STEPS).map(|step| f64::from(step) / f64::from(STEPS));
    let points = |anchor: &[f64]| grid().map(|t| blend.put(&[t, 1.0 - t], anchor)).collect();
    let spots = best_spots(scene, survey, layer, &anchors(scene), points)?;
    let curve =
        grid().zip(spots).map(|(t, s)| (plot.at(t, s.value), s.is_in_bounds && s.meets_limits));
    canvas.curve(&curve.collect::<Vec<_>>(), BLUE, 2.0);
    let (numbers, points): (Vec<usize>, Vec<Vec<f64>>) =
        scene.badges().into_iter().map(|(number, point)| (number, point.to_vec())).unzip();
    let spots = points.iter().zip(layer.values(survey, &points)?);
    canvas.badges(numbers.into_iter().zip(spots.map(|(point, y)| plot.at(point[first], y))));
    let caption = format!(
        "The samples, the model's curve and the numbered {}. Crosses are failed samples, and faint stretches are ruled out.{}",
        scene.badged(),
        other_inputs(scene, blend.names.len())
    );
    Ok(match layer.index {
        0 => Figure::new(
            &numbered("binary", blend.index),
            &blend.title("Map", scene),
            &caption,
            canvas,
        ),
        _ => Figure::new(
            &layer.figure_name("outcome"),
            &format!("Map of {}", layer.name()),
            &caption,
            canvas,
        ),
    })
}

pub(crate) fn ternary(scene: &Scene<'_>, survey: &Survey, blend: &Blend<'_>) -> Result<Figure> {
    let mut canvas = Canvas::new(760.0, 610.0);
    let cut = Cut::Triangle([0, 1, 2].map(|k| blend.entries.start + k));
    let ground = Ground::new(&mut canvas, scene, cut, (10.0, 0.0), (660.0, 610.0));
    let rings = if blend.index == 0 && scene.front.is_empty() { &scene.needles[..] } else { &[] };
    draw(&mut canvas, scene, survey, &ground, rings)?;
    scene.objective().colour_bar(&mut canvas, (670.0, 50.0), 240.0);
    let caption = format!(
        "The model's surface under the samples and the numbered {}. {}Crosses are failed samples, and grey is out of bounds.{}{}",
        scene.badged(),
        if rings.is_empty() { "" } else { "Rings are the needles' basins. " },
        pale_ground(scene),
        other_inputs(scene, blend.names.len())
    );
    Ok(Figure::new(&numbered("ternary", blend.index), &blend.title("Map", scene), &caption, canvas))
}

pub(crate) fn plane(scene: &Scene<'_>, survey: &Survey, cut: Cut<'_>) -> Result<Figure> {
    let mut canvas = Canvas::new(760.0, 520.0);
    let ground = Ground::new(&mut canvas, scene, cut, (0.0, 0.0), (650.0, 520.0));
    draw(&mut canvas, scene, survey, &ground, &[])?;
    scene.objective().colour_bar(&mut canvas, (680.0, 30.0), 240.0);
    let caption = format!(
        "The model over the two numbers that matter most, under the samples and the numbered {}. Crosses are failed samples, and grey is out of bounds.{}{}",
        scene.badged(),
        pale_ground(scene),
        other_inputs(scene, 2)
    );
    Ok(Figure::new("plane", "Map of two numbers", &caption, canvas))
}

fn draw(
    canvas: &mut Canvas,
    scene: &Scene<'_>,
    survey: &Survey,
    ground: &Ground<'_>,
    ringed: &[Needle],
) -> Result<()> {
    ground.paint(canvas, (scene, survey), scene.objective(), &anchors(scene), CUTS)?;
    let settings = scene.search.settings();
    if settings.layout == Layout::Line && settings.candidates.is_empty() {
        for line in thinned(scene.search.lines(), MOST_LINES).filter(|line| !line.is_cancelled()) {
            canvas.line(line.points().iter().map(|x| ground.at(x)), "white", 0.6, 0.35);
        }
    }
    ground.scatter(canvas, scene, scene.objective(), 2.3);
    for needle in ringed {
        canvas.line(rim(needle).map(|shares| ground.at_shares(shares)), "white", 1.6, 1.0);
    }
    canvas.badges(scene.badges().into_iter().map(|(number, point)| (number, ground.at(point))));
    Ok(())
}

/// The edge of a needle's basin in a mixture of three.
fn rim(needle: &Needle) -> impl Iterator<Item = [f64; 3]> {
    const STEPS: u32 = 72;
    (0..=STEPS).map(move |step| {
        let (sin, cos) = (TAU * f64::from(step) / f64::from(STEPS)).sin_cos();
        let offset = |k: usize| {
            let parts = needle.basin().axes().iter().zip([cos, sin]);
            parts.map(|(axis, part)| part * axis.size * axis.direction[k]).sum::<f64>()
        };
        let x = [0, 1, 2].map(|k| (needle.basin().centre()[k] + offset(k)).max(0.0));
        x.map(|fraction| fraction / x.iter().sum::<f64>())
    })
}

/// The page's script turns every element that has `data-xyz`, with these same formulas.
pub(crate) fn tetrahedron(scene: &Scene<'_>, blend: &Blend<'_>) -> Figure {
    const CORNERS: [[f64; 3]; 4] =
        [[-0.816, -0.333, 0.471], [0.816, -0.333, 0.471], [0.0, -0.333, -0.943], [0.0, 1.0, 0.0]];
    const YAW: f64 = 0.35;
    const PITCH: f64 = 0.3;
    let mut canvas = Canvas::new(760.0, 640.0);
    let place = |canvas: &mut Canvas, points: &[&[f64]]| -> Vec<Point> {
        let spots: Vec<[f64; 3]> = points
            .iter()
            .map(|x| {
                [0, 1, 2].map(|k| x.iter().zip(CORNERS).map(|(x, corner)| x * corner[k]).sum())
            })
            .collect();
        canvas.extra = format!(
            r#"data-xyz="{}""#,
            spots.iter().flatten().map(|v| format!("{v:.3}")).collect::<Vec<_>>().join(" ")
        );
        let flat = |[x, y, z]: &[f64; 3]| {
            (
                x * YAW.cos() + z * YAW.sin(),
                y * PITCH.cos() - (z * YAW.cos() - x * YAW.sin()) * PITCH.sin(),
            )
        };
        spots.iter().map(flat).map(|(x, y)| (350.0 + 290.0 * x, 330.0 - 290.0 * y)).collect()
    };
    let pure = |k: usize, reach: f64| [0, 1, 2, 3].map(|i| if i == k { reach } else { 0.0 });
    for (a, b) in (0..4).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let ends = place(&mut canvas, &[&pure(a, 1.0), &pure(b, 1.0)]);
        canvas.line(ends, MUTED, 1.2, 1.0);
    }
    let layer = scene.objective();
    for mark in layer.marks() {
        let (at, merit) =
            (place(&mut canvas, &[blend.of(mark.point)])[0], layer.merit(mark.reading));
        canvas.dot(at, 1.5 + 3.0 * merit, &layer.colour(mark.reading), 0.2 + 0.75 * merit);
    }
    for (number, point) in scene.badges() {
        let at = place(&mut canvas, &[blend.of(point)])[0];
        canvas.badge(at, number);
    }
    for (k, name) in blend.names.iter().enumerate() {
        let at = place(&mut canvas, &[&pure(k, 1.08)])[0];
        canvas.text(at, name, 15.0, "middle", INK);
    }
    layer.colour_bar(&mut canvas, (680.0, 40.0), 220.0);
    let caption = format!(
        "The samples, larger where they are better, and the numbered {}. Drag it, or use the arrow keys, to turn it.",
        scene.badged()
    );
    Figure::new(&numbered("tetrahedron", blend.index), &blend.title("Map", scene), &caption, canvas)
}

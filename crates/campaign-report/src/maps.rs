//! Maps of the whole simplex, for two, three and four components.

use std::f64::consts::TAU;

use zombihop::Survey;

use crate::canvas::{BLUE, Canvas, FAINT, INK, MUTED, Point, RED};
use crate::plot::{Axis, Plot};
use crate::scene::{Scene, thinned};
use crate::{Figure, Result};

const MOST_LINES: usize = 150;

pub(crate) fn binary(scene: &Scene<'_>, survey: &Survey) -> Result<Figure> {
    let (mut canvas, label) =
        (Canvas::new(720.0, 360.0), format!("fraction of {}", scene.names()[0]));
    let plot = Plot::new(
        &mut canvas,
        (0.0, 0.0),
        (720.0, 360.0),
        Axis::fraction(&label),
        scene.value_axis(),
    );
    scene.marks().for_each(|(_, x, y)| canvas.dot(plot.at(x[0], *y), 2.2, MUTED, 0.6));
    scene
        .failed
        .iter()
        .for_each(|x| canvas.text(plot.at(x[0], f64::MIN), "×", 11.0, "middle", RED));
    let grid: Vec<[f64; 2]> =
        (0..=300).map(|i| f64::from(i) / 300.0).map(|t| [t, 1.0 - t]).collect();
    canvas.line(
        grid.iter().zip(survey.predict(&grid)?).map(|(x, y)| plot.at(x[0], y)),
        BLUE,
        2.0,
        1.0,
    );
    scene.needles.iter().zip(1..).for_each(|(needle, number)| {
        canvas.badge(plot.at(needle.composition()[0], needle.value()), number)
    });
    Ok(Figure::new(
        "binary",
        "Map",
        "The samples, the model's curve and the numbered needles. Crosses are failed samples.",
        canvas,
    ))
}

pub(crate) fn ternary(scene: &Scene<'_>, survey: &Survey) -> Result<Figure> {
    const CUTS: usize = 64;
    let mut canvas = Canvas::new(760.0, 610.0);
    let at = |x: &[f64]| (60.0 + 590.0 * (x[1] + 0.5 * x[2]), 555.0 - 511.0 * x[2]);
    let node =
        |(i, j): (usize, usize)| [CUTS - i - j, i, j].map(|steps| steps as f64 / CUTS as f64);
    let cells = (0..CUTS).flat_map(|i| (0..CUTS - i).map(move |j| (i, j)));
    let up_and_down = |(i, j)| {
        [
            Some([(i, j), (i + 1, j), (i, j + 1)]),
            (i + j + 2 <= CUTS).then_some([(i + 1, j + 1), (i + 1, j), (i, j + 1)]),
        ]
    };
    let triangles: Vec<[[f64; 3]; 3]> =
        cells.flat_map(up_and_down).flatten().map(|corners| corners.map(node)).collect();
    let middles: Vec<[f64; 3]> =
        triangles.iter().map(|t| [0, 1, 2].map(|k| (t[0][k] + t[1][k] + t[2][k]) / 3.0)).collect();
    for ((corners, middle), value) in triangles.iter().zip(&middles).zip(survey.predict(&middles)?)
    {
        let colour = if scene.search.space().region().contains(middle) {
            scene.colour(value)
        } else {
            FAINT.to_owned()
        };
        canvas.fill(corners.iter().map(|x| at(x)), &colour);
    }

    for line in thinned(scene.search.lines(), MOST_LINES).filter(|line| !line.is_cancelled()) {
        canvas.line(line.points().iter().map(|x| at(x)), "white", 0.6, 0.35);
    }
    for (_, x, y) in scene.marks() {
        canvas.extra = r#"stroke="white" stroke-width="0.5""#.into();
        canvas.dot(at(x), 2.3, &scene.colour(*y), 0.9);
    }
    scene.failed.iter().for_each(|x| canvas.text(at(x), "×", 11.0, "middle", RED));
    for (needle, number) in scene.needles.iter().zip(1..) {
        let rim = (0..=72).map(|step| {
            let (sin, cos) = (TAU * f64::from(step) / 72.0).sin_cos();
            let offset = |k: usize| {
                needle
                    .basin()
                    .axes()
                    .iter()
                    .zip([cos, sin])
                    .map(|(axis, part)| part * axis.size * axis.direction[k])
                    .sum::<f64>()
            };
            let x = [0, 1, 2].map(|k| (needle.basin().centre()[k] + offset(k)).max(0.0));
            at(&x.map(|v| v / x.iter().sum::<f64>()))
        });
        canvas.line(rim, "white", 1.6, 1.0);
        canvas.badge(at(needle.composition()), number);
    }

    for t in [0.2, 0.4, 0.6, 0.8] {
        for (x, (dx, dy)) in [
            ([t, 0.0, 1.0 - t], (-18.0, -4.0)),
            ([1.0 - t, t, 0.0], (0.0, 14.0)),
            ([0.0, 1.0 - t, t], (18.0, -4.0)),
        ] {
            canvas.text((at(&x).0 + dx, at(&x).1 + dy), &format!("{t}"), 10.0, "middle", MUTED);
        }
    }
    for (name, (spot, anchor)) in scene.names().iter().zip([
        ((40.0, 585.0), "start"),
        ((670.0, 585.0), "end"),
        ((355.0, 24.0), "middle"),
    ]) {
        canvas.text(spot, name, 15.0, anchor, INK);
    }
    scene.colour_bar(&mut canvas, (670.0, 50.0), 240.0);
    let caption = "The model's surface under the samples and their lines. Rings are the needles' basins, crosses are failed samples, and grey is ruled out.";
    Ok(Figure::new("ternary", "Map", caption, canvas))
}

/// The page's script turns every element that has `data-xyz`, with these same formulas.
pub(crate) fn tetrahedron(scene: &Scene<'_>) -> Figure {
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
    for (_, x, y) in scene.marks() {
        let (at, merit) = (place(&mut canvas, &[x])[0], scene.merit(*y));
        canvas.dot(at, 1.5 + 3.0 * merit, &scene.colour(*y), 0.2 + 0.75 * merit);
    }
    for (needle, number) in scene.needles.iter().zip(1..) {
        let at = place(&mut canvas, &[needle.composition()])[0];
        canvas.badge(at, number);
    }
    for (k, name) in scene.names().iter().enumerate() {
        let at = place(&mut canvas, &[&pure(k, 1.08)])[0];
        canvas.text(at, name, 15.0, "middle", INK);
    }
    scene.colour_bar(&mut canvas, (680.0, 40.0), 220.0);
    Figure::new(
        "tetrahedron",
        "Map",
        "The samples, larger where they are better, and the numbered needles. Drag it, or use the arrow keys, to turn it.",
        canvas,
    )
}

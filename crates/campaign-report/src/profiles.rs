//! Views that work for any number of components.

use zombihop::Survey;

use crate::canvas::{Canvas, INK, MUTED, RED, SERIES};
use crate::plot::{Axis, Plot};
use crate::scene::{Scene, thinned};
use crate::{Figure, Result};

const MOST_PANELS: usize = 12;
const MOST_COLUMNS: usize = 16;

/// The components that the needles, and then the samples, use most, in their own order.
fn leading_components(scene: &Scene<'_>, most: usize) -> Vec<usize> {
    let weight = |k: usize| {
        scene.needles.iter().map(|n| n.composition()[k]).sum::<f64>()
            + 1e-6 * scene.marks().map(|sample| sample.1[k]).sum::<f64>()
    };
    let mut order: Vec<usize> = (0..scene.names().len()).collect();
    order.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    order.truncate(most);
    order.sort_unstable();
    order
}

pub(crate) fn slices(scene: &Scene<'_>, survey: &Survey) -> Result<Option<Figure>> {
    let (panels, components) =
        (scene.needles.len().min(MOST_PANELS), leading_components(scene, SERIES.len()));
    if panels == 0 {
        return Ok(None);
    }
    let mut canvas = Canvas::new(900.0, 30.0 + 220.0 * panels.div_ceil(3) as f64);
    for (slot, (&k, colour)) in components.iter().zip(SERIES).enumerate() {
        let x = 50.0 + 120.0 * slot as f64;
        canvas.line([(x, 16.0), (x + 18.0, 16.0)], colour, 2.5, 1.0);
        canvas.text(
            (x + 23.0, 16.0),
            &scene.names()[k].chars().take(13).collect::<String>(),
            12.0,
            "start",
            INK,
        );
    }
    for (index, needle) in scene.needles[..panels].iter().enumerate() {
        let (cell, x) =
            ((300.0 * (index % 3) as f64, 30.0 + 220.0 * (index / 3) as f64), needle.composition());
        let plot = Plot::new(
            &mut canvas,
            cell,
            (300.0, 220.0),
            Axis::fraction("fraction"),
            scene.value_axis(),
        );
        plot.heading(&mut canvas, &format!("Needle {}", index + 1));
        for (&k, colour) in components.iter().zip(SERIES) {
            let share = |i: usize| {
                if x[k] < 1.0 - 1e-9 { x[i] / (1.0 - x[k]) } else { 1.0 / (x.len() - 1) as f64 }
            };
            let blend = |t: f64| {
                (0..x.len())
                    .map(|i| if i == k { t } else { (1.0 - t) * share(i) })
                    .collect::<Vec<f64>>()
            };
            let cut: Vec<Vec<f64>> = (0..=100).map(|i| blend(f64::from(i) / 100.0)).collect();
            let curve: Vec<_> = cut
                .iter()
                .zip(survey.predict(&cut)?)
                .map(|(x, y)| (scene.search.space().region().contains(x), plot.at(x[k], y)))
                .collect();
            for piece in curve.chunk_by(|a, b| a.0 == b.0) {
                canvas.line(
                    piece.iter().map(|point| point.1),
                    colour,
                    1.5,
                    if piece[0].0 { 0.9 } else { 0.15 },
                );
            }
            canvas.dot(plot.at(x[k], needle.value()), 3.2, colour, 1.0);
        }
    }
    let caption = "The model as one component varies and the rest keep their ratios. Dots mark the needle, and faint stretches are ruled out. Far from any sample the model falls back to the typical value. At most the twelve best needles are drawn, with the seven components that the needles use most.";
    Ok(Some(Figure::new("slices", "Slices through each needle", caption, canvas)))
}

pub(crate) fn parallel(scene: &Scene<'_>) -> Figure {
    let (mut canvas, columns) =
        (Canvas::new(900.0, 380.0), leading_components(scene, MOST_COLUMNS));
    let plot = Plot::new(
        &mut canvas,
        (0.0, 0.0),
        (800.0, 380.0),
        Axis::around("", [0.0, columns.len() as f64 - 1.0]),
        Axis::fraction("fraction"),
    );
    let path = |x: &[f64]| {
        columns.iter().enumerate().map(|(slot, &k)| plot.at(slot as f64, x[k])).collect::<Vec<_>>()
    };
    for (_, x, y) in thinned(&scene.samples, 700) {
        canvas.line(path(x), &scene.colour(*y), 0.8, 0.08 + 0.5 * scene.merit(*y));
    }
    for (slot, &k) in columns.iter().enumerate() {
        let foot = plot.at(slot as f64, f64::MIN);
        canvas.line([foot, plot.at(slot as f64, f64::MAX)], MUTED, 0.8, 1.0);
        canvas.text(
            (foot.0, foot.1 + 14.0 + 14.0 * (slot % 2 * (columns.len() / 9)) as f64),
            &scene.names()[k],
            12.0,
            "middle",
            INK,
        );
    }
    scene.needles.iter().for_each(|needle| canvas.line(path(needle.composition()), RED, 1.6, 1.0));
    for (needle, number) in scene.needles.iter().zip(1..) {
        let highest = path(needle.composition()).into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
        highest.into_iter().for_each(|at| canvas.badge(at, number));
    }
    scene.colour_bar(&mut canvas, (825.0, 30.0), 300.0);
    Figure::new(
        "parallel",
        "Compositions",
        "Each thread is a sample, coloured by its reading. The red threads are the needles.",
        canvas,
    )
}

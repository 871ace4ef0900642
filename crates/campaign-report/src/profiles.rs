//! Views of a mixture that work for any number of components.

use zombihop::Survey;

use crate::canvas::{Canvas, INK, MUTED, Point, RED, SERIES};
use crate::layer::thinned;
use crate::plot::{Axis, Plot};
use crate::scene::{Blend, Scene};
use crate::{Figure, Result, numbered};

const PANEL: Point = (300.0, 220.0);
const MOST_PANELS: usize = 12;
const MOST_COLUMNS: usize = 16;
const MOST_THREADS: usize = 700;
const STEPS: u32 = 100;

/// `fractions` with component `k` at `t`, and the rest in their ratios.
fn with_fraction(fractions: &[f64], k: usize, t: f64) -> Vec<f64> {
    let rest = 1.0 - fractions[k];
    let share = |x: f64| if rest > 1e-9 { x / rest } else { 1.0 / (fractions.len() - 1) as f64 };
    fractions
        .iter()
        .enumerate()
        .map(|(i, x)| if i == k { t } else { (1.0 - t) * share(*x) })
        .collect()
}

pub(crate) fn slices(
    scene: &Scene<'_>,
    survey: &Survey,
    blend: &Blend<'_>,
) -> Result<Option<Figure>> {
    let (mut badges, layer) = (scene.badges(), scene.objective());
    badges.truncate(MOST_PANELS);
    if badges.is_empty() {
        return Ok(None);
    }
    let noun = if scene.front.is_empty() { "Needle" } else { "Recipe" };
    let components = blend.leading(scene, SERIES.len());
    let mut canvas = Canvas::new(3.0 * PANEL.0, 30.0 + PANEL.1 * badges.len().div_ceil(3) as f64);
    canvas.legend(components.iter().map(|&k| blend.names[k].as_str()));
    for (slot, (number, point)) in badges.into_iter().enumerate() {
        let cell = (PANEL.0 * (slot % 3) as f64, 30.0 + PANEL.1 * (slot / 3) as f64);
        let plot = Plot::new(&mut canvas, cell, PANEL, Axis::fraction("fraction"), layer.axis());
        plot.heading(&mut canvas, &format!("{noun} {number}"));
        let (x, own) = (blend.of(point), survey.predict(&[point])?[0]);
        for (&k, colour) in components.iter().zip(SERIES) {
            let grid = || (0..=STEPS).map(|step| f64::from(step) / f64::from(STEPS));
            let cut: Vec<Vec<f64>> =
                grid().map(|t| blend.put(&with_fraction(x, k, t), point)).collect();
            let (values, limits) = (survey.predict(&cut)?, scene.meet_limits(survey, &cut)?);
            let spot = |(i, t): (usize, f64)| {
                (plot.at(t, values[i]), limits[i] && scene.space.is_within_bounds(&cut[i]))
            };
            canvas.curve(&grid().enumerate().map(spot).collect::<Vec<_>>(), colour, 1.5);
            canvas.dot(plot.at(x[k], own), 3.2, colour, 1.0);
        }
    }
    let noun = noun.to_lowercase();
    let caption = format!(
        "The model as one component varies and the rest keep their ratios. Dots mark the {noun}, and faint stretches are ruled out. Far from any sample the model falls back to the typical value. At most the first twelve are drawn, with the seven components that they use most."
    );
    let title = blend.title(&format!("Slices through each {noun}"), scene);
    Ok(Some(Figure::new(&numbered("slices", blend.index), &title, &caption, canvas)))
}

pub(crate) fn parallel(scene: &Scene<'_>, blend: &Blend<'_>) -> Figure {
    let (mut canvas, layer) = (Canvas::new(900.0, 380.0), scene.objective());
    let columns = blend.leading(scene, MOST_COLUMNS);
    let across = Axis::around("", [0.0, columns.len() as f64 - 1.0]);
    let plot =
        Plot::new(&mut canvas, (0.0, 0.0), (800.0, 380.0), across, Axis::fraction("fraction"));
    let path = |point: &[f64]| {
        let at = |(slot, &k): (usize, &usize)| plot.at(slot as f64, blend.of(point)[k]);
        columns.iter().enumerate().map(at).collect::<Vec<_>>()
    };
    for mark in thinned(&layer.samples, MOST_THREADS) {
        let opacity = 0.08 + 0.5 * layer.merit(mark.reading);
        canvas.line(path(mark.point), &layer.colour(mark.reading), 0.8, opacity);
    }
    for (slot, &k) in columns.iter().enumerate() {
        let foot = plot.at(slot as f64, f64::MIN);
        canvas.line([foot, plot.at(slot as f64, f64::MAX)], MUTED, 0.8, 1.0);
        let stagger = 14.0 * (slot % 2 * (columns.len() / 9)) as f64;
        canvas.text((foot.0, foot.1 + 14.0 + stagger), &blend.names[k], 12.0, "middle", INK);
    }
    scene.badges().iter().for_each(|(_, point)| canvas.line(path(point), RED, 1.6, 1.0));
    let highest = |point: &[f64]| path(point).into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
    canvas.badges(scene.badges().into_iter().filter_map(|(number, x)| Some((number, highest(x)?))));
    layer.colour_bar(&mut canvas, (825.0, 30.0), 300.0);
    let caption = format!(
        "Each thread is a sample, coloured by its reading. The red threads are the {}.",
        scene.badged()
    );
    Figure::new(
        &numbered("parallel", blend.index),
        &blend.title("Compositions", scene),
        &caption,
        canvas,
    )
}

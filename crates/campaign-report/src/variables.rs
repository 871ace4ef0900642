//! What the variables do: a slice along each number, the choices side by side, and which inputs
//! matter.

use zombihop::{Prediction, Survey, Variable};

use crate::canvas::{BLUE, Canvas, FAINT, INK, MUTED, Point, SERIES};
use crate::layer::{Layer, thinned};
use crate::plot::{Axis, Plot};
use crate::scene::Scene;
use crate::{Figure, Result};

const WIDTH: f64 = 900.0;
const LEGEND_HEIGHT: f64 = 30.0;
const SLICE_HEIGHT: f64 = 250.0;
const STEPS: u32 = 80;
const MOST_DOTS: usize = 500;
const MOST_ROWS: usize = 25;
/// The width of the names beside a panel of rows.
const NAMES_WIDTH: f64 = 150.0;
const LONGEST_NAME: usize = 22;
/// What a plot's heading and axis take of its height.
const AXIS_HEIGHT: f64 = 68.0;

fn with_entry(point: &[f64], place: usize, entry: f64) -> Vec<f64> {
    let mut point = point.to_vec();
    point[place] = entry;
    point
}

pub(crate) fn titled(title: &str, scene: &Scene<'_>, layer: &Layer<'_>) -> String {
    if scene.layers.len() > 1 { format!("{title}: {}", layer.name()) } else { title.into() }
}

fn dashes(layer: &Layer<'_>) -> &'static str {
    let has_any = layer.outcome.has_limit() || layer.outcome.target.is_some();
    if has_any { " Dashes mark a limit or a target." } else { "" }
}

pub(crate) fn slices(
    scene: &Scene<'_>,
    survey: &Survey,
    layer: &Layer<'_>,
) -> Result<Option<Figure>> {
    let numbers: Vec<_> = scene.numbers().collect();
    if numbers.is_empty() {
        return Ok(None);
    }
    let across = if matches!(numbers.len(), 1 | 2 | 4) { 2 } else { 3 };
    let size = (WIDTH / across.min(numbers.len()) as f64, SLICE_HEIGHT);
    let mut canvas =
        Canvas::new(WIDTH, LEGEND_HEIGHT + size.1 * numbers.len().div_ceil(across) as f64);
    canvas.legend(scene.anchors.iter().map(|anchor| anchor.label.as_str()));
    for (slot, (place, variable)) in numbers.into_iter().enumerate() {
        let cell =
            (size.0 * (slot % across) as f64, LEGEND_HEIGHT + size.1 * (slot / across) as f64);
        let plot = Plot::new(&mut canvas, cell, size, Axis::of_variable(variable), layer.axis());
        slice(&mut canvas, &plot, (scene, survey), layer, (place, variable))?;
    }
    let caption = format!(
        "The model as one number varies and all else stays. The band is a 90% interval for the first curve, and faint stretches are ruled out. Grey dots are all the samples.{}",
        dashes(layer)
    );
    let title = titled("Along each number", scene, layer);
    Ok(Some(Figure::new(&layer.figure_name("variables"), &title, &caption, canvas)))
}

fn slice(
    canvas: &mut Canvas,
    plot: &Plot<'_>,
    (scene, survey): (&Scene<'_>, &Survey),
    layer: &Layer<'_>,
    (place, variable): (usize, &Variable),
) -> Result<()> {
    let axis = Axis::of_variable(variable);
    let grid: Vec<f64> =
        (0..=STEPS).map(|step| axis.value(f64::from(step) / f64::from(STEPS))).collect();
    let (low, high) = variable.range.unwrap_or_default();
    for mark in
        thinned(&layer.samples, MOST_DOTS).filter(|m| (low..=high).contains(&m.point[place]))
    {
        canvas.dot(plot.at(mark.point[place], mark.reading), 1.5, MUTED, 0.3);
    }
    plot.levels(canvas, layer.limits().chain(layer.outcome.target));
    for (index, (anchor, colour)) in scene.anchors.iter().zip(SERIES).enumerate().rev() {
        let cut: Vec<_> = grid.iter().map(|x| with_entry(&anchor.point, place, *x)).collect();
        let (expected, limits) = (layer.intervals(survey, &cut)?, scene.meet_limits(survey, &cut)?);
        if index == 0 {
            let lower = grid.iter().zip(&expected).map(|(x, y)| plot.at(*x, y.interval.0));
            let upper = grid.iter().zip(&expected).map(|(x, y)| plot.at(*x, y.interval.1));
            canvas.wash(lower.chain(upper.rev()), colour, 0.12);
        }
        let spot = |i: usize| {
            (
                plot.at(grid[i], expected[i].value),
                limits[i] && scene.space.is_within_bounds(&cut[i]),
            )
        };
        canvas.curve(&(0..grid.len()).map(spot).collect::<Vec<_>>(), colour, 1.8);
        let own = layer.values(survey, std::slice::from_ref(&anchor.point))?[0];
        canvas.dot(plot.at(anchor.point[place], own), 3.5, colour, 1.0);
    }
    Ok(())
}

/// A plot with a named row for each of some things.
struct Rows<'a> {
    plot: Plot<'a>,
    count: usize,
}

impl<'a> Rows<'a> {
    fn new(canvas: &mut Canvas, top: f64, row_height: f64, names: &[&str], axis: Axis<'a>) -> Self {
        let size = (WIDTH - NAMES_WIDTH, AXIS_HEIGHT + row_height * names.len() as f64);
        let plot = Plot::new(canvas, (NAMES_WIDTH, top), size, axis, Axis::unmarked());
        let rows = Self { plot, count: names.len() };
        for (row, name) in names.iter().enumerate() {
            let (x, y) = rows.at(f64::MIN, row, 0.5);
            let cut = name.chars().nth(LONGEST_NAME).map(|_| '…');
            let shown: String = name.chars().take(LONGEST_NAME).chain(cut).collect();
            canvas.text((x - 8.0, y), &shown, 12.0, "end", INK);
            canvas.line(
                [rows.at(f64::MIN, row, 0.0), rows.at(f64::MAX, row, 0.0)],
                FAINT,
                0.6,
                1.0,
            );
        }
        rows
    }

    /// `depth` is 0 at the top of a row and 1 at its bottom.
    fn at(&self, value: f64, row: usize, depth: f64) -> Point {
        self.plot.at(value, 1.0 - (row as f64 + depth) / self.count as f64)
    }
}

pub(crate) fn choices(
    scene: &Scene<'_>,
    survey: &Survey,
    layer: &Layer<'_>,
) -> Result<Option<Figure>> {
    let variables: Vec<_> =
        scene.variables().filter(|(_, variable)| variable.is_choice()).collect();
    if variables.is_empty() {
        return Ok(None);
    }
    let row_height = 14.0 + 5.0 * scene.anchors.len() as f64;
    let height = |variable: &Variable| {
        AXIS_HEIGHT + row_height * variable.choices.len().min(MOST_ROWS) as f64
    };
    let total: f64 = variables.iter().map(|(_, variable)| height(variable)).sum();
    let (mut canvas, mut top) = (Canvas::new(WIDTH, LEGEND_HEIGHT + total), LEGEND_HEIGHT);
    canvas.legend(scene.anchors.iter().map(|anchor| anchor.label.as_str()));
    for (place, variable) in variables {
        choice(&mut canvas, (top, row_height), (scene, survey), layer, (place, variable))?;
        top += height(variable);
    }
    let caption = format!(
        "The model's value and its 90% interval as one choice is swapped and all else stays. Large dots are the recipe's own choice, faint ones are ruled out, and grey dots are all the samples. At most the {MOST_ROWS} best choices are drawn.{}",
        dashes(layer)
    );
    let title = titled("The choices side by side", scene, layer);
    Ok(Some(Figure::new(&layer.figure_name("choices"), &title, &caption, canvas)))
}

fn choice(
    canvas: &mut Canvas,
    (top, row_height): (f64, f64),
    (scene, survey): (&Scene<'_>, &Survey),
    layer: &Layer<'_>,
    (place, variable): (usize, &Variable),
) -> Result<()> {
    let mut swaps: Vec<(Vec<Prediction>, Vec<bool>)> = Vec::new();
    for anchor in &scene.anchors {
        let swapped = |choice: usize| with_entry(&anchor.point, place, choice as f64);
        let points: Vec<_> = (0..variable.choices.len()).map(swapped).collect();
        swaps.push((layer.intervals(survey, &points)?, scene.meet_limits(survey, &points)?));
    }
    let best = |choice: usize| {
        swaps
            .iter()
            .map(|(expected, _)| layer.score(expected[choice].value))
            .fold(f64::MIN, f64::max)
    };
    let mut order: Vec<usize> = (0..variable.choices.len()).collect();
    order.sort_by(|&a, &b| best(b).total_cmp(&best(a)));
    order.truncate(MOST_ROWS);

    let names: Vec<&str> = order.iter().map(|&choice| variable.choices[choice].as_str()).collect();
    let rows = Rows::new(canvas, top, row_height, &names, layer.axis());
    rows.plot.heading(canvas, &variable.name);
    for level in layer.limits().chain(layer.outcome.target) {
        canvas.dashed([rows.plot.at(level, 0.0), rows.plot.at(level, 1.0)]);
    }
    let depth = |lane: usize| (lane + 1) as f64 / (scene.anchors.len() + 2) as f64;
    for mark in thinned(&layer.samples, MOST_DOTS) {
        if let Some(row) = order.iter().position(|&choice| choice as f64 == mark.point[place]) {
            canvas.dot(rows.at(mark.reading, row, depth(scene.anchors.len())), 1.6, MUTED, 0.4);
        }
    }
    for (lane, ((expected, limits), colour)) in swaps.iter().zip(SERIES).enumerate() {
        for (row, &choice) in order.iter().enumerate() {
            let Prediction { value, interval, .. } = expected[choice];
            let opacity = if limits[choice] { 1.0 } else { 0.25 };
            let is_own = scene.anchors[lane].point[place] == choice as f64;
            canvas.line(
                [interval.0, interval.1].map(|x| rows.at(x, row, depth(lane))),
                colour,
                1.2,
                0.6 * opacity,
            );
            canvas.dot(
                rows.at(value, row, depth(lane)),
                if is_own { 4.2 } else { 2.3 },
                colour,
                opacity,
            );
        }
    }
    Ok(())
}

pub(crate) fn relevance(scene: &Scene<'_>, shares: &[f64]) -> Figure {
    const ROW_HEIGHT: f64 = 22.0;
    let mut order: Vec<usize> = (0..shares.len()).collect();
    order.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
    order.truncate(MOST_ROWS);
    let names: Vec<&str> = order.iter().map(|&place| scene.space.names()[place].as_str()).collect();
    let mut canvas = Canvas::new(WIDTH, AXIS_HEIGHT + ROW_HEIGHT * names.len() as f64);
    let label = format!("share of the variance of {}", scene.objective().name());
    let rows = Rows::new(&mut canvas, 0.0, ROW_HEIGHT, &names, Axis::unit(&label));
    for (row, &place) in order.iter().enumerate() {
        let corners = [(0.0, 0.2), (shares[place], 0.2), (shares[place], 0.8), (0.0, 0.8)];
        canvas.fill(corners.map(|(x, depth)| rows.at(x, row, depth)), BLUE);
    }
    let caption = "How much of the model's variation over the whole space each input brings about. Inputs act together, so the shares can sum to more than one. An input with a small share may still matter near a narrow needle.";
    Figure::new("relevance", "Which inputs matter", caption, canvas)
}

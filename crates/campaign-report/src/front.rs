//! The Pareto front, two objectives at a time.

use zombihop::{Prediction, Recipe};

use crate::Figure;
use crate::canvas::{Canvas, MUTED, Point, RED};
use crate::layer::Layer;
use crate::plot::{Axis, Plot};
use crate::scene::Scene;

const MOST_PANELS: usize = 6;

pub(crate) fn front(scene: &Scene<'_>) -> Option<Figure> {
    let objectives: Vec<&Layer<'_>> =
        scene.layers.iter().filter(|l| l.outcome.is_objective()).collect();
    let pairs =
        (0..objectives.len()).flat_map(|up| (up + 1..objectives.len()).map(move |x| (x, up)));
    let pairs: Vec<(usize, usize)> = pairs.take(MOST_PANELS).collect();
    if scene.front.is_empty() || pairs.is_empty() {
        return None;
    }
    let (across, size) = if pairs.len() == 1 { (1, (760.0, 480.0)) } else { (2, (450.0, 360.0)) };
    let mut canvas =
        Canvas::new(size.0 * across as f64, size.1 * pairs.len().div_ceil(across) as f64);
    for (slot, (x, y)) in pairs.into_iter().enumerate() {
        let cell = (size.0 * (slot % across) as f64, size.1 * (slot / across) as f64);
        panel(&mut canvas, scene, cell, size, [objectives[x], objectives[y]]);
    }
    let caption = "The recipes of the front as the models expect them, with 90% intervals, numbered where there is room. Grey dots are the samples' own readings, of which a lucky one can lie beyond the front.";
    Some(Figure::new("front", "The front", caption, canvas))
}

fn expected(recipe: &Recipe, layer: &Layer<'_>) -> Option<Prediction> {
    let named = recipe.outcomes().iter().find(|(name, _)| name == layer.name());
    let found = if layer.index == 0 { recipe.outcomes().first() } else { named };
    found.map(|(_, prediction)| *prediction)
}

fn panel(
    canvas: &mut Canvas,
    scene: &Scene<'_>,
    cell: Point,
    size: Point,
    layers: [&Layer<'_>; 2],
) {
    let [x_axis, y_axis] = layers.map(|layer| {
        let values = scene.front.iter().filter_map(|recipe| Some(expected(recipe, layer)?.value));
        Axis::around(layer.name(), values.chain([layer.range.0, layer.range.1]))
    });
    let (plot, [across, up]) = (Plot::new(canvas, cell, size, x_axis, y_axis), layers);
    for mark in up.marks() {
        if let Some(x) = scene.search.measurement(mark.id).and_then(|m| across.reading(m)) {
            canvas.dot(plot.at(x, mark.reading), 2.2, MUTED, 0.45);
        }
    }
    let both = |recipe| Some((expected(recipe, across)?, expected(recipe, up)?));
    let recipes: Vec<(Prediction, Prediction)> = scene.front.iter().filter_map(both).collect();
    for (x, y) in &recipes {
        canvas.line([x.interval.0, x.interval.1].map(|end| plot.at(end, y.value)), RED, 1.0, 0.45);
        canvas.line([y.interval.0, y.interval.1].map(|end| plot.at(x.value, end)), RED, 1.0, 0.45);
    }
    canvas.badges((1..).zip(recipes.iter().map(|(x, y)| plot.at(x.value, y.value))));
}

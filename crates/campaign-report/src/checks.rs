//! Whether the instrument and the model can be trusted.

use zombihop::{BatchEffect, Survey};

use crate::Figure;
use crate::canvas::{BLUE, Canvas, MUTED, RED};
use crate::layer::{Layer, thinned};
use crate::numbers::short_number;
use crate::plot::{Axis, Plot};
use crate::scene::Scene;
use crate::variables::titled;

pub(crate) fn dosing(scene: &Scene<'_>) -> Option<Figure> {
    let components = scene.space.components().len();
    let requested = scene.search.measurements().filter(|m| !m.is_withdrawn()).filter_map(|m| {
        Some(scene.search.requested(m.id())?.iter().zip(m.point()).take(components))
    });
    let pairs: Vec<(f64, f64)> =
        requested.flatten().map(|(a, b)| (*a, *b)).filter(|pair| *pair != (0.0, 0.0)).collect();
    if pairs.iter().all(|(a, b)| (a - b).abs() < 1e-9) {
        return None;
    }
    let error =
        (pairs.iter().map(|(a, b)| (a - b).powi(2)).sum::<f64>() / pairs.len() as f64).sqrt();
    let mut canvas = Canvas::new(440.0, 420.0);
    let plot = Plot::new(
        &mut canvas,
        (0.0, 0.0),
        (440.0, 420.0),
        Axis::fraction("requested fraction"),
        Axis::fraction("deposited fraction"),
    );
    plot.heading(&mut canvas, &format!("RMS error {error:.4}"));
    // A stride that is a multiple of the components would show only one of them.
    let stride = (pairs.len() / 2000).next_multiple_of(components) + 1;
    pairs.iter().step_by(stride).for_each(|(a, b)| canvas.dot(plot.at(*a, *b), 1.6, BLUE, 0.35));
    plot.diagonal(&mut canvas);
    Some(Figure::new(
        "dosing",
        "Requested and deposited",
        "One dot for each component of each sample.",
        canvas,
    ))
}

pub(crate) fn shifts(survey: &Survey) -> Option<Figure> {
    const SIZE: (f64, f64) = (440.0, 420.0);
    let effects = Some(survey.batches()).filter(|effects| effects.len() > 1)?;
    let ends = effects.iter().flat_map(|effect| [effect.shift_interval.0, effect.shift_interval.1]);
    let mut canvas = Canvas::new(SIZE.0, SIZE.1);
    let order = Axis::count("line or batch, in order", effects.len() + 1);
    let plot =
        Plot::new(&mut canvas, (0.0, 0.0), SIZE, order, Axis::around("shift", ends.chain([0.0])));
    let usual: Vec<&BatchEffect> = effects.iter().filter(|effect| !effect.spoiled).collect();
    let size =
        (usual.iter().map(|effect| effect.shift.powi(2)).sum::<f64>() / usual.len() as f64).sqrt();
    plot.heading(&mut canvas, &format!("RMS shift {}", short_number(size)));
    canvas.line([0, effects.len() + 1].map(|at| plot.at(at as f64, 0.0)), MUTED, 1.0, 1.0);
    for (effect, at) in effects.iter().zip(1..) {
        let (at, colour) = (f64::from(at), if effect.spoiled { RED } else { BLUE });
        let (low, high) = effect.shift_interval;
        canvas.line([plot.at(at, low), plot.at(at, high)], colour, 1.2, 0.5);
        canvas.dot(plot.at(at, effect.shift), 2.4, colour, 1.0);
    }
    let mut caption = String::from(
        "What each line adds to all its readings, with a 90% interval. The needles are free of it.",
    );
    let spoiled = effects.iter().filter(|effect| effect.spoiled);
    let spoiled: Vec<String> = spoiled.map(|effect| effect.batch.to_string()).collect();
    if !spoiled.is_empty() {
        caption += &format!(" Spoiled, in red: {}.", spoiled.join(", "));
    }
    Some(Figure::new("shifts", "Shifts of whole lines", &caption, canvas))
}

pub(crate) fn leave_one_out(
    scene: &Scene<'_>,
    survey: &Survey,
    layer: &Layer<'_>,
) -> Option<Figure> {
    let rows = if layer.index == 0 {
        Some(survey.leave_one_out())
    } else {
        survey.check(&layer.outcome.name).ok()
    };
    let rows = rows.filter(|rows| rows.len() > 2)?;
    let holds = |row: &zombihop::LeftOut| (row.interval.0..=row.interval.1).contains(&row.reading);
    let held = 100.0 * rows.iter().filter(|row| holds(row)).count() as f64 / rows.len() as f64;
    let error = (rows.iter().map(|row| (row.reading - row.predicted).powi(2)).sum::<f64>()
        / rows.len() as f64)
        .sqrt();
    let mut canvas = Canvas::new(440.0, 420.0);
    let axis = |label| Axis::around(label, <[f64; 2]>::from(layer.range));
    let plot = Plot::new(
        &mut canvas,
        (0.0, 0.0),
        (440.0, 420.0),
        axis("predicted from the others"),
        axis("measured"),
    );
    plot.heading(
        &mut canvas,
        &format!("RMS error {}; {held:.0}% in interval", short_number(error)),
    );
    thinned(&rows, 2000).for_each(|row| {
        canvas.dot(
            plot.at(row.predicted, row.reading),
            1.8,
            if holds(row) { BLUE } else { RED },
            0.45,
        )
    });
    plot.diagonal(&mut canvas);
    Some(Figure::new(
        &layer.figure_name("check"),
        &titled("Check of the model", scene, layer),
        "Each reading against its prediction from the other lines, or if it is on none, from the other recipes. Red dots, about one in ten if all is well, fall outside their 90% interval.",
        canvas,
    ))
}

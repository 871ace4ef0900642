//! How the campaign went, line by line.

use crate::Figure;
use crate::canvas::{BLUE, Canvas, INK};
use crate::plot::{Axis, Plot};
use crate::scene::Scene;

pub(crate) fn progress(scene: &Scene<'_>) -> Option<Figure> {
    let (search, lines) = (scene.search, scene.search.lines_used());
    if lines == 0 {
        return None;
    }
    // A sample counts from the last line asked for before it, and old data from line 0.
    let is_used = |line: &&zombihop::Line| {
        !line.is_cancelled() || line.ids().any(|id| search.measurement(id).is_some())
    };
    let starts: Vec<u64> =
        search.lines().iter().filter(is_used).map(|line| line.ids().start).collect();
    let (layer, mut counts) = (scene.objective(), vec![0usize; lines + 1]);
    let mut best = vec![f64::NAN; lines + 1];
    // The worst come first, so each sample is the best so far from its own line on.
    for mark in &layer.samples {
        let line = starts.partition_point(|start| *start <= mark.id);
        counts[line] += 1;
        if scene.keeps_limits(mark.id) {
            best[line..].fill(mark.reading);
        }
    }
    (1..=lines).for_each(|line| counts[line] += counts[line - 1]);
    let found: Vec<usize> =
        scene.needles.iter().map(|needle| scene.found_after(needle).unwrap_or(lines)).collect();

    let panels = [
        (Axis::around("best reading", best.iter().copied().filter(|y| y.is_finite())), best),
        (
            Axis::count("needles", found.len()),
            (0..=lines).map(|line| found.iter().filter(|at| **at <= line).count() as f64).collect(),
        ),
        (Axis::count("samples", counts[lines]), counts.iter().map(|count| *count as f64).collect()),
    ];
    let mut canvas = Canvas::new(900.0, 240.0);
    for (index, (axis, values)) in panels.into_iter().enumerate() {
        let plot = Plot::new(
            &mut canvas,
            (300.0 * index as f64, 0.0),
            (300.0, 240.0),
            Axis::count("lines", lines),
            axis,
        );
        let known = values.iter().enumerate().filter(|(_, y)| y.is_finite());
        canvas.line(
            known.flat_map(|(line, y)| [line, lines.min(line + 1)].map(|x| plot.at(x as f64, *y))),
            BLUE,
            2.0,
            1.0,
        );
    }
    Some(Figure::new(
        "progress",
        "Progress",
        &format!(
            "The best single reading{}, how many of the present needles had been found, and the samples read.",
            if scene.has_limits() { " of a sample that met every limit" } else { "" }
        ),
        canvas,
    ))
}

pub(crate) fn needle_values(scene: &Scene<'_>) -> Option<Figure> {
    let (needles, lines) = (&scene.needles, scene.search.lines_used());
    if needles.is_empty() || !scene.front.is_empty() {
        return None;
    }
    let interval = |needle: &zombihop::Needle| {
        <[f64; 2]>::from(needle.value_interval().unwrap_or((needle.value(), needle.value())))
    };
    let mut canvas = Canvas::new(900.0, 300.0);
    for (left, by_line) in [(0.0, false), (450.0, true)] {
        let across = if by_line {
            Axis::count("first found after line", lines)
        } else {
            Axis::count("needle", needles.len())
        };
        let plot = Plot::new(
            &mut canvas,
            (left, 0.0),
            (450.0, 300.0),
            across,
            Axis::around(scene.objective().name(), needles.iter().flat_map(interval)),
        );
        for (needle, number) in needles.iter().zip(1..) {
            let x =
                if by_line { scene.found_after(needle).unwrap_or(lines) } else { number } as f64;
            canvas.line(interval(needle).map(|y| plot.at(x, y)), INK, 1.4, 1.0);
            canvas.dot(plot.at(x, needle.value()), 3.0, INK, 1.0);
            let (left, top) = plot.at(x, interval(needle)[1]);
            canvas.badge((left, top - 11.0), number);
        }
    }
    Some(Figure::new(
        "needles",
        "Needle values",
        "Each needle's value with its 90% interval, by rank and by when it was first found.",
        canvas,
    ))
}

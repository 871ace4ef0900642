//! A map of each outcome side by side, with the ground that the limits rule out.

use zombihop::Survey;

use crate::canvas::{Canvas, Point};
use crate::ground::{Cut, Ground};
use crate::maps::pale_ground;
use crate::scene::Scene;
use crate::{Figure, Result};

const PANEL: Point = (450.0, 390.0);
/// What a panel's colour bar takes of its width.
const BAR_WIDTH: f64 = 85.0;
const MOST_PANELS: usize = 8;
const CUTS: usize = 40;

pub(crate) fn maps(scene: &Scene<'_>, survey: &Survey, cut: Cut<'_>) -> Result<Figure> {
    let layers = &scene.layers[..scene.layers.len().min(MOST_PANELS)];
    let anchor = &scene.anchors[0];
    let shown = if matches!(cut, Cut::Triangle(_)) { 3 } else { 2 };
    let is_whole_space = scene.space.names().len() == shown;
    let mut canvas = Canvas::new(2.0 * PANEL.0, PANEL.1 * layers.len().div_ceil(2) as f64);
    for (slot, layer) in layers.iter().enumerate() {
        let cell = (PANEL.0 * (slot % 2) as f64, PANEL.1 * (slot / 2) as f64);
        let ground = Ground::new(&mut canvas, scene, cut, cell, (PANEL.0 - BAR_WIDTH, PANEL.1));
        ground.paint(&mut canvas, (scene, survey), layer, &[&anchor.point], CUTS)?;
        if is_whole_space {
            ground.scatter(&mut canvas, scene, layer, 1.6);
        }
        let is_on_it = |(_, point): &(usize, &[f64])| is_whole_space || **point == anchor.point;
        let shown = scene.badges().into_iter().filter(is_on_it);
        canvas.badges(shown.map(|(number, point)| (number, ground.at(point))));
        layer.colour_bar(&mut canvas, (cell.0 + PANEL.0 - 60.0, cell.1 + 30.0), 180.0);
    }
    let held = match is_whole_space {
        true => String::new(),
        false => format!(" All other inputs are as in {}.", anchor.in_a_sentence()),
    };
    let caption =
        format!("The model of each outcome; yellow is good, or high.{}{held}", pale_ground(scene));
    Ok(Figure::new("outcomes", "Each outcome", &caption, canvas))
}

//! Which figures a campaign gets, and in what order.

use zombihop::Survey;

use crate::ground::{Cut, Side};
use crate::scene::{Blend, Scene};
use crate::{Figure, Result, checks, front, maps, outcome_maps, profiles, progress, variables};

/// So many outcomes get figures of their own.
const MOST_LAYERS: usize = 6;

pub(crate) fn figures(scene: &Scene<'_>, survey: &Survey) -> Result<Vec<Figure>> {
    let mut figures = Vec::from_iter(front::front(scene));
    let blends = scene.blends();
    for blend in &blends {
        figures.extend(of_mixture(scene, survey, blend)?);
    }
    let relevance = if scene.is_one_mixture() { Vec::new() } else { survey.relevance()? };
    let mut sides: Vec<Side<'_>> =
        scene.numbers().map(|(place, number)| Side::Number(place, number)).collect();
    if let Some(cut) = Cut::plane(sides.clone(), &relevance) {
        figures.push(maps::plane(scene, survey, cut)?);
    }

    let layers = &scene.layers[..scene.layers.len().min(MOST_LAYERS)];
    if layers.len() > 1 {
        let pairs = || blends.iter().filter(|blend| blend.names.len() == 2);
        sides.extend(pairs().map(|pair| Side::Pair(pair.entries.start, &pair.names[0])));
        let triangle = blends.iter().find_map(|blend| Cut::triangle(blend, scene));
        if let Some(cut) = triangle.or_else(|| Cut::plane(sides, &relevance)) {
            figures.push(outcome_maps::maps(scene, survey, cut)?);
        } else if let Some(pair) = pairs().next() {
            for layer in &layers[1..] {
                figures.push(maps::binary(scene, survey, pair, layer)?);
            }
        }
    }
    for layer in layers {
        figures.extend(variables::slices(scene, survey, layer)?);
        figures.extend(variables::choices(scene, survey, layer)?);
    }
    figures.extend((relevance.len() > 1).then(|| variables::relevance(scene, &relevance)));

    let history = [progress::progress(scene), progress::needle_values(scene)];
    let of_outcomes = layers.iter().map(|layer| checks::leave_one_out(scene, survey, layer));
    let checks = [checks::dosing(scene), checks::shifts(survey)].into_iter().chain(of_outcomes);
    figures.extend(history.into_iter().chain(checks).flatten());
    Ok(figures)
}

fn of_mixture(scene: &Scene<'_>, survey: &Survey, blend: &Blend<'_>) -> Result<Vec<Figure>> {
    let mut figures = match blend.names.len() {
        2 => return Ok(vec![maps::binary(scene, survey, blend, scene.objective())?]),
        3 => return Ok(vec![maps::ternary(scene, survey, blend)?]),
        4 => vec![maps::tetrahedron(scene, blend)],
        _ => Vec::new(),
    };
    figures.extend(profiles::slices(scene, survey, blend)?);
    figures.push(profiles::parallel(scene, blend));
    Ok(figures)
}

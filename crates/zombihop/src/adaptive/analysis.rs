//! Judges the summits: which are significant, which are located, and which deserve a line.

use acq::normal::cdf;
use simplex_geom::vector::distance;
use zombi_internal::Generator;
use zombi_internal::ablation::Part;

use super::Z_90;
use super::lead::Lead;
use super::readings::Screened;
use super::summits::{high_ground, passes, summits};
use super::surface::Surface;
use crate::evidence::Evidence;
use crate::needle::Estimate;
use crate::statistics::{best_by, extent, median};
use crate::{Needle, NeedleStatus, Result};

/// Default significance, as shares of the way from the typical level to the best.
const HEIGHT_SHARE: f64 = 0.25;
const PROMINENCE_SHARE: f64 = 0.18;
/// By default a needle also stands this many noise deviations above the typical level.
const HEIGHT_IN_NOISE: f64 = 2.0;
/// The best of many chance rises reaches about three of its own deviations, so this asks for more.
const HEIGHT_IN_ERRORS: f64 = 4.0;
/// A needle is at least this probably prominent enough, and clear of its pass by this many errors.
const LEAST_DISTINCT: f64 = 0.7;
const PROMINENCE_IN_ERRORS: f64 = 2.0;
/// Its position's error is at most this share of its basin's radius.
const VAGUEST_PLACE: f64 = 0.8;
/// Broad needles say little about narrow ones, so the radius sought is at most this many first radii.
const WIDEST_QUARRY: f64 = 1.4;
/// A smooth model understates position errors. This factor and the next were set so that 90%
/// intervals hold on the family of planted problems.
const ERROR_INFLATION: f64 = 1.3;
const SHARPNESS: f64 = 0.4;
const DEFAULT_TOLERANCE: f64 = 0.05;
const NEAREST_SAMPLES: usize = 8;
/// The radius that a needle is taken to have until some are found, on the whole simplex.
pub(super) const FIRST_RADIUS: f64 = 0.09;
const MOST_LEADS: usize = 30;

#[derive(Debug)]
pub(crate) struct Analysis {
    pub surface: Surface,
    pub outliers: Vec<u64>,
    is_looked_up: bool,
    pub(super) leads: Vec<Judged>,
    /// From the typical level to the best.
    pub(super) range: f64,
    pub(super) least_height: f64,
    pub(super) least_prominence: f64,
    pub(super) tolerance: f64,
}

#[derive(Debug)]
pub(super) struct Judged {
    pub lead: Lead,
    pub support: Vec<u64>,
    /// The best of those samples: its composition and reading.
    peak: Option<(Vec<f64>, f64)>,
    /// How far from the top its nearest samples lie.
    gap: f64,
    pub believed: bool,
    /// The chance that it stands clear of its better neighbour.
    pub distinct: f64,
}

impl Analysis {
    pub(super) fn new(
        evidence: &Evidence<'_>,
        screened: Screened<'_>,
        surface: Surface,
        rng: &mut Generator,
    ) -> Result<Self> {
        let (settings, typical) = (evidence.settings, surface.typical);
        let ground = high_ground(&surface, evidence)?;
        let rough_range = ground.first().map_or(0.0, |spot| spot.level - typical);
        let tops = summits(&surface, evidence, &ground, typical + 0.04 * rough_range + 1e-9)?;
        let range = tops.first().map_or(0.0, |top| top.level - typical);
        let passes = passes(
            &surface,
            &tops,
            if settings.without == Some(Part::CurvedPasses) { &[] } else { &ground },
        )?;

        let least_height = match (settings.significant_value, settings.min_prominence) {
            (Some(value), _) => surface.scale.level(settings.goal.sign() * value) - typical,
            (None, Some(_)) => 0.0,
            (None, None) => (HEIGHT_SHARE * range).max(HEIGHT_IN_NOISE * surface.noise()),
        };
        let least_prominence =
            PROMINENCE_SHARE * range.min(4.0 * least_height.max(surface.noise()));
        let tolerance = settings.tolerance.unwrap_or(DEFAULT_TOLERANCE * surface.size);
        let mut analysis = Self {
            surface,
            outliers: Vec::new(),
            is_looked_up: screened.is_looked_up,
            leads: Vec::new(),
            range,
            least_height,
            least_prominence,
            tolerance,
        };
        for (top, pass) in tops.into_iter().zip(passes).take(MOST_LEADS) {
            let lead = Lead::examine(&analysis.surface, evidence.space, top, pass, rng)?;
            analysis.leads.push(analysis.judge(evidence, &screened, lead));
        }
        Ok(Self { outliers: screened.outliers, ..analysis })
    }

    fn judge(&self, evidence: &Evidence<'_>, screened: &Screened<'_>, lead: Lead) -> Judged {
        let inside = |x: &[f64]| {
            distance(x, &lead.top.x) <= lead.basin.radius() + 3.0 * evidence.settings.input_noise
                && lead.basin.contains(x)
        };
        let within: Vec<_> = screened.kept.iter().filter(|o| inside(o.x)).collect();
        let support: Vec<u64> = within.iter().map(|o| o.id).collect();
        let radius = lead.radius();
        let mut gaps: Vec<f64> = screened
            .kept
            .iter()
            .map(|o| distance(o.x, &lead.top.x))
            .filter(|gap| *gap < radius)
            .collect();
        gaps.sort_by(f64::total_cmp);
        let gap = gaps.get(NEAREST_SAMPLES - 1).copied().unwrap_or(radius);
        let scale = self.surface.scale;
        let needed = evidence.settings.min_prominence.map_or(self.least_prominence, |drop| {
            lead.top.level - scale.level(scale.reading(lead.top.level) - drop)
        });
        let distinct = cdf((lead.prominence - needed) / lead.prominence_sd.max(1e-12));
        // By default the best summit is significant however low it is, so long as it is there.
        let is_best = lead.pass.is_none() && evidence.settings.significant_value.is_none();
        let is_real = (is_best || lead.height >= self.least_height)
            && lead.height >= HEIGHT_IN_ERRORS * lead.level_sd
            && support.len() >= 2;
        let is_clear = (distinct >= LEAST_DISTINCT
            || (is_best && evidence.settings.min_prominence.is_none()))
            && lead.prominence >= PROMINENCE_IN_ERRORS * lead.prominence_sd;
        // The best is named however vague its place; a lesser one must be worth going to.
        let is_placed = lead.pass.is_none() || lead.position_sd() <= VAGUEST_PLACE * lead.radius();
        Judged {
            believed: is_real && is_clear && is_placed,
            distinct,
            support,
            gap,
            peak: best_by(within, |o| o.y).map(|o| (o.x.to_vec(), o.y)),
            lead,
        }
    }

    pub(super) fn believed(&self) -> impl Iterator<Item = &Lead> {
        self.leads.iter().filter(|judged| judged.believed).map(|judged| &judged.lead)
    }

    /// The radius that a needle not yet found is likely to have.
    pub(super) fn usual_radius(&self) -> f64 {
        let guess = FIRST_RADIUS * self.surface.size;
        median(self.believed().map(Lead::radius).chain([guess])).min(WIDEST_QUARRY * guess)
    }

    pub(super) fn needles(&self, evidence: &Evidence<'_>) -> Result<Vec<Needle>> {
        let worth_listing = |judged: &&Judged| {
            judged.believed
                || (judged.lead.height >= 0.5 * self.least_height && judged.distinct > 0.1)
        };
        self.leads
            .iter()
            .filter(worth_listing)
            .map(|judged| self.needle(evidence, judged))
            .collect()
    }

    fn needle(&self, evidence: &Evidence<'_>, judged: &Judged) -> Result<Needle> {
        let (lead, sign) = (&judged.lead, evidence.settings.goal.sign());
        let reading = |level: f64| sign * self.surface.scale.reading(level);
        let sds = scaled_errors(lead.fraction_sds());
        // A trace that cannot be told from none is none.
        let is_trace = |k: usize| {
            lead.top.x[k] < sds[k].min(0.3 * self.tolerance) && lead.face.lower()[k] == 0.0
        };
        let upper: Vec<f64> = (0..sds.len()).map(|k| if is_trace(k) { 0.0 } else { 1.0 }).collect();
        let snapped = lead
            .face
            .with_bounds(lead.face.lower(), &upper)
            .and_then(|face| face.project(&lead.top.x));
        // Among readings that repeat exactly, the best one is no fluke, and beats any estimate.
        let known = judged.peak.as_ref().filter(|_| self.is_looked_up);
        let composition = evidence
            .space
            .round(known.map_or(snapped.as_ref().unwrap_or(&lead.top.x), |peak| &peak.0))?;
        let value = known.map_or(reading(lead.top.level), |peak| sign * peak.1);

        let position_radius = (ERROR_INFLATION * radius_90(lead))
            .hypot(distance(&composition, &lead.top.x))
            .min(self.surface.size);
        // Between its nearest samples a top can be sharper than a smooth model shows.
        let margin = Z_90 * lead.level_sd;
        let headroom = (SHARPNESS * lead.height * judged.gap / lead.radius())
            .max(lead.shortfall.min(lead.height));
        let estimate = Estimate {
            position_radius,
            composition_margins: sds.iter().map(|sd| (Z_90 * sd).min(1.0)).collect(),
            value_interval: extent([
                value,
                reading(lead.top.level - margin),
                reading(lead.top.level + margin.hypot(headroom)),
            ]),
            prominence: (reading(lead.top.level) - reading(lead.top.level - lead.prominence)).abs(),
        };
        let is_confirmed =
            judged.believed && position_radius <= self.tolerance && judged.distinct >= 0.95;
        Ok(Needle {
            composition,
            value,
            peak: judged.peak.as_ref().map_or(value, |peak| sign * peak.1),
            status: if is_confirmed { NeedleStatus::Confirmed } else { NeedleStatus::Lead },
            believed: judged.believed,
            basin: lead.basin.clone(),
            support: judged.support.clone(),
            estimate: Some(estimate),
        })
    }
}

fn scaled_errors(sds: Vec<f64>) -> Vec<f64> {
    simplex_geom::vector::scaled(&sds, ERROR_INFLATION)
}

/// The 90% quantile of the position error's length: a χ² with matched moments (Satterthwaite),
/// by the cube-root approximation of Wilson and Hilferty.
pub(super) fn radius_90(lead: &Lead) -> f64 {
    const Z: f64 = 1.2816;
    let variances = || lead.errors.iter().map(|e| simplex_geom::vector::dot(e, e));
    let (total, squares) = (variances().sum::<f64>(), variances().map(|v| v * v).sum::<f64>());
    let spread = 2.0 * squares / (9.0 * total * total).max(1e-300);
    (total * (1.0 - spread + Z * spread.sqrt()).powi(3)).sqrt()
}

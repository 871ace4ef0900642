//! Says in words what a batch is for.

use super::questions::{Purpose, Question};
use super::utility::{Learned, Utility};
use crate::{Result, Value};
use zombi_internal::lanes::{Lanes, blocks, dot};
use zombi_internal::statistics::best_by;

impl Utility<'_> {
    /// Why the samples that have been `learned` from are worth making.
    pub fn reason(&self, learned: &Learned) -> Result<String> {
        let Some(analysis) = self.analysis else {
            let is_alone = self.evidence.settings.related.is_empty();
            return Ok(if is_alone {
                "to survey the space"
            } else {
                "to survey the space, most where related campaigns did well"
            }
            .into());
        };
        let nodes = &analysis.peaks.atlas.nodes;
        let settled = |question: &&Question| {
            let own = self.inquiry_of(question);
            let (unit, new) = (question.unit_vector(nodes), &learned.directions[own]);
            question.weight
                * f64::from(
                    new.iter().map(|(direction, _)| dot(&unit, direction).powi(2)).sum::<f32>(),
                )
        };
        let gain = |weights: &[Lanes]| {
            self.seen_in(&learned.signals, weights) - self.seen_in(&self.start.signals, weights)
        };
        let explored = gain(&blocks(
            (0..self.spots.len()).map(|i| if i < self.hidden { self.spots[i].weight } else { 0.0 }),
        ));
        let (visited, asked) = (
            gain(&self.weights) - explored,
            self.questions.iter().map(|own| settled(&own)).sum::<f64>(),
        );
        let visit = best_by(self.hidden..self.spots.len(), |&i| {
            f64::from(learned.signals.as_flattened()[i] - self.start.signals.as_flattened()[i])
        });
        Ok(match (best_by(&self.questions, settled), visit) {
            (_, Some(i)) if visited > asked.max(explored) => format!(
                "to confirm the optimum, with a sample near {}",
                self.describe(&self.spots[i].x)
            ),
            (Some(question), _) if asked > explored => {
                let aim = match question.purpose {
                    Purpose::Locate => "to locate the optimum",
                    Purpose::Separate => "to see whether a separate optimum stands",
                    Purpose::Follow => "to follow a possible rise",
                    Purpose::Improve => "to improve on the best so far",
                    Purpose::MeetLimits => "to see whether the limits are met",
                    Purpose::HitTarget => "to close in on the target",
                    Purpose::ExtendFront => "to extend the front",
                };
                format!("{aim} near {}", self.describe(&nodes[question.at].x))
            }
            _ => format!(
                "to explore: a needle could still hide in {:.1}% of the space",
                100.0 * analysis.hidden()?.share
            ),
        })
    }

    /// A point for a person to read.
    fn describe(&self, x: &[f64]) -> String {
        let space = &self.domain.space;
        let fractions = &x[..space.components().len()];
        if space.mixtures().len() == 1 && space.variables().is_empty() {
            return format!("{fractions:.2?}");
        }
        let values =
            space.chart().recipe(x).and_then(|point| space.values(&point)).unwrap_or_default();
        let entry = |(k, (name, value)): (usize, (&String, &Value))| match value {
            Value::Number(fraction) if k < fractions.len() => format!("{name} {fraction:.2}"),
            Value::Number(number) => {
                let short: f64 = format!("{number:.2e}").parse().unwrap_or(*number);
                format!("{name} {short}")
            }
            choice => format!("{name} {choice}"),
        };
        space.names().iter().zip(&values).enumerate().map(entry).collect::<Vec<_>>().join(", ")
    }
}

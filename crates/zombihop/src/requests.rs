//! The user's own changes to a batch: recipes added to it, and suggestions dropped from it.

use crate::error::{Result, invalid};
use crate::proposal::Proposal;
use crate::{Line, Search};

impl Search {
    /// Adds recipes of the user's own to the latest line that has no results yet, and returns that line.
    /// If there is none, they head a new line, whose other samples are chosen around them. They need
    /// not be on the steps, nor among the candidates.
    ///
    /// # Errors
    /// If there are none or over 1,000, or one is malformed or breaks a bound or a rule.
    pub fn add(&mut self, recipes: &[impl AsRef<[f64]>]) -> Result<Line> {
        crate::error::check_range("recipes", recipes.len() as f64, 1.0, 1000.0)?;
        let checked = |(index, recipe): (usize, &[f64])| {
            let refusal = |problem: String| invalid(format!("recipe {}", index + 1), problem);
            let point =
                self.setup.space.normalised(recipe).map_err(|error| refusal(error.problem()))?;
            let broken =
                self.setup.space.chart().curved_rules().iter().find(|rule| !rule.holds(&point));
            let rule = broken.map_or("a bound, a range or a linear rule".into(), |rule| {
                format!("`{}`", rule.text())
            });
            let problem =
                format!("breaks {rule}; change that, or make it anyway and tell it without an id");
            self.setup
                .space
                .is_within_bounds(&point)
                .then_some(point)
                .ok_or_else(|| refusal(problem))
        };
        let points: Vec<Vec<f64>> =
            recipes.iter().map(AsRef::as_ref).enumerate().map(checked).collect::<Result<_>>()?;
        let (next_id, mut after) = (self.record.next_id(), self.clone());
        let last = self.record.lines.last().filter(|line| self.record.is_open(line));
        let is_extended = last.is_some_and(|line| line.ids().end == next_id);
        if !is_extended {
            let reason = "your own recipes".to_owned();
            after.record.lines.push(Line::restored(
                self.record.lines.len() + 1,
                next_id,
                Vec::new(),
                reason,
                false,
            ));
        }
        let index = after.record.lines.len() - 1;
        after.record.lines[index].points.extend(points);
        // A printed line is full by itself, and what is set once for a batch may differ between them.
        let (settings, mut progress) = (self.settings(), self.progress.clone());
        let room = if settings.is_free() && !settings.variables.iter().any(|own| own.per_line) {
            settings.points_per_line.saturating_sub(recipes.len())
        } else {
            0
        };
        if last.is_none()
            && room > 0
            && self.stop_reason().is_none()
            && let Proposal::Points(others, reason) =
                progress.propose(&after.charted()?.evidence())?
        {
            let line = &mut after.record.lines[index];
            line.points.extend(others.into_iter().take(room));
            line.reason += &format!(", and others {reason}");
            after.progress = progress;
        }
        *self = after;
        Ok(self.record.lines[index].clone())
    }

    /// Drops suggestions that will not be made. They are no longer awaited, and are not offered
    /// again. A line that loses all its samples is cancelled. A result that turns up is still accepted.
    ///
    /// # Errors
    /// If an id was never asked for, or has a result. Nothing is then dropped.
    pub fn drop_requests(&mut self, ids: impl IntoIterator<Item = u64>) -> Result<()> {
        let mut lines = self.record.lines.clone();
        for id in ids {
            let number = self
                .record
                .line_of(id)
                .ok_or_else(|| invalid("id", format!("no sample was asked for as id {id}")))?
                .number;
            if self.record.measurements.contains_key(&id) {
                return Err(invalid("id", format!("{id} has a result; withdraw it instead")));
            }
            let line = &mut lines[number - 1];
            line.dropped.insert(id);
            line.cancelled |= line.dropped.len() == line.points.len();
        }
        (self.record.lines, self.progress.stopped) = (lines, None);
        Ok(())
    }
}

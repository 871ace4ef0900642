//! Checks how far new samples lie from their requests: one gets a warning, and a slip a refusal.

use std::ops::Range;

use zombihop::{Layout, Search};

use super::misses::Misses;
use super::printed::Printed;
use super::slips::Slip;
use campaign_table::{Remark, Remedy};

/// A sample this far from its request, in any fraction or share of a range, may carry the wrong id.
const FAR_FROM_REQUEST: f64 = 0.2;
/// With a rough printer, a fraction must also be this many of its errors away.
const FAR_IN_DOSING_ERRORS: f64 = 5.0;
/// A printer that carries material over may trail its requests by this share of a line.
const LONGEST_LAG: f64 = 0.2;

/// The samples that a table has just added, beside their requests.
pub(super) struct Departures<'a> {
    search: &'a Search,
    added: &'a [u64],
    lines: Vec<Printed<'a>>,
    /// Not learned if every fraction is as requested, which is the usual case.
    misses: Option<Misses>,
}

impl<'a> Departures<'a> {
    pub fn new(added: &'a [u64], search: &'a Search) -> Self {
        let lines = Printed::gather(added.iter().copied(), search);
        let is_missed = lines.iter().any(|line| line.missed() > 0);
        Self { search, added, lines, misses: is_missed.then(|| Misses::learn(search, added)) }
    }

    /// The ids of the samples that lie far from their requests, for this printer.
    pub fn far(&self) -> Vec<u64> {
        self.far_in(0..self.search.search_space().names().len())
    }

    /// Refuses a table whose variables are mostly far from their requests, or whose fractions show
    /// a slip. It has `samples` rows that are not replicates.
    pub fn check(&self, samples: usize) -> Result<(), Remark> {
        let space = self.search.search_space();
        let is_most = |count: usize| 2 * count > samples + 1;
        let variables = space.components().len()..space.names().len();
        let far = self.far_in(variables.clone());
        let cause = if is_most(far.len()) {
            far.iter().find_map(|id| self.example(*id, variables.clone()))
        } else {
            let is_missed = is_most(self.lines.iter().map(Printed::missed).sum());
            let misses = self.misses.as_ref().filter(|_| is_missed);
            let slip = misses.and_then(|misses| Slip::find(&self.lines, misses, self.search));
            slip.map(|slip| slip.describe(self.search))
        };
        let Some(cause) = cause else { return Ok(()) };
        Err(Remark::new(format!("most rows lie far from what their ids requested: {cause}"))
            .advise("if the ids are your own labels", [Remedy::IgnoreIds])
            .advise("if the instrument really went elsewhere", [Remedy::Anywhere]))
    }

    fn far_in(&self, inputs: Range<usize>) -> Vec<u64> {
        let (settings, space) = (self.search.settings(), self.search.search_space());
        let error = self.misses.as_ref().map_or(0.0, Misses::typical_error);
        let far_dose = FAR_FROM_REQUEST.max(FAR_IN_DOSING_ERRORS * error.max(settings.input_noise));
        let far =
            |input| if input < space.components().len() { far_dose } else { FAR_FROM_REQUEST };
        let is_printed = settings.layout == Layout::Line && settings.candidates.is_empty();
        let lag = if is_printed { LONGEST_LAG } else { 0.0 };
        let is_far = |&id: &u64| {
            let (Some(line), Some(made)) = (self.search.line_of(id), self.search.measurement(id))
            else {
                return false;
            };
            let own = (id - line.ids().start) as usize;
            let trailed = (lag * line.points().len() as f64) as usize;
            line.points()[own.saturating_sub(trailed)..=own].iter().all(|requested| {
                let mut gaps = space.gaps(requested, made.point()).enumerate();
                gaps.any(|(input, gap)| inputs.contains(&input) && gap > far(input))
            })
        };
        self.added.iter().copied().filter(is_far).collect()
    }

    /// Names the one of `inputs` in which a sample lies furthest from its request, with both values.
    fn example(&self, id: u64, inputs: Range<usize>) -> Option<String> {
        let space = self.search.search_space();
        let (asked, made) = (self.search.requested(id)?, self.search.measurement(id)?.point());
        let gaps = space.gaps(asked, made).enumerate().filter(|(input, _)| inputs.contains(input));
        let (input, _) = gaps.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let name = &space.names()[input];
        let (Ok(asked), Ok(made)) = (space.values(asked), space.values(made)) else {
            return Some(format!("check the unit of `{name}`"));
        };
        let (asked, made) = (&asked[input], &made[input]);
        Some(format!("id {id} has `{name}` at {made}, and asked for {asked}; check its unit"))
    }
}

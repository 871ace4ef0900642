//! Every optimum of a function on a box or a pool.

use std::collections::VecDeque;

use ask_tell::Domain;

use crate::error::{Result, invalid};
use crate::setup::Setup;
use crate::{Layout, Needle, Next, Priors, Sample, Search, SearchSpace, Settings};

/// The model is fitted once for each batch, so a large budget is spent in about this many.
const BATCHES: usize = 50;
const LARGEST_BATCH: usize = 50;
/// Two optima are one within this share of the ranges, unless the tolerance says otherwise.
const SAME_PLACE: f64 = 0.05;

/// A [`Search`] on the bounds that the box optimisers take, which hands out one point at a time.
///
/// ```
/// use zombihop::{Bounds, BoxSearch, Settings};
///
/// let mut search = BoxSearch::new(Bounds::new([(0.0, 2.0)])?, 60, Settings::default())?;
/// while let Some((id, x)) = search.ask()? {
///     search.tell(id, (std::f64::consts::PI * x[0]).sin().powi(2));
/// }
/// assert_eq!(search.optima()?.len(), 2);
/// # Ok::<(), zombihop::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct BoxSearch {
    search: Search,
    domain: Domain,
    evaluations_left: usize,
    /// The rest of the batch.
    planned: VecDeque<(u64, Vec<f64>)>,
    /// The search is told these when the next batch is needed.
    results: Vec<Sample>,
}

impl BoxSearch {
    /// A search that asks for at most `budget` evaluations. The `settings` may give the goal,
    /// the seed, the tolerance and what counts as significant.
    ///
    /// # Errors
    /// If the budget is 0, a setting is out of range or is another than those, or as [`SearchSpace::of_box`].
    pub fn new(domain: impl Into<Domain>, budget: usize, settings: Settings) -> Result<Self> {
        if budget == 0 {
            return Err(invalid("budget", "is 0; give 1 or more evaluations"));
        }
        let domain: Domain = domain.into();
        let (space, batch) =
            (SearchSpace::of_box(domain.bounds())?, (budget / BATCHES).clamp(1, LARGEST_BATCH));
        let Settings { goal, seed, tolerance, significant_value, min_prominence, .. } = settings;
        let taken = Settings {
            goal,
            seed,
            tolerance,
            significant_value,
            min_prominence,
            ..Settings::default()
        };
        if settings != taken {
            let problem = "may give only the goal, the seed, the tolerance and what is significant";
            return Err(invalid("settings", problem));
        }
        let settings = Settings {
            variables: space.variables().to_vec(),
            candidates: domain.rows().to_vec(),
            layout: Layout::Free,
            points_per_line: batch,
            budget: Some(budget.div_ceil(batch)),
            ..taken
        };
        let search = Search::set_up(Setup::in_space(space, settings, Priors::default())?);
        Ok(Self {
            search,
            domain,
            evaluations_left: budget,
            planned: VecDeque::new(),
            results: Vec::new(),
        })
    }

    /// A new point with its id, or `None` once the search is over. It allows for those still awaited.
    ///
    /// # Errors
    /// If a result had an unknown id, or the model cannot be fitted.
    pub fn ask(&mut self) -> Result<Option<(u64, Vec<f64>)>> {
        if self.planned.is_empty() && self.evaluations_left > 0 {
            self.search.tell(std::mem::take(&mut self.results))?;
            if let Next::Measure(line) = self.search.ask_another()? {
                let points = line.ids().zip(line.points().iter().cloned());
                self.planned.extend(points.take(self.evaluations_left));
                self.evaluations_left -= self.planned.len();
            }
        }
        Ok(self.planned.pop_front())
    }

    /// Notes the value of the point with this id. One that is not finite marks a failure.
    pub fn tell(&mut self, id: u64, value: f64) {
        let sample = Sample::requested(id, value);
        self.results.push(if value.is_finite() { sample } else { sample.failed() });
    }

    /// The optima, best first. Of those that differ only in axes that do not exist there, it keeps one.
    ///
    /// # Errors
    /// As [`ask`](Self::ask).
    pub fn optima(&mut self) -> Result<Vec<Needle>> {
        self.search.tell(std::mem::take(&mut self.results))?;
        let (bounds, space) = (self.domain.bounds(), self.search.search_space());
        let reach = self.search.settings().tolerance.unwrap_or(SAME_PLACE);
        let place = |needle: &Needle| bounds.without_absent(needle.point().to_vec());
        let mut optima: Vec<Needle> = Vec::new();
        for needle in self.search.needles()? {
            let is_the_same = |better: &Needle| {
                let (choices, squares) = space.remoteness(&place(&needle), &place(better));
                choices == 0 && squares.sqrt() <= reach
            };
            let has_absent_axes = bounds.active_axes(needle.point()).contains(&false);
            if !(has_absent_axes && optima.iter().any(is_the_same)) {
                optima.push(needle);
            }
        }
        Ok(optima)
    }

    /// The search behind it, as of the last batch or the last call of [`optima`](Self::optima).
    pub fn search(&self) -> &Search {
        &self.search
    }
}

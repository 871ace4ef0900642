//! What every figure draws from.

use std::ops::Range;

use zombihop::{Aim, Measurement, Needle, Outcome, Recipe, Search, SearchSpace, Survey, Variable};

use crate::layer::Layer;
use crate::plot::Axis;
use crate::{Result, settings_text};

/// Slices are drawn through at most this many recipes.
const MOST_ANCHORS: usize = 6;
/// Ground is ruled out where meeting every limit is less probable than this.
const LEAST_PROBABILITY: f64 = 0.5;
/// An earlier needle is the same one within this share of a range, beyond the first mixture.
const SAME_NEEDLE: f64 = 0.15;

/// Whether it is a number that is not held at one value.
pub(crate) fn is_free_number(variable: &Variable) -> bool {
    variable.range.is_some_and(|(low, high)| low < high)
}

/// A recipe through which the model is sliced.
pub(crate) struct Anchor {
    pub label: String,
    pub point: Vec<f64>,
}

impl Anchor {
    pub fn in_a_sentence(&self) -> String {
        let is_numbered = self.label.ends_with(|last: char| last.is_ascii_digit());
        format!("{}{}", if is_numbered { "" } else { "the " }, self.label.to_lowercase())
    }
}

/// One mixture of the space.
pub(crate) struct Blend<'a> {
    pub index: usize,
    /// Where its fractions are in a point.
    pub entries: Range<usize>,
    pub names: &'a [String],
}

pub(crate) struct Scene<'a> {
    pub search: &'a Search,
    pub space: &'a SearchSpace,
    pub history: &'a [(usize, Vec<f64>)],
    pub needles: Vec<Needle>,
    pub front: Vec<Recipe>,
    pub nearest_miss: Option<Recipe>,
    pub survey: Option<Survey>,
    /// The objective, without its outliers, and then each outcome that has a model.
    pub layers: Vec<Layer<'a>>,
    pub failed: Vec<&'a [f64]>,
    /// There is at least one if there is a survey.
    pub anchors: Vec<Anchor>,
}

impl<'a> Scene<'a> {
    pub fn new(
        search: &'a Search,
        objective: &str,
        history: &'a [(usize, Vec<f64>)],
    ) -> Result<Self> {
        let survey = search.survey()?;
        let counted: Vec<&Measurement> =
            search.measurements().filter(|m| !m.is_withdrawn()).collect();
        let outliers = survey.as_ref().map_or(&[][..], Survey::outliers);
        let mut trusted = counted.clone();
        trusted.retain(|m| outliers.binary_search(&m.id()).is_err());
        let modelled = survey.as_ref().map(Survey::outcome_names).unwrap_or_default();
        let layer = |(index, outcome): (usize, Outcome)| match index {
            0 => Some(Layer::new(search, outcome, index, &trusted)),
            _ => modelled
                .contains(&outcome.name)
                .then(|| Layer::new(search, outcome, index, &counted)),
        };
        let outcomes = settings_text::outcomes(search.settings(), objective);
        let has_failed = |m: &&&Measurement| m.reading().is_none() && !m.is_awaited();
        let mut scene = Self {
            search,
            space: search.search_space(),
            history,
            needles: search.needles()?,
            front: if search.settings().aim() == Aim::Front { search.front()? } else { Vec::new() },
            nearest_miss: search.nearest_miss()?,
            survey,
            layers: outcomes.into_iter().enumerate().filter_map(layer).collect(),
            failed: counted.iter().filter(has_failed).map(|m| m.point()).collect(),
            anchors: Vec::new(),
        };
        scene.anchors = scene.choose_anchors();
        if let Some(survey) = &scene.survey {
            let points: Vec<Vec<f64>> = scene.anchors.iter().map(|a| a.point.clone()).collect();
            for layer in scene.layers.iter_mut().filter(|layer| !layer.samples.is_empty()) {
                layer.make_room_for(&layer.values(survey, &points)?);
            }
        }
        Ok(scene)
    }

    fn choose_anchors(&self) -> Vec<Anchor> {
        let anchor = |label: String, point: &[f64]| Anchor { label, point: point.to_vec() };
        if !self.front.is_empty() {
            // Evenly from one end of the front to the other.
            let (count, last) = (self.front.len().min(MOST_ANCHORS), self.front.len() - 1);
            let rows = (0..count).map(|slot| slot * last / (count - 1).max(1));
            let recipe =
                |row: usize| anchor(format!("Recipe {}", row + 1), self.front[row].point());
            return rows.map(recipe).collect();
        } else if !self.needles.is_empty() {
            let best = (1..=MOST_ANCHORS).zip(&self.needles);
            return best.map(|(n, needle)| anchor(format!("Needle {n}"), needle.point())).collect();
        }
        let miss =
            self.nearest_miss.as_ref().map(|miss| anchor("Nearest miss".into(), miss.point()));
        let best =
            self.objective().samples.last().map(|best| anchor("Best sample".into(), best.point));
        Vec::from_iter(miss.or(best))
    }

    pub fn objective(&self) -> &Layer<'a> {
        &self.layers[0]
    }

    /// What the figures number: the recipes of the front, or else the needles.
    pub fn badges(&self) -> Vec<(usize, &[f64])> {
        match self.front.is_empty() {
            true => (1..).zip(self.needles.iter().map(Needle::point)).collect(),
            false => (1..).zip(self.front.iter().map(Recipe::point)).collect(),
        }
    }

    /// What those are called in a caption.
    pub fn badged(&self) -> &'static str {
        if self.front.is_empty() { "needles" } else { "recipes of the front" }
    }

    pub fn blends(&self) -> Vec<Blend<'a>> {
        let blend = |(index, entries): (usize, &Range<usize>)| Blend {
            index,
            entries: entries.clone(),
            names: &self.space.names()[entries.clone()],
        };
        self.space.mixtures().iter().enumerate().map(blend).collect()
    }

    /// Each variable, with its place in a point.
    pub fn variables(&self) -> impl Iterator<Item = (usize, &'a Variable)> + use<'a> {
        (self.space.components().len()..).zip(self.space.variables())
    }

    /// Those that are free numbers.
    pub fn numbers(&self) -> impl Iterator<Item = (usize, &'a Variable)> + use<'a> {
        self.variables().filter(|(_, variable)| is_free_number(variable))
    }

    pub fn is_one_mixture(&self) -> bool {
        self.space.mixtures().len() == 1 && self.space.variables().is_empty()
    }

    pub fn has_limits(&self) -> bool {
        self.layers.iter().any(|layer| layer.outcome.has_limit())
    }

    /// Whether each point probably meets the limits.
    pub fn meet_limits(&self, survey: &Survey, points: &[Vec<f64>]) -> Result<Vec<bool>> {
        Ok(match survey.limit_probabilities(points)? {
            Some(all) => all.iter().map(|probability| *probability >= LEAST_PROBABILITY).collect(),
            None => vec![true; points.len()],
        })
    }

    /// Whether a sample's own readings meet every limit. One that lacks such a reading does not.
    pub fn keeps_limits(&self, id: u64) -> bool {
        let reading = |layer: &Layer<'_>| layer.reading(self.search.measurement(id)?);
        let mut limited = self.layers.iter().filter(|layer| layer.outcome.has_limit());
        limited.all(|layer| reading(layer).is_some_and(|value| layer.allows(value)))
    }

    /// The first line after which a needle stood in this one's basin.
    pub fn found_after(&self, needle: &Needle) -> Option<usize> {
        let (own, first) = (needle.point(), needle.composition().len());
        let is_there = |x: &[f64]| {
            let is_alike = |(index, (place, variable)): (usize, (usize, &Variable))| {
                let share = |point: &[f64]| Axis::of_variable(variable).share(point[place]);
                let is_near = !variable.is_choice() && (share(x) - share(own)).abs() <= SAME_NEEDLE;
                is_near || x[place] == own[place] || needle.indifferent().contains(&index)
            };
            x.len() == own.len()
                && (x[..first] == own[..first] || needle.basin().contains(&x[..first]))
                && (first..self.space.components().len())
                    .all(|k| (x[k] - own[k]).abs() <= SAME_NEEDLE)
                && self.variables().enumerate().all(is_alike)
        };
        self.history.iter().filter(|(_, x)| is_there(x)).map(|(lines, _)| *lines).min()
    }
}

impl Blend<'_> {
    pub fn of<'p>(&self, point: &'p [f64]) -> &'p [f64] {
        &point[self.entries.clone()]
    }

    /// `point` with these fractions in place of its own.
    pub fn put(&self, fractions: &[f64], point: &[f64]) -> Vec<f64> {
        let mut point = point.to_vec();
        point[self.entries.clone()].copy_from_slice(fractions);
        point
    }

    /// `title`, with the components if the space has more than this mixture.
    pub fn title(&self, title: &str, scene: &Scene<'_>) -> String {
        const MOST_NAMED: usize = 6;
        let more = if self.names.len() > MOST_NAMED { "…" } else { "" };
        let names = self.names[..self.names.len().min(MOST_NAMED)].join(", ");
        if scene.is_one_mixture() { title.into() } else { format!("{title}: {names}{more}") }
    }

    /// The components that the numbered recipes, and then the samples, use most, in their own order.
    pub fn leading(&self, scene: &Scene<'_>, most: usize) -> Vec<usize> {
        const SAMPLE_WEIGHT: f64 = 1e-6;
        let mut weights = vec![0.0; self.names.len()];
        let badged = scene.badges().into_iter().map(|(_, point)| (point, 1.0));
        for (point, weight) in
            badged.chain(scene.objective().marks().map(|m| (m.point, SAMPLE_WEIGHT)))
        {
            weights.iter_mut().zip(self.of(point)).for_each(|(sum, x)| *sum += weight * x);
        }
        let mut order: Vec<usize> = (0..self.names.len()).collect();
        order.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        order.truncate(most);
        order.sort_unstable();
        order
    }
}

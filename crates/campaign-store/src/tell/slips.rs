//! Decides whether a slip in a table explains its fractions better than the printer's misses do.
//!
//! Each slip says which request each row really answers. Its Bayes factor against an honest table
//! comes from the same model of the printer, so a rough printer excuses only what it could have done.

use simplex_geom::vector::squared_distance;
use zombihop::Search;

use super::misses::Misses;
use super::printed::Printed;

/// The prior odds of each kind of slip.
const PRIOR_ODDS: f64 = 0.002;
/// A refusal can stop a night's work, so it takes these posterior odds.
const ODDS_TO_REFUSE: f64 = 100.0;
/// Only this many slips of each kind, those that come closest, are weighed in full.
const SHORTLIST: usize = 8;

/// A way in which a table can be wrong.
#[derive(Debug, Clone, Copy)]
pub(super) enum Slip {
    /// The columns of two components are exchanged.
    Swapped(usize, usize),
    /// Each row holds the sample whose id is this much higher.
    Shifted(isize),
    /// The same within each line, whose first samples come round to its end.
    Rotated(usize),
    /// The rows of each line are in reverse order.
    Reversed,
    /// The rows are those of the line this many lines later.
    OtherLine(isize),
    /// The rows answer no request.
    Unrelated,
}

impl Slip {
    /// The slip that most probably made `lines`, if it is all but certain.
    pub fn find(lines: &[Printed<'_>], misses: &Misses, search: &Search) -> Option<Self> {
        let honest = misses.evidence(lines);
        let mut weighed = Vec::new();
        for kind in Self::kinds(lines, search) {
            let prior = (PRIOR_ODDS / kind.len() as f64).ln();
            let mut closest: Vec<(f64, Self)> =
                kind.iter().filter_map(|slip| Some((slip.misfit(lines, search)?, *slip))).collect();
            closest.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (_, slip) in closest.into_iter().take(SHORTLIST) {
                let targets: Vec<_> = lines.iter().map(|line| slip.targets(line, search)).collect();
                weighed.push((prior + misses.evidence_for(lines, &targets), slip));
            }
        }
        let as_strays: f64 = lines.iter().flat_map(Printed::as_strays).sum();
        weighed.push((PRIOR_ODDS.ln() + as_strays, Self::Unrelated));
        let (best, slip) = weighed.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        (best - honest > ODDS_TO_REFUSE.ln()).then_some(slip)
    }

    /// What seems to have happened, in words.
    pub fn describe(self, search: &Search) -> String {
        let names = search.search_space().names();
        match self {
            Self::Swapped(a, b) => {
                format!("the columns `{}` and `{}` seem to be swapped", names[a], names[b])
            }
            Self::Shifted(_) | Self::Rotated(_) => {
                "the rows seem to be shifted against their ids".into()
            }
            Self::Reversed => "the rows seem to be in reverse order".into(),
            Self::OtherLine(_) => "they seem to be the results of another line".into(),
            Self::Unrelated => "they seem to have nothing to do with those requests".into(),
        }
    }

    /// Every slip that gives the rows other targets, by kind.
    fn kinds(lines: &[Printed<'_>], search: &Search) -> [Vec<Self>; 4] {
        let either_way = |count: usize| (1..count as isize).flat_map(|step| [step, -step]);
        let longest = lines.iter().map(|line| line.line.points().len()).max().unwrap_or(0);
        let mut swaps = Vec::new();
        for mixture in search.search_space().mixtures() {
            for a in mixture.clone() {
                swaps.extend((a + 1..mixture.end).map(|b| Self::Swapped(a, b)));
            }
        }
        [
            swaps,
            either_way(longest).map(Self::Shifted).chain((1..longest).map(Self::Rotated)).collect(),
            vec![Self::Reversed],
            either_way(search.lines().len()).map(Self::OtherLine).collect(),
        ]
    }

    /// What each row should hold, given this slip.
    fn targets(self, line: &Printed<'_>, search: &Search) -> Vec<Option<Vec<f64>>> {
        let requests = line.line.points();
        let target = |place: usize| match self {
            Self::Swapped(a, b) => {
                let mut request = requests.get(place)?.clone();
                request.swap(a, b);
                Some(request)
            }
            Self::Shifted(step) => {
                let id = (line.line.ids().start + place as u64).checked_add_signed(step as i64)?;
                search.requested(id).map(<[f64]>::to_vec)
            }
            Self::Rotated(step) => requests.get((place + step) % requests.len()).cloned(),
            Self::Reversed => requests.iter().rev().nth(place).cloned(),
            Self::OtherLine(step) => {
                let index = line.line.number().checked_add_signed(step - 1)?;
                search.lines().get(index)?.points().get(place).cloned()
            }
            Self::Unrelated => None,
        };
        line.places().map(target).collect()
    }

    /// The mean squared distance of the rows from their targets, if at least half have one.
    fn misfit(self, lines: &[Printed<'_>], search: &Search) -> Option<f64> {
        let mut squares = Vec::new();
        for line in lines {
            squares.extend(
                line.made().zip(self.targets(line, search)).filter_map(|(made, target)| {
                    Some(squared_distance(made, &target?[..made.len()]))
                }),
            );
        }
        let rows: usize = lines.iter().map(Printed::len).sum();
        (2 * squares.len() >= rows).then(|| squares.iter().sum::<f64>() / squares.len() as f64)
    }
}

//! The account of a reading: the rows that were left out, and the warnings.

use crate::grid::cells::Line;
use crate::remark::Remark;
use crate::results::{LeftOut, Summary};

/// Why a row is left out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Reason {
    Title,
    Header,
    Units,
    Comment,
    Empty,
    FilledDown,
    SharedReading,
    Statistic,
}

impl Reason {
    fn words(self) -> &'static str {
        match self {
            Self::Title => "above the header",
            Self::Header => "the header again",
            Self::Units => "units or a second row of the header",
            Self::Comment => "a comment",
            Self::Empty => "nothing in the columns that were read",
            Self::FilledDown => "formulas over empty cells",
            Self::SharedReading => "merged with the sample above",
            Self::Statistic => "a mean, a total or the like",
        }
    }
}

/// Collects the account of a reading. Of the rows that deserve the same warning, it names the first.
#[derive(Default)]
pub struct Account {
    summary: Summary,
    kinds: Vec<(&'static str, Remark, usize)>,
}

impl Account {
    pub fn leave_out(&mut self, line: &Line, reason: Reason) {
        self.summary.left_out.push(LeftOut { row: line.number, reason: reason.words() });
    }

    pub fn warn(&mut self, kind: &'static str, warning: impl FnOnce() -> Remark) {
        match self.kinds.iter_mut().find(|(known, ..)| *known == kind) {
            Some((.., others)) => *others += 1,
            None => self.kinds.push((kind, warning(), 0)),
        }
    }

    pub fn remark(&mut self, warning: Remark) {
        self.summary.warnings.push(warning);
    }

    pub fn finish(mut self) -> Summary {
        self.summary.left_out.sort_by_key(|left_out| left_out.row);
        self.summary.warnings.extend(self.kinds.into_iter().map(
            |(_, warning, others)| match others {
                0 => warning,
                _ => warning.and(&format!("the same holds for {others} more")),
            },
        ));
        self.summary
    }
}

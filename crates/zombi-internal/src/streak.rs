//! Counting a trust region's successes and failures (Eriksson et al., 2019).

crate::saved! {
    /// The successes, or the failures, in a row since the region last changed.
    #[derive(Debug, Clone, Copy, Default, PartialEq)]
    pub struct Streak {
        successes: usize,
        failures: usize,
    }
}

/// How long a streak must be to change the region.
#[derive(Debug, Clone, Copy)]
pub struct Patience {
    /// The successes that grow it.
    pub successes: usize,
    /// The failures that shrink it.
    pub failures: usize,
}

/// What a streak calls for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Resize {
    /// A larger region.
    Grow,
    /// A smaller one.
    Shrink,
}

impl Patience {
    /// Counts one result. A streak that calls for a change starts again.
    pub fn count(self, streak: &mut Streak, has_improved: bool) -> Option<Resize> {
        *streak = if has_improved {
            Streak { successes: streak.successes.saturating_add(1), failures: 0 }
        } else {
            Streak { successes: 0, failures: streak.failures.saturating_add(1) }
        };
        let resize = if streak.successes >= self.successes {
            Resize::Grow
        } else if streak.failures >= self.failures {
            Resize::Shrink
        } else {
            return None;
        };
        *streak = Streak::default();
        Some(resize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_unbroken_streak_resizes() {
        let mut streak = Streak::default();
        let patience = Patience { successes: 2, failures: 3 };
        let changes: Vec<_> = "+--+++---"
            .chars()
            .enumerate()
            .filter_map(|(step, result)| Some((step, patience.count(&mut streak, result == '+')?)))
            .collect();
        assert_eq!(changes, [(4, Resize::Grow), (8, Resize::Shrink)]);
    }
}

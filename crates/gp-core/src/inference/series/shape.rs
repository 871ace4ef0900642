//! How states are laid out in memory.

/// Level by level, each with the first so many tracks.
pub(super) trait Shape: Copy {
    fn levels(self) -> usize;
    /// Where a level starts. One past the last level, it is the number of states.
    fn start(self, level: usize) -> usize;

    #[inline(always)]
    fn count(self, level: usize) -> usize {
        self.start(level + 1) - self.start(level)
    }

    #[inline(always)]
    fn len(self) -> usize {
        self.start(self.levels())
    }

    #[inline(always)]
    fn tracks(self) -> usize {
        if self.levels() == 0 { 0 } else { self.count(0) }
    }
}

/// The start of each level.
#[derive(Clone, Copy)]
pub(super) struct Levels<'a>(pub &'a [usize]);

impl Shape for Levels<'_> {
    #[inline(always)]
    fn levels(self) -> usize {
        self.0.len() - 1
    }

    #[inline(always)]
    fn start(self, level: usize) -> usize {
        self.0[level]
    }
}

/// One track, as a Matérn kernel has. Its size is known when compiling, so that loops unroll.
#[derive(Clone, Copy)]
pub(super) struct Single<const LEVELS: usize>;

impl<const LEVELS: usize> Shape for Single<LEVELS> {
    #[inline(always)]
    fn levels(self) -> usize {
        LEVELS
    }

    #[inline(always)]
    fn start(self, level: usize) -> usize {
        level
    }
}

/// A shape with one more level on each track, as slopes need.
#[derive(Clone, Copy)]
pub(super) struct Deeper<S>(pub S);

impl<S: Shape> Shape for Deeper<S> {
    #[inline(always)]
    fn levels(self) -> usize {
        self.0.levels() + 1
    }

    #[inline(always)]
    fn start(self, level: usize) -> usize {
        if level == 0 { 0 } else { self.0.tracks() + self.0.start(level - 1) }
    }
}

/// Evaluates an expression with the most specific `Shape` of some states, and the widest SIMD.
macro_rules! with_shape {
    ($states:expr, |$shape:ident| $work:expr) => {
        match $states.starts[..] {
            [0, 1] => with_shape!(@ $shape = super::shape::Single::<1>, $work),
            [0, 1, 2] => with_shape!(@ $shape = super::shape::Single::<2>, $work),
            [0, 1, 2, 3] => with_shape!(@ $shape = super::shape::Single::<3>, $work),
            _ => with_shape!(@ $shape = super::shape::Levels(&$states.starts), $work),
        }
    };
    (@ $shape:ident = $value:expr, $work:expr) => {
        pulp::Arch::new().dispatch(#[inline(always)] || { let $shape = $value; $work })
    };
}
pub(super) use with_shape;

//! The saved form of `ask_tell::History`, which the box optimisers' checkpoints share.

use serde::{Deserialize, Serialize};

/// A rule as it was written, with the name and the options of each axis.
pub type Text = (String, Vec<(String, Vec<String>)>);

crate::saved! {
    /// The domain, and what was asked and told in it.
    pub struct History {
        axes: Vec<Axis>,
        pool: Vec<Vec<f64>>,
        maximize: bool,
        budget: Option<usize>,
        constraint_count: usize,
        evaluations: Vec<Evaluation>,
        pending: Vec<Trial>,
        taken_rows: Vec<usize>,
        conditions: Vec<Condition> = Vec::new(),
        rules: Vec<Rule> = Vec::new(),
        texts: Vec<Text> = Vec::new(),
        further_maximize: Vec<bool> = Vec::new(),
        habits: Habits = Habits::default(),
    }

    /// An axis exists only while its parent has one of these values.
    pub struct Condition {
        axis: usize,
        parent: usize,
        values: Vec<i64>,
    }

    /// Limits on a weighted sum of axes.
    pub struct Rule {
        terms: Vec<(usize, f64)>,
        least: f64,
        most: f64,
    }

    /// How the user follows requests.
    #[derive(Default)]
    pub struct Habits {
        has_just_asked: bool,
        has_strayed: bool,
        shifts: Vec<f64>,
        has_merged: bool,
    }

    /// One side of the box.
    pub struct Axis {
        lower: f64,
        upper: f64,
        scale: Scale,
    }

    /// A point with its result.
    pub struct Evaluation {
        trial: Trial,
        value: Option<f64>,
        constraints: Vec<f64>,
        further_values: Vec<f64> = Vec::new(),
        request: Option<Vec<f64>> = None,
    }

    /// A point, in the user's units and in the unit cube.
    pub struct Trial {
        point: Vec<f64>,
        row: Option<usize>,
        unit: Vec<f64>,
    }
}

/// How an axis is spaced.
#[derive(Serialize, Deserialize)]
pub enum Scale {
    /// Evenly.
    Linear,
    /// Evenly in the logarithm.
    Log,
    /// In whole numbers.
    Integer,
    /// In whole numbers, evenly in the logarithm.
    LogInteger,
    /// In the indices of options.
    Choice,
}

/// Version 1. These types are frozen, and only read.
pub mod v1 {
    use serde::Deserialize;

    /// A history, as release 0.1.0 wrote it.
    #[derive(Deserialize)]
    pub struct History {
        axes: Vec<Axis>,
        pool: Vec<Vec<f64>>,
        goal: Goal,
        budget: Option<usize>,
        constraint_count: usize,
        evaluations: Vec<Evaluation>,
        pending: Vec<Trial>,
        taken_rows: Vec<usize>,
    }

    #[derive(Deserialize)]
    struct Axis {
        lower: f64,
        upper: f64,
        scale: Scale,
    }

    #[derive(Deserialize)]
    enum Scale {
        Linear,
        Log,
        Integer,
    }

    #[derive(Deserialize)]
    enum Goal {
        Maximize,
        Minimize,
    }

    #[derive(Deserialize)]
    struct Evaluation {
        trial: Trial,
        value: Option<f64>,
        constraints: Vec<f64>,
    }

    #[derive(Deserialize)]
    struct Trial {
        point: Vec<f64>,
        row: Option<usize>,
        unit: Vec<f64>,
    }

    impl History {
        /// The same in today's form.
        pub fn upgrade(self) -> super::History {
            let trial = |Trial { point, row, unit }| super::Trial { point, row, unit };
            let evaluation = |old: Evaluation| super::Evaluation {
                trial: trial(old.trial),
                value: old.value,
                constraints: old.constraints,
                further_values: Vec::new(),
                request: None,
            };
            super::History {
                axes: self.axes.into_iter().map(Axis::upgrade).collect(),
                pool: self.pool,
                maximize: matches!(self.goal, Goal::Maximize),
                budget: self.budget,
                constraint_count: self.constraint_count,
                evaluations: self.evaluations.into_iter().map(evaluation).collect(),
                pending: self.pending.into_iter().map(trial).collect(),
                taken_rows: self.taken_rows,
                conditions: Vec::new(),
                rules: Vec::new(),
                texts: Vec::new(),
                further_maximize: Vec::new(),
                habits: super::Habits::default(),
            }
        }
    }

    impl Axis {
        fn upgrade(self) -> super::Axis {
            let scale = match self.scale {
                Scale::Linear => super::Scale::Linear,
                Scale::Log => super::Scale::Log,
                Scale::Integer => super::Scale::Integer,
            };
            super::Axis { lower: self.lower, upper: self.upper, scale }
        }
    }
}

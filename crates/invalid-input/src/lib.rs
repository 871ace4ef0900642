#![doc = include_str!("../README.md")]

/// An argument or a setting cannot be used.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct InvalidInput {
    /// The argument at fault.
    pub argument: String,
    /// What is wrong with it, and the remedy.
    pub problem: String,
}

impl InvalidInput {
    /// The `problem` goes on from the name of the `argument`, as in "is empty".
    pub fn new(argument: impl Into<String>, problem: impl Into<String>) -> Self {
        Self { argument: argument.into(), problem: problem.into() }
    }
}

impl std::fmt::Display for InvalidInput {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.argument, self.problem)
    }
}

impl std::error::Error for InvalidInput {}

/// Refuses a number outside `least..=most`. A `most` of 1e30 or more stands for no limit.
///
/// # Errors
/// If it is outside, or NaN.
pub fn check_range(argument: &str, value: f64, least: f64, most: f64) -> Result<(), InvalidInput> {
    let range = match most {
        _ if (least..=most).contains(&value) => return Ok(()),
        1e30.. => format!("a finite number of at least {least}"),
        _ => format!("between {least} and {most}"),
    };
    Err(InvalidInput::new(argument, format!("is {value}; it must be {range}")))
}

/// Refuses a row that has not so many values.
///
/// # Errors
/// If the two lengths differ.
pub fn check_length(argument: &str, found: usize, needed: usize) -> Result<(), InvalidInput> {
    if found == needed {
        return Ok(());
    }
    Err(InvalidInput::new(argument, format!("has {found} values where {needed} are needed")))
}

/// Refuses a row of another `length`, or with a number that arithmetic cannot work with.
///
/// # Errors
/// If the length is wrong, or an entry is NaN or beyond ±1e60. The error names that entry.
pub fn check_numbers(argument: &str, row: &[f64], length: usize) -> Result<(), InvalidInput> {
    check_length(argument, row.len(), length)?;
    let Some(k) = row.iter().position(|v| v.is_nan() || v.abs() > 1e60) else { return Ok(()) };
    let problem = format!("is {:e}; give a finite number below 1e60", row[k]);
    Err(InvalidInput::new(format!("{argument}[{k}]"), problem))
}

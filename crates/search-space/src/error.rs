//! What can go wrong, which is the same as for one mixture.

pub(crate) use invalid_input::check_numbers;
pub use simplex_geom::{Error, Result};

pub(crate) fn invalid(argument: impl Into<String>, problem: impl Into<String>) -> Error {
    Error::invalid(argument, problem)
}

pub(crate) fn check_count(argument: &str, count: usize, most: usize) -> Result<()> {
    if count <= most {
        return Ok(());
    }
    Err(invalid(argument, format!("there are {count}; give at most {most}")))
}

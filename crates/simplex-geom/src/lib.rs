#![doc = include_str!("../README.md")]

mod chord;
mod constraint;
mod ellipsoid;
mod error;
mod hull;
mod ilr;
mod overlap;
mod parse;
mod projection;
mod recipe;
mod region;
mod sampling;
mod space;

pub use box_geom::vector;
pub use chord::Chord;
pub use constraint::Constraint;
pub use ellipsoid::{Ellipsoid, PrincipalAxis, principal_axes};
pub use error::{Error, Result};
pub use ilr::Ilr;
pub use overlap::box_jaccard;
pub use projection::project;
/// The version of `rand` that this crate's signatures mention.
pub use rand;
pub use region::Region;
pub use space::Space;

#![doc = include_str!("../README.md")]

mod adaptive;
mod checkpoint;
mod classic;
mod error;
mod event;
mod evidence;
mod needle;
mod policy;
mod record;
mod search;
mod settings;
mod statistics;
mod survey;

#[doc(hidden)]
pub use adaptive::Part;
pub use ask_tell::{Goal, Next, StopReason};
pub use classic::{ClassicAcquisition, ClassicSettings};
pub use error::{Error, Result};
pub use event::Event;
pub use needle::{Needle, NeedleStatus};
pub use record::{Line, Measurement, Sample};
pub use search::{Receipt, Search};
pub use settings::{Geometry, Policy, SearchBuilder, Settings};
pub use simplex_geom::{Ellipsoid, Space};
pub use survey::{LeftOut, Survey};

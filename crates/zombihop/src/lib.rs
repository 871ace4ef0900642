#![doc = include_str!("../README.md")]

mod adaptive;
mod batch;
mod classic;
mod error;
mod event;
mod evidence;
mod failures;
mod needle;
mod neighbours;
mod policy;
mod proposal;
mod record;
mod search;
mod settings;
mod statistics;
mod stored;
mod survey;

pub use ask_tell::{Goal, Next, StopReason};
pub use batch::{Batch, BatchEffect};
pub use classic::{ClassicAcquisition, ClassicSettings};
pub use error::{Error, Result};
pub use event::Event;
pub use needle::{Needle, NeedleStatus};
pub use record::{Line, Measurement, Sample};
pub use search::{Receipt, Search};
pub use settings::{Geometry, Policy, SearchBuilder, Settings};
pub use simplex_geom::{Ellipsoid, Space};
pub use survey::{LeftOut, Prediction, Survey};

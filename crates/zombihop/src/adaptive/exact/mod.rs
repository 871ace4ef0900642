//! The search of a plain box whose readings are exact, as a function's are.
//!
//! A process of all the data cannot resolve the last digits of an optimum, nor hundreds of small
//! hills. So once repeats have shown that there is no noise (`notice`), this takes over. `heads`
//! finds the samples that top their neighbours, `quadratic` models the surface around each, and
//! `climb` steps towards its top. `optima` judges them, and `plan` shares out the next samples.
//! It all follows from the record, and keeps no state.

mod climb;
mod heads;
mod notice;
mod optima;
mod plan;
mod quadratic;
mod tuning;

pub(super) use notice::repeat_to_ask_for;
pub(crate) use notice::{codes, is_exact};
pub(super) use optima::Optima;
pub(super) use plan::next_batch;

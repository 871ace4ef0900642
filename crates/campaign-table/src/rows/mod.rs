//! From the rows under a header to samples, with an account of the rest.

mod account;
mod body;
mod composition;
pub mod descriptors;
mod doubts;
mod formulas;
pub mod inference;
mod outcomes;
mod percentages;
mod point;
pub mod pooling;
pub mod reader;
pub mod related;
mod statistics;

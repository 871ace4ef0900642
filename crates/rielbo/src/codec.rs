//! How embeddings become things, and things get scores.

use simplex_geom::vector::dot;

use crate::sphere::direction_and_norm;
use crate::{Error, Result};
use invalid_input::check_numbers;

/// Turns embeddings into items, such as molecules, and back.
pub trait Codec {
    /// What is decoded. Equal items are scored only once.
    type Item: PartialEq;

    /// The item at an embedding, or `None` if decoding fails.
    fn decode(&mut self, embedding: &[f64]) -> Option<Self::Item>;

    /// An item's own embedding. With `None`, the one that it was decoded from is used.
    fn encode(&mut self, item: &Self::Item) -> Option<Vec<f64>>;

    /// Whether nothing is left to decode.
    fn is_exhausted(&self) -> bool {
        false
    }
}

/// Scores an item. A score that is not finite is a failure. Any `FnMut(&Item) -> f64` is one.
pub trait Oracle<Item> {
    /// The item's score.
    fn score(&mut self, item: &Item) -> f64;
}

impl<Item, F: FnMut(&Item) -> f64> Oracle<Item> for F {
    fn score(&mut self, item: &Item) -> f64 {
        self(item)
    }
}

/// A fixed pool of embeddings. It decodes to the index of the nearest in angle that has not been
/// evaluated.
#[derive(Debug, Clone)]
pub struct PoolCodec {
    embeddings: Vec<(Vec<f64>, f64)>,
    is_taken: Vec<bool>,
}

impl PoolCodec {
    /// A pool, of which the items at `evaluated` are already scored.
    ///
    /// # Errors
    /// If an embedding is zero, ragged or not finite, or an index is out of range.
    pub fn new(
        embeddings: &[impl AsRef<[f64]>],
        evaluated: impl IntoIterator<Item = usize>,
    ) -> Result<Self> {
        let checked = |(i, x): (usize, &[f64])| {
            check_numbers(&format!("embeddings[{i}]"), x, embeddings[0].as_ref().len())?;
            Ok((x.to_vec(), direction_and_norm(x)?.1))
        };
        let mut is_taken = vec![false; embeddings.len()];
        for index in evaluated {
            *is_taken.get_mut(index).ok_or_else(|| {
                Error::invalid("evaluated", format!("has {index}, which is not in the pool"))
            })? = true;
        }
        Ok(Self {
            embeddings: embeddings
                .iter()
                .map(AsRef::as_ref)
                .enumerate()
                .map(checked)
                .collect::<Result<_>>()?,
            is_taken,
        })
    }
}

impl Codec for PoolCodec {
    type Item = usize;

    fn decode(&mut self, embedding: &[f64]) -> Option<usize> {
        let open = self
            .embeddings
            .iter()
            .enumerate()
            .filter(|(i, (x, _))| !self.is_taken[*i] && x.len() == embedding.len());
        let (nearest, _) = open
            .map(|(i, (x, norm))| (i, dot(x, embedding) / norm))
            .max_by(|a, b| a.1.total_cmp(&b.1))?;
        self.is_taken[nearest] = true;
        Some(nearest)
    }

    fn encode(&mut self, item: &usize) -> Option<Vec<f64>> {
        self.embeddings.get(*item).map(|(x, _)| x.clone())
    }

    fn is_exhausted(&self) -> bool {
        !self.is_taken.contains(&false)
    }
}

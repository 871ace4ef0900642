//! The verbs that ZoMBI shares with the other optimisers.

use crate::{History, Next, Optimizer, Result, Trial, Zombi, stored};

impl Zombi {
    /// Restores an optimiser from [`to_checkpoint`](Optimizer::to_checkpoint)'s bytes.
    ///
    /// # Errors
    /// If they are damaged, of another kind, or from a newer release.
    pub fn from_checkpoint(bytes: &[u8]) -> Result<Self> {
        Ok(stored::read(bytes)?)
    }
}

impl Optimizer for Zombi {
    fn history(&self) -> &History {
        &self.history
    }

    fn history_mut(&mut self) -> &mut History {
        &mut self.history
    }

    fn to_checkpoint(&self) -> Result<Vec<u8>> {
        Ok(stored::write(self)?)
    }

    fn propose(&mut self) -> Result<Next<Trial>> {
        let before = self.state.clone();
        self.next_trial().map(Next::Measure).inspect_err(|_| self.state = before)
    }
}

//! The seam between a search and its policies.

use zombi_internal::Generator;

use crate::adaptive::Adaptive;
use crate::classic::Classic;
use crate::evidence::Evidence;
use crate::proposal::Proposal;
use crate::{Event, Needle, Policy, Result, StopReason};

/// All that a search keeps besides its settings and record. It can be rebuilt from them.
#[derive(Debug, Clone)]
pub(crate) struct Progress {
    pub rng: Generator,
    pub state: State,
    /// Holds until the data or the settings change.
    pub stopped: Option<StopReason>,
    pub events: Vec<Event>,
}

#[derive(Debug, Clone)]
pub(crate) enum State {
    Adaptive(Adaptive),
    Classic(Box<Classic>),
}

impl Progress {
    pub fn new(policy: Policy, rng: Generator) -> Self {
        let state = match policy {
            Policy::Adaptive => State::Adaptive(Adaptive::default()),
            Policy::Classic => State::Classic(Box::default()),
        };
        Self { rng, state, stopped: None, events: Vec::new() }
    }

    pub fn propose(&mut self, evidence: &Evidence<'_>) -> Result<Proposal> {
        match &mut self.state {
            State::Adaptive(policy) => policy.propose(evidence, &mut self.rng),
            State::Classic(policy) => policy.propose(evidence, &mut self.rng, &mut self.events),
        }
    }

    /// Takes in whatever is new in the evidence.
    pub fn observe(&mut self, evidence: &Evidence<'_>) -> Result<()> {
        self.stopped = None;
        match &mut self.state {
            State::Adaptive(policy) => policy.observe(evidence, &mut self.rng, &mut self.events),
            State::Classic(policy) => policy.observe(evidence, &mut self.rng, &mut self.events),
        }
    }

    /// Every needle and weaker lead, in any order.
    pub fn needles(&self, evidence: &Evidence<'_>) -> Result<Vec<Needle>> {
        match &self.state {
            State::Adaptive(policy) => policy.needles(evidence),
            State::Classic(policy) => policy.needles(evidence),
        }
    }

    /// The adaptive policy's view of the evidence, whichever policy is running.
    pub fn adaptive_view(&self, evidence: &Evidence<'_>) -> Result<Adaptive> {
        if let State::Adaptive(policy) = &self.state {
            return Ok(policy.clone());
        }
        let mut view = Adaptive::default();
        view.observe(evidence, &mut self.rng.clone(), &mut Vec::new())?;
        Ok(view)
    }
}

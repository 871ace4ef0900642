//! A landscape among host components, with the fillers and additives of a real formulation.

use crate::Landscape;

/// In a formulation's essentials, an additive's whole range is this long.
const ADDITIVE_LENGTH: f64 = 0.5;
/// The best amount of an additive lies within this share of its range from the middle.
const BEST_SWING: f64 = 0.28;
/// What is left of a peak at the worst amount.
const FLOOR: f64 = 0.2;

/// A minor component. Each optimum is at its best with its own amount of it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Additive {
    bounds: (f64, f64),
    knee: Option<f64>,
    width: f64,
}

impl Additive {
    /// It lies between `lower` and `upper`. Its effect halves at about `width` of that range from
    /// the best amount.
    pub fn linear(lower: f64, upper: f64, width: f64) -> Self {
        Self { bounds: (lower, upper), knee: None, width }
    }

    /// The same, but it acts by its logarithm, over this many `decades` below `upper`.
    pub fn logarithmic(lower: f64, upper: f64, width: f64, decades: f64) -> Self {
        Self { knee: Some(0.1f64.powf(decades)), ..Self::linear(lower, upper, width) }
    }

    /// The least and the greatest amount.
    pub fn bounds(&self) -> (f64, f64) {
        self.bounds
    }

    fn share(&self, amount: f64) -> f64 {
        let share = ((amount - self.bounds.0) / (self.bounds.1 - self.bounds.0)).max(0.0);
        self.knee.map_or(share, |knee| (share / knee).ln_1p() / knee.recip().ln_1p())
    }
}

/// A function of the hosts of a landscape, then any fillers, then any additives.
#[derive(Debug, Clone)]
pub struct Formulation {
    landscape: Landscape,
    hosts: usize,
    fillers: usize,
    additives: Vec<Additive>,
}

impl From<Landscape> for Formulation {
    fn from(landscape: Landscape) -> Self {
        Self { hosts: landscape.components(), landscape, fillers: 0, additives: Vec::new() }
    }
}

impl Formulation {
    /// Adds this many components that can stand in for the last host.
    #[must_use]
    pub fn with_fillers(self, fillers: usize) -> Self {
        Self { fillers, ..self }
    }

    /// Adds an additive.
    #[must_use]
    pub fn with_additive(mut self, additive: Additive) -> Self {
        self.additives.push(additive);
        self
    }

    /// How many components there are in all.
    pub fn components(&self) -> usize {
        self.hosts + self.fillers + self.additives.len()
    }

    /// Each additive, with its index among the components.
    pub fn additives(&self) -> impl Iterator<Item = (usize, Additive)> {
        (self.hosts + self.fillers..).zip(self.additives.iter().copied())
    }

    /// What matters of a composition: the hosts' proportions, then each additive on its own scale.
    /// Compare needles with the [`optima`](Self::optima) in these terms.
    pub fn essentials(&self, x: &[f64]) -> Vec<f64> {
        let amount = |k: usize| x.get(k).copied().unwrap_or(0.0);
        let total: f64 = (0..self.hosts + self.fillers).map(amount).sum();
        let mut essentials: Vec<f64> = (0..self.hosts).map(|k| amount(k) / total).collect();
        essentials[self.hosts - 1] +=
            (self.hosts..self.hosts + self.fillers).map(amount).sum::<f64>() / total;
        essentials.extend(
            self.additives().map(|(k, additive)| ADDITIVE_LENGTH * additive.share(amount(k))),
        );
        essentials
    }

    /// The best share of an additive's range, which changes slowly with the hosts.
    fn best_share(additive: usize, hosts: &[f64]) -> f64 {
        const RATE: f64 = 4.0;
        0.5 + BEST_SWING * (RATE * (hosts[0] + 0.5 * hosts[1]) + 2.0 * additive as f64).sin()
    }

    /// The noise-free value at a composition.
    pub fn value(&self, x: &[f64]) -> f64 {
        let essentials = self.essentials(x);
        let (hosts, shares) = essentials.split_at(self.hosts);
        let factor = |(index, (additive, share)): (usize, (&Additive, &f64))| {
            let miss = (share / ADDITIVE_LENGTH - Self::best_share(index, hosts)) / additive.width;
            FLOOR + (1.0 - FLOOR) * (-miss * miss).exp2()
        };
        self.landscape.value(hosts)
            * self.additives.iter().zip(shares).enumerate().map(factor).product::<f64>()
    }

    /// Each optimum's [`essentials`](Self::essentials) and its value, the highest first.
    pub fn optima(&self) -> Vec<(Vec<f64>, f64)> {
        let optimum = |hosts: Vec<f64>| {
            let shares = (0..self.additives.len())
                .map(|index| ADDITIVE_LENGTH * Self::best_share(index, &hosts));
            (hosts.iter().copied().chain(shares).collect(), self.landscape.value(&hosts))
        };
        self.landscape.optima().into_iter().map(optimum).collect()
    }
}

//! What a fit says about itself.

use crate::Form;

/// How a fit went.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct FitReport {
    pub(crate) converged: bool,
    pub(crate) evaluations: usize,
    pub(crate) subset_evaluations: usize,
    /// One bit for each `Doubt`.
    #[cfg_attr(feature = "serde", serde(default))]
    pub(crate) doubts: u32,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(crate) form: Form,
}

/// A reason not to trust a fit, even one that converged. It displays as advice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Doubt {
    /// Neighbouring rows have like residuals, so some of what the model calls noise is signal.
    SignalTakenForNoise = 0,
    /// The sparse model's inducing points lie too far apart for the signal's length scale.
    TooFewInducingPoints = 1,
    /// There are fewer than two rows for each hyperparameter and each coefficient of the mean.
    TooFewRows = 2,
    /// All the readings are equal, so the kernel kept its starting values.
    EqualReadings = 3,
}

impl Doubt {
    const ALL: [Self; 4] = [
        Self::SignalTakenForNoise,
        Self::TooFewInducingPoints,
        Self::TooFewRows,
        Self::EqualReadings,
    ];

    /// Saved models hold these bits, so a doubt keeps its number.
    fn bit(self) -> u32 {
        1 << self as u32
    }

    /// A name for programs, such as `too_few_rows`.
    pub fn name(self) -> &'static str {
        match self {
            Self::SignalTakenForNoise => "signal_taken_for_noise",
            Self::TooFewInducingPoints => "too_few_inducing_points",
            Self::TooFewRows => "too_few_rows",
            Self::EqualReadings => "equal_readings",
        }
    }
}

impl std::fmt::Display for Doubt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::SignalTakenForNoise => {
                "neighbouring rows share much of what the model calls noise; add a kernel term \
                 with a short length scale, or say which rows form groups"
            }
            Self::TooFewInducingPoints => {
                "the inducing points are too few for the length scale, so detail is lost; give \
                 the sparse model more"
            }
            Self::TooFewRows => {
                "there are too few rows to settle the hyperparameters, so the error bars are \
                 guesses; add rows, or fix some hyperparameters"
            }
            Self::EqualReadings => {
                "all the readings are equal, so they show no scale; the error bars follow from \
                 the kernel's starting values"
            }
        })
    }
}

impl FitReport {
    pub(crate) fn doubt_if(&mut self, applies: bool, doubt: Doubt) {
        if applies {
            self.doubts |= doubt.bit();
        }
    }

    /// The reasons not to trust the fit. Usually there are none. To stay quick, a fit from a warm
    /// start does not look for [`Doubt::SignalTakenForNoise`].
    pub fn doubts(&self) -> Vec<Doubt> {
        Doubt::ALL.into_iter().filter(|doubt| self.doubts & doubt.bit() != 0).collect()
    }

    /// Whether the best run stopped because nothing was left to gain. See also
    /// [`Hyperparameter::is_on_bound`](crate::Hyperparameter::is_on_bound).
    pub fn converged(&self) -> bool {
        self.converged
    }

    /// The form whose likelihood was climbed. After a [`Form::Vecchia`] fit, the model itself is
    /// still dense if that is within the memory limit: see [`Gp::form`](crate::Gp::form).
    pub fn form(&self) -> Form {
        self.form
    }

    /// How often the likelihood of all the rows was evaluated.
    pub fn evaluations(&self) -> usize {
        self.evaluations
    }

    /// How often the likelihood of a subset was evaluated, to find a good start.
    pub fn subset_evaluations(&self) -> usize {
        self.subset_evaluations
    }
}

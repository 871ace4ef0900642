//! Tests of the public interface.

mod additive;
mod derivatives;
mod fitting;
mod groups;
mod identities;
mod input;
mod random;
mod reference;
mod robust;
#[cfg(feature = "serde")]
mod saving;
mod search;
mod series;
mod vecchia;

use gp_core::{CustomKernel, Kernel, Param};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn generator(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// A smooth function of the first two of three inputs, with noise of deviation 0.1.
fn data(rows: usize, seed: u64) -> (Vec<[f64; 3]>, Vec<f64>) {
    let rng = &mut generator(seed);
    let x: Vec<[f64; 3]> =
        (0..rows).map(|_| [(); 3].map(|()| rng.random_range(-1.0..2.0))).collect();
    let y = x.iter().map(|x| truth(x) + 0.1 * normal(rng)).collect();
    (x, y)
}

fn normal(rng: &mut Xoshiro256PlusPlus) -> f64 {
    rng.sample(rand_distr::StandardNormal)
}

fn truth(x: &[f64; 3]) -> f64 {
    3.0 + (2.0 * x[0]).sin() + 0.5 * x[1] * x[1]
}

struct Cauchy;

impl CustomKernel for Cauchy {
    fn name(&self) -> &str {
        "cauchy"
    }
    fn parameters(&self) -> Vec<(&str, Param)> {
        vec![("width", Param::starting_at(1.5))]
    }
    fn value(&self, parameters: &[f64], a: &[f64], b: &[f64]) -> f64 {
        1.0 / (1.0 + a.iter().zip(b).map(|(a, b)| ((a - b) / parameters[0]).powi(2)).sum::<f64>())
    }
    fn is_smooth(&self) -> bool {
        true
    }
}

fn single_kernels() -> Vec<Kernel> {
    vec![
        Kernel::rbf().ard(),
        Kernel::matern12(),
        Kernel::matern32().ard().on([2, 0]),
        Kernel::matern52(),
        Kernel::rational_quadratic().ard(),
        Kernel::periodic().ard().period(2.3),
        Kernel::linear().on([1, 2]),
        Kernel::oscillator().on([1]).period(1.7),
        Kernel::cosine().on([0]).period(2.9),
        Kernel::constant(),
        Kernel::white(),
        Kernel::arc_cosine0(),
        Kernel::arc_cosine2(),
        Kernel::custom(Cauchy).on([0, 2]),
        Kernel::choice().ard().on([1, 2]),
    ]
}

/// Every kernel, and every sum and product of two.
fn all_kernels() -> Vec<Kernel> {
    let singles = single_kernels();
    let pairs = (0..singles.len()).flat_map(|a| (0..=a).map(move |b| (a, b)));
    let combined = pairs.flat_map(|(a, b)| {
        [singles[a].clone() + singles[b].clone(), singles[a].clone() * singles[b].clone()]
    });
    combined.chain(single_kernels()).collect()
}

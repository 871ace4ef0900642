//! Ten readings leave the length scale in doubt. Averaging over it gives honest error bars.

use gp_core::Gp;
use gp_core::rand::rngs::SmallRng;
use gp_core::rand::{RngExt, SeedableRng};

const DRAWS: usize = 400;

fn main() -> Result<(), gp_core::Error> {
    let rng = &mut SmallRng::seed_from_u64(1);
    let x: Vec<[f64; 1]> = (0..10).map(|_| [rng.random_range(0.0..6.0)]).collect();
    let y: Vec<f64> = x.iter().map(|[x]| x.sin() + rng.random_range(-0.2..0.2)).collect();

    let fitted = Gp::fit(&x, &y)?;
    let ensemble = fitted.hamiltonian_sample(DRAWS, rng)?;
    println!("{} of {DRAWS} trajectories diverged", ensemble.divergences());
    for (index, parameter) in fitted.hyperparameters().iter().enumerate() {
        let mut draws: Vec<f64> =
            ensemble.models().iter().map(|model| model.hyperparameters()[index].value()).collect();
        draws.sort_by(f64::total_cmp);
        let [low, high] = [0.05, 0.95].map(|share| draws[(share * DRAWS as f64) as usize]);
        println!("{:<26} {:.3}, 90% in {low:.3} to {high:.3}", parameter.name(), parameter.value());
    }

    let beyond = [[7.0]];
    for (name, at) in
        [("fitted", fitted.predict(&beyond)?), ("averaged", ensemble.predict(&beyond)?)]
    {
        println!(
            "{name} at 7: {:.2} ± {:.2} (truly {:.2})",
            at.mean[0],
            at.std_dev()[0],
            7f64.sin()
        );
    }
    Ok(())
}

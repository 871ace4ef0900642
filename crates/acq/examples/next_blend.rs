//! Fits a model to a few blends, and finds the blend with the most expected improvement.

use acq::{Analytic, LogEi, NaturalAscent};
use rand::SeedableRng;
use simplex_geom::{Region, Space};

fn main() -> Result<(), acq::Error> {
    let rng = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let space = Space::from(Region::simplex(3)?);
    let blends = space.sample(20, rng);
    let yields: Vec<f64> = blends.iter().map(|x| x[0] * x[1] * x[1] * x[2]).collect();

    let model = gp_core::Gp::fit(&blends, &yields)?;
    let improvement =
        Analytic::new(&model, LogEi::new(yields.iter().copied().fold(0.0, f64::max))?);
    if let Some(next) = NaturalAscent::default().maximize(&improvement, &space, |_| true, rng)? {
        println!("measure {:.3?} next; the best blend is [0.25, 0.5, 0.25]", next.point);
    }
    Ok(())
}

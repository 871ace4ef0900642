//! Fits a curve, and prints it with its intervals, inside the readings and beyond them.

use campaign_posterior::{
    Batch, Domain, Family, Generator, Observation, Posterior, Readings, Setting,
};
use rand::SeedableRng;
use search_space::{SearchSpace, Variable};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let space = SearchSpace::new(&[], &[Variable::number("t", 0.0, 1.0)], &[""; 0])?;
    let setting = Setting::new(Domain::new(space, None, false, false), Default::default(), false)?;
    let places: Vec<[f64; 1]> = (0..=20).map(|i| [f64::from(i) / 30.0]).collect();
    let told: Vec<Observation<'_>> = (1..)
        .zip(&places)
        .map(|(id, x)| Observation { id, x, y: (4.0 * x[0]).sin(), error: 0.02, batch: 0 })
        .collect();
    let readings = Readings::new(&setting, &told, &[(1, Batch::Other)], |_| false, Vec::new())
        .ok_or("no readings")?;

    let rng = &mut Generator::seed_from_u64(0);
    let (family, _) = Family::updated(None, &readings, rng)?;
    let posterior = Posterior::new(&readings, &family, 1.0, true, rng)?;
    for t in (0..=10).map(|i| f64::from(i) / 10.0) {
        let own = posterior.prediction(&posterior.levels(&[[t]])?[0]);
        println!("{t:.1}: {:6.3} within {:.3?}", own.value, own.interval);
    }
    Ok(())
}

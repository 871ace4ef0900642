//! Random recipes that a dispenser with a 1% step can make, under two constraints.

use rand::SeedableRng;
use simplex_geom::{Constraint, Region, Space};

fn main() -> Result<(), simplex_geom::Error> {
    let names = ["Ni", "Fe", "Co", "Mn"];
    let mut region = Region::named(names)?;
    for text in ["Ni + Fe = 0.25", "Co / (Co + Mn) <= 40%"] {
        region = region.with_constraints(Constraint::parse(text, &names)?)?;
    }
    let space = Space::from(region).with_dose_step(0.01)?;
    println!("{names:?}");
    for point in space.sample(8, &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1)) {
        println!("{:.2?}", space.round(&point)?);
    }
    Ok(())
}

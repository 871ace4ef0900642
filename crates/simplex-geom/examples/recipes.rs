//! Random recipes that a dispenser with a 1% step can make, under two constraints.

use rand::SeedableRng;
use simplex_geom::{Constraint, Region, Space};

fn main() -> Result<(), simplex_geom::Error> {
    let names = ["Pb", "Sn", "Br", "I"];
    let mut region = Region::named(names)?;
    for text in ["Pb + Sn = 0.25", "Br / (Br + I) <= 40%"] {
        region = region.with_constraints(Constraint::parse(text, &names)?)?;
    }
    let space = Space::from(region).with_dose_step(0.01)?;
    println!("{names:?}");
    for point in space.sample(8, &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1)) {
        println!("{:.2?}", space.round(&point)?);
    }
    Ok(())
}

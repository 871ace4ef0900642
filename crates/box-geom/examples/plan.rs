//! Eight well-spread experiments over a temperature, a concentration and a number of layers.

use box_geom::{Axis, Bounds, maximin_latin_hypercube};
use rand::SeedableRng;

fn main() -> Result<(), box_geom::Error> {
    let bounds =
        Bounds::new([Axis::linear(300.0, 500.0), Axis::log(1e-3, 1.0), Axis::integer(1, 4)])?;
    for unit in
        maximin_latin_hypercube(8, 3, &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1))
    {
        println!("{:.3?}", bounds.from_unit(&unit)?);
    }
    Ok(())
}

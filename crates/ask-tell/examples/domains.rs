//! A box and a pool, and where a point falls in the unit cube of each.

use ask_tell::{Bounds, Domain};

fn main() -> ask_tell::Result<()> {
    for domain in [
        Domain::from(Bounds::new([(0.0, 10.0), (-1.0, 1.0)])?),
        Domain::pool(&[[2.0, 0.5], [4.0, 0.0], [6.0, 1.0]])?,
    ] {
        println!(
            "{} rows; (4, 0) is at {:?}",
            domain.rows().len(),
            domain.bounds().to_unit(&[4.0, 0.0])?
        );
    }
    Ok(())
}

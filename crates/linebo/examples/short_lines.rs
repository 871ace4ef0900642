//! An instrument that cannot print long gradients takes the best chord that is short enough.

use linebo::LineSearch;
use rand::SeedableRng;
use simplex_geom::{Region, Space};

fn main() -> Result<(), linebo::Error> {
    let (space, search) = (Space::from(Region::simplex(4)?), LineSearch::default());
    let chords = search.propose(&space, &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1))?;
    let ranking = search.rank(&|x: &[f64]| x[0] * x[1], chords)?;
    if let Some((place, best)) =
        ranking.iter().enumerate().find(|(_, ranked)| ranked.chord.length() < 0.3)
    {
        println!("number {}: {:.2?} to {:.2?}", place + 1, best.chord.start(), best.chord.end());
    }
    Ok(())
}

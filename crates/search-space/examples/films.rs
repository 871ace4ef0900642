//! Lists random recipes for a perovskite film.

use rand::SeedableRng;
use search_space::{Mixture, SearchSpace, Variable};

fn main() -> search_space::Result<()> {
    let sites = [Mixture::new(["FA", "MA", "Cs"]), Mixture::new(["I", "Br"])];
    let sites = sites.map(|site| site.dose_step(0.05));
    let variables = [
        Variable::number("temperature", 80.0, 180.0).step(5.0),
        Variable::choice("solvent", ["DMF", "DMSO"]),
    ];
    let space = SearchSpace::new(&sites, &variables, &["Cs + Br <= 0.5"])?;
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    println!("{}", space.names().join("\t"));
    for point in space.sample(5, &mut rng)? {
        let cells: Vec<String> = space.values(&point)?.iter().map(ToString::to_string).collect();
        println!("{}", cells.join("\t"));
    }
    Ok(())
}

//! Searches words of 12 letters through an encoder and decoder of our own.

use rand::SeedableRng;
use rielbo::{Codec, Preset, SubspaceOptimizer, sphere};

const LETTERS: [char; 4] = ['A', 'C', 'G', 'T'];

/// One number for each letter at each place. A real one would call a neural network.
struct Letters;

impl Codec for Letters {
    type Item = String;

    fn decode(&mut self, embedding: &[f64]) -> Option<String> {
        embedding
            .chunks(4)
            .map(|place| (0..4).max_by(|&a, &b| place[a].total_cmp(&place[b])).map(|k| LETTERS[k]))
            .collect()
    }

    /// The smooth embeddings near a word guide the search better than its one exact embedding.
    fn encode(&mut self, _: &String) -> Option<Vec<f64>> {
        None
    }
}

fn main() -> rielbo::Result<()> {
    let mut oracle = |word: &String| {
        word.chars().zip("GATTACAGATTA".chars()).filter(|(a, b)| a == b).count() as f64
    };
    let rng = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let start: Vec<Vec<f64>> = (0..60).map(|_| sphere::random_direction(48, rng)).collect();
    let scores: Vec<f64> =
        start.iter().filter_map(|x| Letters.decode(x)).map(|word| oracle(&word)).collect();

    let mut search = SubspaceOptimizer::builder(Preset::Anchored)
        .budget(150)
        .candidates(500)
        .build(&start, &scores)?;
    println!("the best start has {} of 12 letters right", search.best().1);
    let found = search.run(&mut Letters, &mut oracle)?;
    println!(
        "after {} new words: {:?} with {}",
        found.len(),
        Letters.decode(&search.best().0),
        search.best().1
    );
    search.diagnostics().warnings.iter().for_each(|warning| println!("warning: {warning}"));
    Ok(())
}

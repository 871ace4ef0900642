//! Measures the subspace optimiser, and prints the runs as JSON.

use std::path::PathBuf;
use std::time::Instant;

use box_bo::{Bounds, BoxBo, Goal, Method, Optimizer};
use clap::Parser;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Generator;
use rielbo::sphere::{Basis, direction_and_norm, random_direction};
use rielbo::{Codec, Next, PoolCodec, SubspaceOptimizer};
use serde_json::{Value, json};
use simplex_geom::vector::{dot, squared_distance};
use zombihop_benches::{Result, Seeds, read_numbers};

const SPACE: usize = 256;

#[derive(Parser)]
struct Options {
    /// A preset, `random`, `turbo` (synthetic only) or `nearest` (pool only).
    player: String,
    /// Embeddings with a score in the last column. Without it the objective is synthetic.
    #[arg(long)]
    pool: Option<PathBuf>,
    #[arg(long, default_value_t = 100)]
    start: usize,
    #[arg(long, default_value_t = 500)]
    steps: usize,
    #[arg(long, default_value_t = 2000)]
    candidates: usize,
    #[arg(long, num_args = 2)]
    thresholds: Vec<f64>,
    /// In place of the preset's, by its name in Rust.
    #[arg(long)]
    kernel: Option<String>,
    #[command(flatten)]
    seeds: Seeds,
}

fn subspace_search(
    options: &Options,
    seed: u64,
    start: &[Vec<f64>],
    scores: &[f64],
) -> Result<SubspaceOptimizer> {
    let mut builder = SubspaceOptimizer::builder(options.player.parse()?)
        .seed(seed)
        .budget(options.steps)
        .candidates(options.candidates);
    if let Some(name) = &options.kernel {
        builder = builder.kernel(serde_json::from_value(json!(name))?);
    }
    Ok(options
        .thresholds
        .chunks(2)
        .fold(builder, |builder, pair| builder.thresholds((pair[0], pair[1])))
        .build(start, scores)?)
}

/// The score depends on 8 hidden directions of the embedding's direction, and is at most 0.
fn synthetic(options: &Options, seed: u64) -> Result<Vec<f64>> {
    let rng = &mut Generator::seed_from_u64(!seed);
    let (hidden, target) = (Basis::containing(&[], SPACE, 8, rng)?, random_direction(8, rng));
    let score = |x: &[f64]| {
        let direction = direction_and_norm(x).map_or(vec![0.0; SPACE], |found| found.0);
        -squared_distance(
            &hidden.axes().iter().map(|axis| 2.0 * dot(axis, &direction)).collect::<Vec<_>>(),
            &target,
        )
        .sqrt()
    };
    let start: Vec<Vec<f64>> = (0..options.start).map(|_| random_direction(SPACE, rng)).collect();
    let mut scores: Vec<f64> = start.iter().map(|x| score(x)).collect();
    match options.player.as_str() {
        "random" => scores.extend((0..options.steps).map(|_| score(&random_direction(SPACE, rng)))),
        "turbo" => {
            let builder = BoxBo::builder(Bounds::new([(-0.25, 0.25); SPACE])?)
                .method(Method::Turbo)
                .goal(Goal::Maximize);
            let mut search = builder.seed(seed).budget(options.start + options.steps).build()?;
            start.iter().zip(&scores).try_for_each(|(x, y)| search.tell(x, *y))?;
            search.run(score)?;
            scores = search.history().evaluations().iter().filter_map(|e| e.value).collect();
        }
        _ => {
            let mut search = subspace_search(options, seed, &start, &scores)?;
            while let Next::Measure(x) = search.ask()? {
                scores.push(score(&x));
                search.tell(&x, score(&x))?;
            }
        }
    }
    Ok(scores)
}

fn pool(options: &Options, seed: u64, embeddings: &[Vec<f64>], truth: &[f64]) -> Result<Vec<f64>> {
    let mut picked = rand::seq::index::sample(
        &mut Generator::seed_from_u64(!seed),
        truth.len(),
        options.start + options.steps,
    )
    .into_vec();
    if options.player != "random" {
        picked.truncate(options.start);
        let mut codec = PoolCodec::new(embeddings, picked.clone())?;
        if options.player == "nearest" {
            for _ in 0..options.steps {
                let best = picked
                    .iter()
                    .copied()
                    .max_by(|&a, &b| truth[a].total_cmp(&truth[b]))
                    .ok_or("no start")?;
                picked.extend(codec.decode(&embeddings[best]));
            }
        } else {
            let (start, scores): (Vec<_>, Vec<_>) =
                picked.iter().map(|&i| (embeddings[i].clone(), truth[i])).unzip();
            let found = subspace_search(options, seed, &start, &scores)?
                .run(&mut codec, &mut |item: &usize| truth[*item])?;
            picked.extend(found.iter().map(|found| found.0));
        }
    }
    Ok(picked.iter().map(|&i| truth[i]).collect())
}

fn main() -> Result<()> {
    let options = Options::parse();
    let table = options.pool.as_deref().map(read_numbers).transpose()?;
    let play = |seed| -> Result<Value> {
        let started = Instant::now();
        let scores = table.as_ref().map_or_else(
            || synthetic(&options, seed),
            |(embeddings, truth)| pool(&options, seed, embeddings, truth),
        )?;
        Ok(json!({ "scores": scores, "seconds": started.elapsed().as_secs_f64() }))
    };
    options.seeds.print(play)
}

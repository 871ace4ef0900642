//! The default fit of one table beside the best of many starts, as a JSON object.

use std::path::PathBuf;

use clap::Parser;
use cpu_time::ProcessTime;
use gp_core::{Gp, GpBuilder, Kernel};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};
use zombihop_benches::{Result, read_numbers};

/// A start's length scales are the default ones times a factor between these.
const LENGTH_FACTORS: std::ops::Range<f64> = 1e-3..2.0;
const NOISE_FACTORS: std::ops::Range<f64> = 1e-2..3.0;

#[derive(Parser)]
struct Options {
    train: PathBuf,
    test: PathBuf,
    /// How many starts to compare with.
    #[arg(long, default_value_t = 0)]
    starts: usize,
    /// Use the sparse model, with this many inducing points.
    #[arg(long)]
    sparse: Option<usize>,
}

fn scores(model: &Gp, (x, y): &(Vec<Vec<f64>>, Vec<f64>)) -> Result<Value> {
    let predicted = model.predict_noisy(x)?;
    let check = predicted.calibration(y)?;
    let errors = y.iter().zip(&predicted.mean).zip(predicted.std_dev());
    let worst = errors.map(|((y, mean), sd)| (y - mean).abs() / sd).fold(0.0, f64::max);
    let report = model.fit_report().ok_or("no report")?;
    Ok(json!({
        "rmse": check.rmse,
        "coverage": check.coverage_90,
        "worst_z": worst,
        "log_likelihood": model.log_likelihood(),
        "evaluations": [report.evaluations(), report.subset_evaluations()],
        "doubts": report.doubts().iter().map(|doubt| doubt.name()).collect::<Vec<_>>(),
        "hyperparameters": model.hyperparameter_values(),
    }))
}

/// The most likely of many fits. Their starts take turns to shorten all the length scales alike,
/// to shorten one, and to shorten each by its own factor.
fn best_of(starts: usize, builder: &GpBuilder, x: &[Vec<f64>], y: &[f64]) -> Result<Option<Gp>> {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
    let mut factor =
        |range: std::ops::Range<f64>| rng.random_range(range.start.ln()..range.end.ln()).exp();
    let usual = builder.condition(x, y)?.hyperparameter_values();
    let columns = usual.len() - 2;
    let mut best: Option<Gp> = None;
    for attempt in 0..starts {
        let mut start = usual.clone();
        let (lengths, shared) = (&mut start[1..=columns], factor(LENGTH_FACTORS));
        match attempt % 3 {
            // In many dimensions, scales as short as one can be would leave no row a neighbour.
            0 => lengths.iter_mut().for_each(|l| *l *= shared.powf(1.0 / (columns as f64).sqrt())),
            1 => lengths[attempt / 3 % columns] *= shared,
            _ => lengths.iter_mut().for_each(|l| *l *= factor(LENGTH_FACTORS).sqrt()),
        }
        start[columns + 1] *= factor(NOISE_FACTORS);
        let model = builder.clone().warm_start(start).fit(x, y)?;
        best = best.filter(|best| best.log_likelihood() >= model.log_likelihood()).or(Some(model));
    }
    Ok(best)
}

fn main() -> Result<()> {
    let options = Options::parse();
    let ((x, y), test) = (read_numbers(&options.train)?, read_numbers(&options.test)?);
    let mut builder = Gp::builder(Kernel::default());
    if let Some(count) = options.sparse {
        builder = builder.sparse(count);
    }
    let start = ProcessTime::now();
    let model = builder.fit(&x, &y)?;
    let seconds = start.elapsed().as_secs_f64();
    let best = best_of(options.starts, &builder, &x, &y)?.map(|best| scores(&best, &test));
    println!(
        "{}",
        json!({ "seconds": seconds, "default": scores(&model, &test)?, "best": best.transpose()? })
    );
    Ok(())
}

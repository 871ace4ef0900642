//! Our side of the speed comparisons. Each task prints one JSON object.

use std::path::PathBuf;

use clap::Parser;
use cpu_time::ProcessTime;
use gp_core::{Gp, Kernel, Param};
use landscapes::{Planted, Printer};
use rand::SeedableRng;
use serde_json::{Value, json};
use zombihop::{Next, Policy, Sample, Search};
use zombihop_benches::{Result, peak_megabytes, read_numbers};

#[derive(Parser)]
enum Task {
    /// A cold ARD fit of one table, and predictions for another.
    Fit { train: PathBuf, test: PathBuf },
    /// The composite model of a monthly series, from scikit-learn's starting values.
    Series { table: PathBuf },
    /// One tell and one ask, after this many samples.
    Step {
        samples: usize,
        components: usize,
        #[arg(long)]
        classic: bool,
    },
}

/// The median processor time of several runs, and the last result.
fn timed<T>(runs: usize, mut work: impl FnMut() -> Result<T>) -> Result<(f64, T)> {
    let mut times = Vec::new();
    loop {
        let start = ProcessTime::now();
        let result = work()?;
        times.push(start.elapsed().as_secs_f64());
        if times.len() == runs {
            times.sort_by(f64::total_cmp);
            return Ok((times[runs / 2], result));
        }
    }
}

fn fit(train: PathBuf, test: PathBuf) -> Result<Value> {
    let ((x, y), (query, truth)) = (read_numbers(&train)?, read_numbers(&test)?);
    let (seconds, model) = timed(3, || Ok(Gp::fit(&x, &y)?))?;
    let many: Vec<&Vec<f64>> = query.iter().cycle().take(5000).collect();
    let report = model.fit_report().ok_or("no report")?;
    Ok(json!({
        "seconds": seconds,
        "predict_seconds": timed(5, || Ok(model.predict(&many)?))?.0,
        "rmse": model.predict(&query)?.calibration(&truth)?.rmse,
        "log_likelihood": model.log_likelihood(),
        "evaluations": report.evaluations(),
        "subset_evaluations": report.subset_evaluations(),
    }))
}

fn series(table: PathBuf) -> Result<Value> {
    let (x, y) = read_numbers(&table)?;
    let kernel = Kernel::rbf().variance(2500.0).length_scale(50.0)
        + Kernel::rbf().variance(4.0).length_scale(100.0)
            * Kernel::periodic().length_scale(1.0).period(Param::fixed(1.0))
        + Kernel::rational_quadratic().variance(0.25).length_scale(1.0)
        + Kernel::rbf().variance(0.01).length_scale(0.1);
    let builder = Gp::builder(kernel)
        .mean(gp_core::Mean::Zero)
        .objective(gp_core::Objective::Likelihood)
        .noise(gp_core::Noise::variance(0.01))
        .tolerance(1e-6);
    let (seconds, model) = timed(1, || Ok(builder.fit(&x, &y)?))?;
    Ok(json!({ "seconds": seconds, "log_likelihood": model.log_likelihood() }))
}

fn search(components: usize, policy: Policy, budget: usize) -> Result<Search> {
    Ok(Search::builder((0..components).map(|k| format!("c{k}")))
        .policy(policy)
        .budget(budget)
        .build()?)
}

fn step(samples: usize, components: usize, policy: Policy) -> Result<Value> {
    let (truth, mut printer) =
        (Planted::new(components, 5, 0.12).build()?, Printer::new(0.015, 0.04, 1)?);
    let (mut search, rng) = (
        search(components, policy, 1000)?,
        &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1),
    );
    let chords = linebo::LineSearch::default()
        .chords(samples.div_ceil(24))
        .propose(search.search_space().mixture(0).ok_or("there is no mixture")?, rng)?;
    let points: Vec<_> = chords.iter().flat_map(|chord| chord.points(24)).take(samples).collect();
    let old: Vec<_> = printer
        .measure(&points, |x| truth.value(x))?
        .into_iter()
        .map(|(x, y)| Sample::new(x, y))
        .collect();
    let (first, _) = timed(1, || Ok((search.tell(old.clone())?, search.ask()?)))?;
    let (seconds, _) = timed(3, || {
        let Next::Measure(line) = search.ask()? else { return Err("the search stopped".into()) };
        search.tell(line.samples(printer.measure(line.points(), |x| truth.value(x))?))?;
        Ok(search.ask()?)
    })?;
    Ok(json!({ "seconds": seconds, "with_cold_fit_seconds": first }))
}

fn main() -> Result<()> {
    let mut result = match Task::parse() {
        Task::Fit { train, test } => fit(train, test),
        Task::Series { table } => series(table),
        Task::Step { samples, components, classic } => {
            step(samples, components, if classic { Policy::Classic } else { Policy::Adaptive })
        }
    }?;
    result["peak_megabytes"] = json!(peak_megabytes());
    println!("{result}");
    Ok(())
}

//! What the benchmarks and studies share.

use std::sync::Mutex;

/// Makes the README's Rust example a test.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

/// Any error, in a program that only reports it.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Runs `job` for each seed on all cores, and returns the results in order.
///
/// # Errors
/// The first error of any job.
pub fn for_seeds<T: Send>(
    seeds: std::ops::Range<u64>,
    job: impl Fn(u64) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let queue = Mutex::new(seeds);
    let work = || {
        std::iter::from_fn(|| queue.lock().ok()?.next())
            .map(|seed| (seed, job(seed)))
            .collect::<Vec<_>>()
    };
    let mut results: Vec<_> = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..std::thread::available_parallelism().map_or(1, usize::from))
            .map(|_| scope.spawn(work))
            .collect();
        workers.into_iter().flat_map(|worker| worker.join().expect("a job panicked")).collect()
    });
    results.sort_by_key(|(seed, _)| *seed);
    results.into_iter().map(|(_, result)| result).collect()
}

/// The seeds that a measurement runs on.
#[derive(Debug, clap::Args)]
pub struct Seeds {
    /// How many seeds.
    #[arg(long, default_value_t = 20)]
    seeds: u64,
    /// The defaults were tuned on seeds below 100.
    #[arg(long, default_value_t = 100)]
    first_seed: u64,
}

impl Seeds {
    /// The seeds themselves.
    pub fn range(&self) -> std::ops::Range<u64> {
        self.first_seed..self.first_seed.saturating_add(self.seeds)
    }

    /// Runs `play` for each seed, and prints the results as a JSON array.
    ///
    /// # Errors
    /// As [`for_seeds`].
    pub fn print(&self, play: impl Fn(u64) -> Result<serde_json::Value> + Sync) -> Result<()> {
        let runs = for_seeds(self.range(), play)?;
        println!("{}", serde_json::Value::Array(runs));
        Ok(())
    }
}

/// The mean, and its standard error.
pub fn mean_and_error(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let values: Vec<f64> = values.into_iter().collect();
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    (
        mean,
        (values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / (n * (n - 1.0).max(1.0))).sqrt(),
    )
}

/// A CSV of numbers with no header: the inputs, then the reading in the last column.
///
/// # Errors
/// If it cannot be read or holds anything else.
pub fn read_numbers(path: &std::path::Path) -> Result<(Vec<Vec<f64>>, Vec<f64>)> {
    let row = |line: &str| -> Result<(Vec<f64>, f64)> {
        let mut x =
            line.split(',').map(str::parse).collect::<std::result::Result<Vec<f64>, _>>()?;
        let y = x.pop().ok_or("an empty row")?;
        Ok((x, y))
    };
    std::fs::read_to_string(path)?.lines().map(row).collect()
}

/// Noisy readings of a smooth function of six inputs.
pub fn smooth_data(rows: usize) -> (Vec<[f64; 6]>, Vec<f64>) {
    use rand::{RngExt, SeedableRng};
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let x: Vec<[f64; 6]> = (0..rows).map(|_| rng.random()).collect();
    let y = x
        .iter()
        .map(|x| {
            (4.0 * x[0] * x[1]).sin()
                + (x[2] - x[3]).powi(2)
                + 0.3 * x[4] * x[5]
                + 0.3 * rng.random::<f64>()
        })
        .collect();
    (x, y)
}

/// The most memory that this process has held, on Linux.
pub fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(
        status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0
            / 1e6,
    )
}

//! Separates a sensor's slow drift from its yearly cycle, and forecasts the next year.

use gp_core::{Gp, Kernel, Param};
use rand::{RngExt, SeedableRng};

fn main() -> Result<(), gp_core::Error> {
    let truth = |year: f64| {
        400.0 + 0.2 * (year - 2010.0).powi(2) + 3.0 * (std::f64::consts::TAU * year).sin()
    };
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let years: Vec<[f64; 1]> = (0..144).map(|month| [2010.0 + f64::from(month) / 12.0]).collect();
    let readings: Vec<f64> =
        years.iter().map(|[year]| truth(*year) + rng.random_range(-0.5..0.5)).collect();

    let trend = Kernel::rbf().length_scale(20.0).named("trend");
    let season = Kernel::periodic().period(Param::fixed(1.0)).named("season")
        * Kernel::rbf().length_scale(50.0).named("decay");
    let model = Gp::builder(trend + season).fit(&years, &readings)?;
    for parameter in model.hyperparameters() {
        println!("{:<22} {:.4}", parameter.name(), parameter.value());
    }

    let ahead = [[2022.25], [2022.5], [2022.75], [2023.0]];
    let forecast = model.predict(&ahead)?;
    for (([year], mean), sd) in ahead.iter().zip(&forecast.mean).zip(forecast.std_dev()) {
        println!("{year:.2}: {mean:.2} ± {sd:.2} (truly {:.2})", truth(*year));
    }
    Ok(())
}

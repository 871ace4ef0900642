//! The paper's four acquisitions on its narrow Ackley function, beside the default.

use landscapes::TestFunction;
use zombi::{Acquisition, Bounds, Optimizer, Result, Zombi, ZombiBuilder};

const DIMENSION: usize = 5;
const SEEDS: std::ops::Range<u64> = 100..112;
const REPORTED: [usize; 2] = [100, 1000];
/// The steps of plain Bayesian optimisation before the authors' first zoom.
const WARM_UP: usize = 100;

/// Prints the median and quartiles of the best value so far.
fn report(name: &str, settings: impl Fn(ZombiBuilder) -> ZombiBuilder) -> Result<()> {
    let mut runs = Vec::new();
    for seed in SEEDS {
        let function = TestFunction::narrow_ackley(DIMENSION, seed);
        let builder = Zombi::builder(Bounds::new(function.bounds())?).seed(seed);
        let mut search = settings(builder).budget(REPORTED[1]).build()?;
        search.run(|x| function.value(x))?;
        runs.push(search.history().simple_regret(function.minimum()));
    }
    print!("| {name} |");
    for evaluations in REPORTED {
        let mut regrets: Vec<f64> = runs.iter().map(|run| run[evaluations - 1]).collect();
        regrets.sort_by(f64::total_cmp);
        let quartile = |k: usize| {
            let above = k * regrets.len() / 4;
            regrets[above - 1].midpoint(regrets[above])
        };
        print!(" {:.3} ({:.3} to {:.3}) |", quartile(2), quartile(1), quartile(3));
    }
    println!();
    Ok(())
}

fn main() -> Result<()> {
    println!("| Settings | After {} | After {} |\n| --- | --- | --- |", REPORTED[0], REPORTED[1]);
    report("The default", |builder| builder)?;
    for (name, acquisition) in [
        ("LCB", Acquisition::LCB),
        ("LCB Adaptive", Acquisition::LCB_ADAPTIVE),
        ("EI", Acquisition::EI),
        ("EI Abrupt", Acquisition::EI_ABRUPT),
    ] {
        report(name, |builder| builder.paper().warm_up(WARM_UP).acquisition(acquisition))?;
    }
    report("LCB, no warm-up", ZombiBuilder::paper)
}

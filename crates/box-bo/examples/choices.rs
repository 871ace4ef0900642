//! A box with a choice, a condition and a rule, by the three methods that suit one.

use box_bo::{Axis, Bounds, BoxBo, Method, Optimizer, Rule};

const SOLVENT: usize = 0;
const ADDITIVE: usize = 1;
const RESIN: usize = 2;
const FILLER: usize = 3;

fn haze(x: &[f64]) -> f64 {
    let by_solvent = [0.5, 0.1 * (x[ADDITIVE].log10() + 3.0).powi(2), 0.7];
    by_solvent[x[SOLVENT] as usize] + (x[RESIN] - 0.3).powi(2) + (x[FILLER] - 0.8).powi(2)
}

fn main() -> box_bo::Result<()> {
    let share = Axis::linear(0.0, 1.0);
    let bounds = Bounds::new([Axis::choice(3), Axis::log(1e-4, 1.0), share, share])?
        .only_when(ADDITIVE, SOLVENT, [1])?
        .subject_to(Rule::at_most([(RESIN, 1.0), (FILLER, 1.0)], 1.0))?;
    for method in [Method::Standard, Method::Forest, Method::Tpe] {
        let mut search =
            BoxBo::builder(bounds.clone()).method(method.clone()).budget(60).build()?;
        search.run(haze)?;
        if let Some(best) = search.best() {
            println!("{method:?}: {:.4?} at {:.4?}", best.values, best.trial.point);
        }
    }
    Ok(())
}

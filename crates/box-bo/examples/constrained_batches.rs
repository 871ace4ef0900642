//! Gramacy's constrained problem, four evaluations at a time.

use box_bo::{Bounds, BoxBo, Next, Optimizer};

fn main() -> box_bo::Result<()> {
    let mut search = BoxBo::builder(Bounds::new([(0.0, 1.0); 2])?).constraint_count(2).build()?;
    for round in 1..=12 {
        for next in (0..4).map(|_| search.ask_another()).collect::<box_bo::Result<Vec<_>>>()? {
            if let Next::Measure(trial) = next {
                let x = [trial.point[0], trial.point[1]];
                search.tell_constrained(&x, x[0] + x[1], &landscapes::gramacy_constraints(x))?;
            }
        }
        println!("round {round}: {:.4?}", search.best().and_then(|best| best.value));
    }
    Ok(())
}

//! The trade-off between a cost and a strength.

use box_bo::{Bounds, BoxBo, Goal, Optimizer};

fn main() -> box_bo::Result<()> {
    let builder = BoxBo::builder(Bounds::new([(0.0, 1.0); 2])?);
    let mut search = builder.goals([Goal::Minimize, Goal::Maximize]).budget(25).build()?;
    search.run_objectives(|x| {
        let (cost, strength) = (x[0] + 0.2 * x[1], x[0].sqrt() - (x[1] - 0.6).powi(2));
        (vec![cost, strength], Vec::new())
    })?;
    for evaluation in search.history().front() {
        println!("{:.3?} at {:.3?}", evaluation.values, evaluation.trial.point);
    }
    Ok(())
}

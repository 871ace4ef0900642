//! Finds the best of 900 candidate rows in 60 picks, by ask and tell.

use zombi::{Domain, Goal, Next, Optimizer, Zombi};

fn main() -> zombi::Result<()> {
    let rows: Vec<[f64; 2]> = (0..900).map(|i| [f64::from(i / 30), f64::from(i % 30)]).collect();
    let mut search =
        Zombi::builder(Domain::pool(&rows)?).goal(Goal::Maximize).budget(60).build()?;
    while let Next::Measure(trial) = search.ask()? {
        search.tell(
            &trial.point,
            (-(trial.point[0] - 21.0).hypot(trial.point[1] - 8.0) / 4.0).exp(),
        )?;
    }
    if let Some(best) = search.best() {
        println!("row {:?} at {:?} has {:?}", best.trial.row, best.trial.point, best.value);
    }
    Ok(())
}

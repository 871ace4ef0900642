//! A search under a linear constraint and a dosing step, which stops by itself.

use landscapes::{Planted, Printer};
use zombihop::Search;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (truth, mut printer) = (Planted::new(4, 6, 0.09).build()?, Printer::new(0.015, 0.04, 1)?);
    let mut search = Search::builder(["Ni", "Fe", "Co", "Mn"])
        .constraint("Ni + Fe <= 0.6")
        .dose_step(0.01)
        .build()?;
    let reason =
        search.run(|line| printer.measure(line, |x| truth.value(x)).unwrap_or_default())?;
    println!("stopped after {} lines: {reason}", search.lines_used());
    for needle in search.needles()? {
        println!("{:.2?}  {:.2}  {}", needle.composition(), needle.value(), needle.status());
    }
    Ok(())
}

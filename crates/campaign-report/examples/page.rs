//! Runs a simulated campaign and prints its report.

use landscapes::{Planted, Printer};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (truth, mut printer) = (Planted::new(4, 4, 0.1).build()?, Printer::new(0.015, 0.04, 1)?);
    let mut search = zombihop::Search::builder(["A", "B", "C", "D"]).budget(25).build()?;
    search.run(|line| printer.measure(line, |x| truth.value(x)).unwrap_or_default())?;
    print!("{}", campaign_report::Report::new(&search, "yield", &[])?.html());
    Ok(())
}

//! Opens a campaign afresh for every line, as a lab does from day to day.

use campaign_store::{Campaign, Config, Row};
use zombihop::Next;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("campaign.db");
    Campaign::create(
        &path,
        "yield",
        Config::parse("components = ['A', 'B', 'C']\nbudget = 6")?.settings,
    )?;

    while let Next::Measure(line) = Campaign::open(&path)?.ask()? {
        let result = |(id, x): (u64, &Vec<f64>)| {
            Row::new(0, Some(id), None, Some(27.0 * x[0] * x[1] * x[2]))
        };
        let rows: Vec<Row> = line.ids().zip(line.points()).map(result).collect();
        Campaign::open(&path)?.tell(&rows, &Default::default())?;
    }
    for needle in Campaign::open(&path)?.search().needles()? {
        println!("{:.3?}: {:.3}", needle.composition(), needle.value());
    }
    Ok(())
}

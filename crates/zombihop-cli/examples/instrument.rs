//! A stand-in instrument for a campaign of three components whose objective is `yield`:
//!
//! ```sh
//! cargo build --release -p zombihop-cli --example instrument
//! zombihop init c.db --components A,B,C --objective yield --budget 8
//! zombihop run c.db -- target/release/examples/instrument
//! ```

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("id,yield");
    for record in csv::Reader::from_reader(std::io::stdin()).records() {
        let record = record?;
        let fractions = record.iter().skip(1).map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        println!("{},{}", &record[0], 27.0 * fractions.iter().product::<f64>());
    }
    Ok(())
}

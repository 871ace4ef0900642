//! Maps every blend of three components that meets two specifications.

use seq_design::{Design, Inputs, Target};

const STEPS: u32 = 30;

fn main() -> seq_design::Result<()> {
    let row = |c: u32| {
        (0..=STEPS - c)
            .map(move |b| [STEPS - b - c, b, c].map(|parts| f64::from(parts) / f64::from(STEPS)))
    };
    let blends: Vec<[f64; 3]> = (0..=STEPS).flat_map(row).collect();
    let band_gap_and_stability = |x: &[f64]| {
        [1.2 * x[0] + 1.6 * x[1] + 2.3 * x[2] - 0.8 * x[0] * x[2], (4.0 * x[1]).sin() + x[2]]
    };

    let specification = Target::Inside(vec![(1.45, 1.75), (0.9, f64::INFINITY)]);
    let mut design = Design::builder(specification, Inputs::pool(&blends)?).initial(8).build()?;
    let reason = design.run(band_gap_and_stability)?;
    let set = design.estimate()?;
    for c in (0..=STEPS).rev() {
        let marks: String = set
            .contains(&row(c).collect::<Vec<_>>())?
            .iter()
            .map(|inside| if *inside { "# " } else { ". " })
            .collect();
        println!("{:1$}{marks}", "", c as usize);
    }
    println!(
        "{:.1}% of {} blends, from {} measurements: {reason}",
        100.0 * set.volume,
        blends.len(),
        set.evaluations
    );
    Ok(())
}

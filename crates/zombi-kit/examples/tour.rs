//! Runs a search, then fits a model of its own to the measurements.

use zombi_kit::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut search = Search::builder(["A", "B", "C"]).budget(6).build()?;
    search.run(|line| line.iter().map(|x| (x.clone(), 27.0 * x[0] * x[1] * x[2])).collect())?;

    let (x, y): (Vec<_>, Vec<_>) =
        search.measurements().filter_map(|m| Some((m.composition(), m.reading()?))).unzip();
    let model = Gp::builder(Kernel::rbf()).fit(&x, &y)?;
    for needle in search.needles()? {
        println!(
            "{:.3?}: {:.3}, or {:.3} by the RBF model",
            needle.composition(),
            needle.value(),
            model.predict_mean(&[needle.composition()])?[0]
        );
    }
    Ok(())
}

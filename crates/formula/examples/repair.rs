//! Moves a point that breaks a rule to one that obeys it.

use formula::{Input, Motion, Repair, Rule};

fn main() -> formula::Result<()> {
    let inputs = [Input::number("time"), Input::number("power")];
    let rules = [Rule::parse("time * power <= 600", &inputs)?];
    let in_range = |x: Vec<f64>| vec![x[0].clamp(1.0, 60.0), x[1].clamp(5.0, 50.0)];
    let motions = [Motion::Free(59.0), Motion::Free(45.0)];
    let repair = Repair { rules: &rules, motions: &motions, project: &in_range, round: &in_range };
    println!("{:.2?}", repair.nearby(&[40.0, 30.0]));
    Ok(())
}

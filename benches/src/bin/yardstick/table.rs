//! The Markdown table. F1 and regret are means over campaigns, and the shares pool their needles.

use landscapes::{Rate, Verdict};
use zombihop_benches::mean_and_error;

use crate::campaign::Stage;

pub fn print_header(label: &str) {
    println!(
        "| {label} | Samples | Peaks | Needles | F1 | Regret | Stated | Real | Confirmed \
         | Wrongly confirmed | Intervals held | Seconds |"
    );
    println!("{}|", "| --- ".repeat(12));
}

pub fn print_row<'a>(label: &str, stages: impl IntoIterator<Item = &'a Stage>) {
    let stages: Vec<&Stage> = stages.into_iter().collect();
    let mean = |of: fn(&Stage) -> f64| mean_and_error(stages.iter().map(|stage| of(stage)));
    let with_error = |(mean, error): (f64, f64)| format!("{mean:.2} ± {error:.2}");
    let pooled = |of: fn(&Verdict) -> Rate| {
        let rate: Rate = stages.iter().map(|stage| of(&stage.verdict)).sum();
        rate.mean().map_or(String::new(), |share| format!("{:.1}%", 100.0 * share))
    };
    let cells = [
        format!("{:.0}", mean(|stage| stage.samples as f64).0),
        format!("{:.1}", mean(|stage| stage.verdict.recall.count as f64).0),
        format!("{:.1}", mean(|stage| stage.verdict.real.count as f64).0),
        with_error(mean(|stage| stage.verdict.f1)),
        with_error(mean(|stage| stage.verdict.regret)),
        pooled(|verdict| verdict.stated),
        pooled(|verdict| verdict.real),
        format!("{:.1}", mean(|stage| stage.verdict.wrongly_confirmed.count as f64).0),
        pooled(|verdict| verdict.wrongly_confirmed),
        pooled(|verdict| verdict.intervals_held),
        format!("{:.2}", mean(|stage| stage.seconds).0),
    ];
    println!("| {label} | {} |", cells.join(" | "));
}

//! One campaign on a random problem, judged early, half way and at the end.

use std::time::Instant;

use landscapes::{Claim, Domain, Problem, Verdict};
use zombihop::{Layout, Needle, NeedleStatus, Next, Priors, Search, Variable};
use zombihop_benches::Result;

/// The state of a campaign at one moment.
pub struct Stage {
    pub verdict: Verdict,
    pub samples: usize,
    /// The time so far, without that of finding the true peaks.
    pub seconds: f64,
}

/// The stages of a campaign. If it stops early, the later ones are its end.
pub struct Run {
    pub first: Stage,
    pub half: Stage,
    pub end: Stage,
}

/// The search is told what a lab would know, and nothing of the surface.
pub fn search_for(problem: &Problem, seed: u64, priors: &Priors) -> Result<Search> {
    let names = |count: usize| (0..count).map(|k| format!("c{k}"));
    let builder = match problem.truth.domain() {
        Domain::Mixture(components) => Search::builder(names(*components)),
        Domain::Choices(counts) => (counts.iter().enumerate())
            .map(|(k, count)| Variable::choice(format!("v{k}"), names(*count)))
            .fold(Search::without_mixture(), |builder, variable| builder.variable(variable)),
    };
    Ok(builder
        .layout(if problem.is_lined { Layout::Line } else { Layout::Free })
        .points_per_line(problem.batch_size)
        .budget(problem.batches)
        .input_noise(problem.dosing_noise)
        .seed(seed)
        .build()?
        .with_priors(priors.clone())?)
}

fn claim_of(needle: &Needle) -> Claim {
    Claim {
        point: needle.point().to_vec(),
        probability: needle.probability(),
        is_confirmed: needle.status() == NeedleStatus::Confirmed,
        interval: needle.value_interval(),
    }
}

pub fn run(mut problem: Problem, mut search: Search) -> Result<Run> {
    let (start, batches) = (Instant::now(), problem.batches);

    let mut run_until = |batches: usize| -> Result<Stage> {
        while search.lines_used() < batches
            && let Next::Measure(line) = search.ask()?
        {
            search.tell(line.samples(problem.measure(line.points())?))?;
        }
        let claims: Vec<Claim> = search.needles()?.iter().map(claim_of).collect();
        Ok(Stage {
            verdict: Verdict::new(&problem.truth, &claims),
            samples: search.measurements().len(),
            seconds: start.elapsed().as_secs_f64(),
        })
    };
    Ok(Run {
        first: run_until(1)?,
        half: run_until(batches.div_ceil(2))?,
        end: run_until(batches)?,
    })
}

//! What release 0.2.0 stored. These samples are never regenerated.

use serde_json::Value;
use zombi_kit::prelude::*;

const CAMPAIGNS: [&str; 4] = ["adaptive", "classic", "experiment", "screen"];

fn sample(name: &str) -> Vec<u8> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/formats/release-0.2.0");
    std::fs::read(format!("{folder}/{name}")).unwrap()
}

fn text(name: &str) -> String {
    String::from_utf8(sample(name)).unwrap()
}

/// What the release itself read from its samples.
fn recorded<T: serde::de::DeserializeOwned>(pointer: &str) -> T {
    let all: Value = serde_json::from_str(&text("pickles.json")).unwrap();
    serde_json::from_value(all.pointer(pointer).unwrap().clone()).unwrap()
}

fn bowl(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 0.3).powi(2)).sum()
}

#[test]
fn each_campaign_and_its_checkpoint_are_whole_and_carry_on() {
    for name in CAMPAIGNS {
        let mut campaign = Campaign::from_bytes(&sample(&format!("{name}.db"))).unwrap();
        assert!(!campaign.was_rebuilt(), "{name}");
        assert_eq!(campaign.history_csv().unwrap(), text(&format!("{name}.history.csv")));
        let pending = campaign.requests_csv(campaign.search().pending_lines()).unwrap();
        assert_eq!(pending, text(&format!("{name}.pending.csv")));

        let mut search = Search::from_checkpoint(&sample(&format!("{name}.bin"))).unwrap();
        assert_eq!(search.settings(), campaign.search().settings());
        assert!(search.measurements().eq(campaign.search().measurements()));
        let number = search.lines().len() + 1;
        for next in [search.ask_another().unwrap(), campaign.ask_another().unwrap()] {
            assert!(matches!(next, Next::Measure(line) if line.number() == number), "{name}");
        }
    }
}

#[test]
fn the_box_optimisers_are_whole_and_carry_on() {
    let mut zombi = Zombi::from_checkpoint(&sample("zombi.bin")).unwrap();
    let values: Vec<_> = zombi.history().evaluations().iter().map(|done| done.value).collect();
    assert_eq!(values, recorded::<Vec<Option<f64>>>("/values/zombi"));
    zombi.set_budget(Some(20));
    zombi.run(bowl).unwrap();
    assert_eq!(zombi.history().evaluations().len(), 20);

    let mut front = BoxBo::from_checkpoint(&sample("box-bo.bin")).unwrap();
    let values: Vec<_> = front.history().evaluations().iter().map(|e| e.values.clone()).collect();
    assert_eq!(values, recorded::<Vec<Vec<f64>>>("/named"));
    front.set_budget(None);
    let Next::Measure(trial) = front.ask().unwrap() else { panic!("it has stopped") };
    let (resin, filler) = (trial.point[2], trial.point[3]);
    assert!(resin + filler <= 1.0 + 1e-9);
}

#[test]
fn a_design_and_an_embedding_search_are_whole_and_carry_on() {
    let mut design = Design::from_checkpoint(&sample("seq-design.bin")).unwrap();
    assert_eq!(design.predictor().points().len(), recorded::<Vec<f64>>("/design").len());
    design.set_budget(Some(22));
    design.run(|x| vec![bowl(x)]).unwrap();
    assert_eq!(design.predictor().points().len(), 22);

    let mut subspace = SubspaceOptimizer::from_checkpoint(&sample("rielbo.bin")).unwrap();
    assert_eq!((subspace.steps(), subspace.best().1), (3, recorded("/subspace")));
    assert!(matches!(subspace.ask().unwrap(), Next::Measure(_)));
}

#[test]
fn a_model_with_groups_and_a_choice_is_whole() {
    let model: Gp = serde_json::from_str(&text("gp-model.json")).unwrap();
    let means = model.predict_mean(&[[0.25, 0.0], [1.75, 1.0]]).unwrap();
    for (mean, expected) in means.iter().zip(recorded::<[f64; 2]>("/grouped")) {
        assert!((mean - expected).abs() < 1e-6, "{mean} is not {expected}");
    }
    assert_eq!((model.group_shifts().len(), model.discounted_rows()), (5, vec![7]));
}

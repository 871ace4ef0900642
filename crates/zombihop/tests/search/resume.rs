//! Checkpoints and rebuilding.

use landscapes::{Planted, Printer};
use zombihop::{Next, Search};

use crate::{POLICIES, builder, places, play};

#[test]
fn reloading_at_every_step_gives_the_same_lines() {
    let truth = Planted::new(4, 4, 0.1).build().unwrap();
    let reload =
        |search: &Search| Search::from_checkpoint(&search.to_checkpoint().unwrap()).unwrap();
    for policy in POLICIES {
        let mut straight = builder(4)
            .policy(policy)
            .constraint("A + B <= 0.9")
            .budget(14)
            .seed(3)
            .build()
            .unwrap();
        let (mut stopping, mut printer) =
            (reload(&straight), Printer::new(0.015, 0.04, 3).unwrap());
        play(&mut straight, 0.04, |x| truth.value(x));
        while let Next::Measure(line) = stopping.ask().unwrap() {
            stopping = reload(&stopping);
            stopping
                .tell(line.samples(printer.measure(line.points(), |x| truth.value(x)).unwrap()))
                .unwrap();
            stopping = reload(&stopping);
            stopping.all_needles().unwrap();
        }
        assert_eq!(stopping.lines(), straight.lines());
        assert_eq!(stopping.needles().unwrap(), straight.needles().unwrap());

        let rebuilt = Search::from_record(
            straight.settings().clone(),
            straight.lines().to_vec(),
            straight.measurements().cloned().collect(),
        )
        .unwrap();
        assert!(landscapes::score(&places(&rebuilt), &places(&straight), 0.05).f1 > 0.6);
    }
}

#[test]
fn damage_anywhere_is_noticed() {
    let bytes = builder(3).build().unwrap().to_checkpoint().unwrap();
    for at in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[at] ^= 4;
        assert!(
            Search::from_checkpoint(&flipped).is_err()
                && Search::from_checkpoint(&bytes[..at]).is_err()
        );
    }
}

#[test]
fn the_frozen_samples_open_and_carry_on() {
    for policy in ["adaptive", "classic"] {
        let path = format!(
            "{}/../../fixtures/formats/checkpoint-1-{policy}.bin",
            env!("CARGO_MANIFEST_DIR")
        );
        let mut search = Search::from_checkpoint(&std::fs::read(path).unwrap()).unwrap();
        assert!(search.measurements().len() == 120 && !places(&search).is_empty());
        search.reconfigure(|settings| settings.budget = Some(11)).unwrap();
        play(&mut search, 0.01, |_| 0.1);
        assert_eq!(search.measurements().len(), 132);
    }
}

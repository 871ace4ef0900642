//! A campaign as it stood after a line.

use campaign_store::Campaign;
use zombihop::Next;

use crate::{campaign, correct, exported, fixture, tell};

fn answer(campaign: &mut Campaign, line: usize) {
    let ids = campaign.search().lines()[line - 1].ids();
    tell(
        campaign,
        &format!("id,y\n{}", ids.map(|id| format!("{id},{}\n", id % 5)).collect::<String>()),
    );
}

#[test]
fn each_moment_comes_back_as_it_was() {
    let mut campaign = campaign();
    let state = |campaign: &Campaign| {
        let search = campaign.search();
        let history = campaign.history_csv().unwrap();
        (
            history,
            search.settings().clone(),
            search.lines().to_vec(),
            campaign.needle_history().unwrap(),
        )
    };
    let changes: [fn(&mut Campaign); 5] = [
        |campaign| _ = tell(campaign, "A,B,C,y\n1,0,0,1\n"),
        |campaign| answer(campaign, 1),
        |campaign| campaign.reconfigure(|settings| settings.budget = Some(9)).unwrap(),
        |campaign| {
            answer(campaign, 3);
            campaign.cancel(2).unwrap();
            correct(campaign, "id,y\n2,7\n");
        },
        |campaign| {
            answer(campaign, 4);
            campaign.withdraw(&[1], "cracked").unwrap();
        },
    ];
    let mut moments = Vec::new();
    for change in changes {
        change(&mut campaign);
        moments.push(state(&campaign));
        campaign.ask_another().unwrap();
    }
    let now = campaign.to_bytes().unwrap();
    for (line, moment) in moments.iter().enumerate() {
        let mut past = campaign.after_line(line).unwrap();
        assert_eq!(state(&past), *moment, "after line {line}");
        exported(&mut past);
        assert!(
            matches!(past.ask_another().unwrap(), Next::Measure(next) if next.number() == line + 1)
        );
    }
    assert_eq!(campaign.to_bytes().unwrap(), now);
    assert!(campaign.after_line(6).unwrap_err().to_string().contains("give 0 to 5"));
}

#[test]
fn a_line_has_its_results_though_the_next_was_asked_for_first() {
    let mut campaign = campaign();
    (0..3).for_each(|_| _ = campaign.ask_another().unwrap());
    (1..=3).for_each(|line| answer(&mut campaign, line));
    assert_eq!(exported(&mut campaign.after_line(2).unwrap()).len(), 6);
}

#[test]
fn a_file_of_the_first_release_has_a_past_too() {
    let bytes = std::fs::read(fixture("formats/release-0.1.0/adaptive.db")).unwrap();
    let mut campaign = Campaign::from_bytes(&bytes).unwrap();
    let third = campaign.search().lines()[2].ids().start;
    let earlier = campaign.search().measurements().filter(|m| m.id() < third).count();
    let past = campaign.after_line(2).unwrap();
    assert_eq!((past.search().lines().len(), past.search().measurements().len()), (2, earlier));
    let mut sightings = campaign.needle_history().unwrap();
    sightings.retain(|sighting| sighting.lines_used <= 2);
    assert_eq!(past.needle_history().unwrap(), sightings);
    assert_eq!(campaign.to_bytes().unwrap(), bytes);
}

//! What a table's options and labels do to the record.

use campaign_store::{Campaign, ReadOptions, Receipt, TellOptions};

use crate::{campaign, options, table};

fn tell(campaign: &mut Campaign, text: &str, reading: &ReadOptions) -> Receipt {
    campaign.tell_table(&table(text, reading), &Default::default()).unwrap()
}

#[test]
fn a_dry_run_gives_the_same_receipt_and_changes_nothing() {
    let (mut campaign, mut trial) = (campaign(), TellOptions::default());
    trial.dry_run = true;
    let results = table("A,B,C,y,T\n1,0,0,1,80\n0,1,0,,90\n", &Default::default());
    let before = campaign.to_bytes().unwrap();
    let foreseen = campaign.tell_table(&results, &trial).unwrap();
    assert_eq!((campaign.to_bytes().unwrap(), campaign.search().measurements().len()), (before, 0));
    assert_eq!(campaign.tell_table(&results, &Default::default()).unwrap(), foreseen);
}

#[test]
fn replicates_share_a_requested_composition_and_count_once() {
    let (mut campaign, replicates) = (campaign(), options(|options| options.replicates = true));
    campaign.ask().unwrap();
    assert_eq!(tell(&mut campaign, "id,y1,y2\n1,5,\n2,6,7\n", &replicates).added, [1, 2, 4]);
    let grown = "id,y1,y2\n1,5,5\n2,6,7\n";
    let receipt = tell(&mut campaign, grown, &replicates);
    assert_eq!((&receipt.added[..], receipt.repeated, receipt.remeasured), (&[5][..], 3, 0));
    assert_eq!(tell(&mut campaign, grown, &replicates).repeated, 4);
    let search = campaign.search();
    assert_eq!(search.measurement(4).unwrap().composition(), search.requested(2).unwrap());
}

#[test]
fn a_line_in_amounts_is_read_back_as_it_was_asked() {
    let mut campaign = campaign();
    campaign.ask().unwrap();
    let lines = campaign.search().lines().to_vec();
    let asked = campaign.requests(&lines, Some(250.0)).unwrap().to_csv().unwrap();
    let sum: f64 =
        asked.lines().nth(1).unwrap().split(',').skip(1).map(|x| x.parse::<f64>().unwrap()).sum();
    assert!((sum - 250.0).abs() < 1e-9);
    let results = asked.replace('\n', ",1\n").replacen(",1\n", ",y\n", 1);
    tell(&mut campaign, &results, &options(|options| options.amounts = true));
    for (made, requested) in campaign.search().measurements().zip(lines[0].points()) {
        assert!(made.composition().iter().zip(requested).all(|(a, b)| (a - b).abs() < 1e-11));
    }
    assert_eq!(campaign.search().pending_lines().count(), 0);
    assert!(campaign.requests(&lines, Some(0.0)).is_err());
}

#[test]
fn a_note_alone_is_stored_by_a_correction_and_named_by_a_repeat() {
    let mut campaign = campaign();
    tell(&mut campaign, "A,B,C,y\n1,0,0,4.5\n", &Default::default());
    let repeat = tell(&mut campaign, "A,B,C,y,note\n1,0,0,4.5,cracked\n", &Default::default());
    assert!(repeat.summary.warnings[0].to_string().contains("on record as id 1"));
    let note = table("id,y,note\n1,,cracked\n", &Default::default());
    for changed in [1, 0] {
        assert_eq!(campaign.correct_table(&note, &Default::default()).unwrap().0, changed);
    }
    assert!(campaign.measurements_csv().unwrap().ends_with("1,,1,0,0,4.5,ok,cracked\n"));
    assert_eq!(campaign.history_csv().unwrap().lines().count(), 3);
}

#[test]
fn a_batch_stays_with_its_measurement() {
    let (mut campaign, by_day) =
        (campaign(), options(|options| options.batch = Some("day".into())));
    tell(&mut campaign, "A,B,C,y,day\n1,0,0,1,Mon\n0,1,0,failed,7\n0,0,1,3,\n", &by_day);
    campaign.withdraw(&[1], "cracked").unwrap();
    campaign.reinstate(&[1], "").unwrap();
    tell(&mut campaign, "id,y\n2,2\n", &Default::default());
    campaign
        .correct_table(&table("id,y\n1,1.5\n", &Default::default()), &Default::default())
        .unwrap();
    let batches: Vec<_> = campaign.search().measurements().map(|m| m.batch()).collect();
    assert_eq!(batches, [Some("Mon"), Some("7"), None]);
    campaign.correct_table(&table("id,y,day\n3,,Tue\n", &by_day), &Default::default()).unwrap();
    assert!(campaign.measurements_csv().unwrap().ends_with("3,,0,0,1,3,ok,,Tue\n"));
    let absent = campaign.tell_table(&table("A,B,C,y\n1,0,0,9\n", &by_day), &Default::default());
    assert!(absent.unwrap_err().to_string().contains("no column `day`"));
}

#[test]
fn a_printer_that_trails_is_believed_and_a_reversed_line_is_not() {
    let mut settings = zombihop::Settings::default();
    settings.components = vec!["A".into(), "B".into()];
    let mut campaign = campaign_store::Campaign::in_memory("y", settings).unwrap();
    let zombihop::Next::Measure(line) = campaign.ask().unwrap() else { panic!("no line") };
    let rows = |source: fn(usize) -> usize| {
        let row = |(at, id)| {
            campaign_store::Row::new(
                at,
                Some(id),
                Some(line.points()[source(at)].clone()),
                Some(1.0),
            )
        };
        line.ids().enumerate().map(row).collect::<Vec<_>>()
    };
    let options = campaign_store::TellOptions::default();
    assert!(campaign.tell(&rows(|at| 23 - at), &options).is_err());
    let receipt = campaign.tell(&rows(|at| at.saturating_sub(7)), &options).unwrap();
    assert!(receipt.far_from_request.is_empty());
}

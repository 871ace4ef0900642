//! Several outcomes, each of which may be missing, late, failed or corrected by itself.

use campaign_store::{Campaign, Status};

use crate::{campaign_of, correct, exported, options, refuse, table, tell};

/// Its export has `id,line,A,B,y,life,life_se,cost,status,note,failed_outcomes`.
fn campaign() -> Campaign {
    campaign_of(
        r#"components = ["A", "B"]
        points_per_line = 3
        outcomes = [{ name = "life", at_least = 5, error_column = "life_se" }, { name = "cost" }]"#,
    )
}

const FIRST: &str = "A,B,y,life,life_se,cost,note\n1,0,2,,,7,thin\n0,1,,,,8,\n0.5,0.5,NaN,,,,\n0.2,0.8,3,failed,,,\n";

#[test]
fn an_empty_cell_is_still_to_come_and_only_a_word_fails() {
    let mut campaign = campaign();
    let receipt = tell(&mut campaign, FIRST);
    assert_eq!((receipt.added.len(), receipt.awaited, receipt.failed), (4, 1, 1));
    let rows = exported(&mut campaign);
    let expected = [
        "1,,1,0,2,,,7,ok,thin,",
        "2,,0,1,,,,8,awaited,,",
        "3,,0.5,0.5,,,,,failed,,y",
        "4,,0.2,0.8,3,,,,ok,,life",
    ];
    assert_eq!(rows, expected);
    let counts = Status::of(&campaign).unwrap().outcomes;
    let counts: Vec<_> = counts.iter().map(|o| (o.readings, o.failed, o.missing)).collect();
    assert_eq!(counts, [(2, 1, 1), (0, 1, 3), (2, 0, 2)]);

    let export = campaign.measurements_csv().unwrap();
    assert_eq!(
        (tell(&mut campaign, FIRST).repeated, tell(&mut campaign, &export).repeated),
        (4, 4)
    );
    let mut copy = self::campaign();
    let as_old_data = table(&export, &options(|options| options.ignore_ids = true));
    copy.tell_table(&as_old_data, &Default::default()).unwrap();
    assert_eq!(exported(&mut copy), expected);
}

#[test]
fn late_outcomes_join_their_samples_by_id() {
    let mut campaign = campaign();
    tell(&mut campaign, FIRST);
    let late = "id,life,life_se\n1,9,0.5\n2,#N/A,\n3,,\n4,6,\n";
    let receipt = tell(&mut campaign, late);
    assert_eq!((&receipt.completed[..], receipt.summary.left_out.len()), (&[1, 4][..], 2));
    assert_eq!(tell(&mut campaign, "id,y,life\n1,,\n2,4,\n").completed, [2]);
    let rows = exported(&mut campaign);
    assert_eq!(rows[..2], ["1,,1,0,2,9,0.5,7,ok,thin,", "2,,0,1,4,,,8,ok,,"]);
    assert_eq!(rows[3], "4,,0.2,0.8,3,6,,,ok,,");
    assert_eq!(tell(&mut campaign, late).repeated, 2);

    refuse(
        &mut campaign,
        "id,life\n2,1\n1,8\n",
        "row 3: id 1 already has another result for `life`",
    );
    refuse(&mut campaign, "id,A,B,life\n2,1,0,3\n", "id 2 is on record with another recipe");
    refuse(&mut campaign, "id,life,life_se\n2,1,-1\n", "a standard error cannot be");
    refuse(&mut campaign, "id,price\n2,1\n", "nor is there one for `life`, `cost`");
    let misspelt = tell(&mut campaign, "id,y,lifes\n2,4,1\n");
    assert!(misspelt.summary.warnings[0].to_string().contains("--column life=lifes"));
}

#[test]
fn a_sheet_without_ids_can_be_filled_in_and_told_again() {
    let mut campaign = campaign();
    tell(&mut campaign, "A,B,y,life,cost\n1,0,2,,7\n1,0,3,,7\n1,0,,,7\n");
    let filled = "A,B,y,life,cost\n1,0,5,,7\n1,0,3,30,7\n1,0,2,20,7\n1,0,6,,7\n";
    let receipt = tell(&mut campaign, filled);
    assert_eq!((receipt.completed, receipt.added), (vec![3, 2, 1], vec![4]));
    let results: Vec<String> =
        exported(&mut campaign).iter().map(|row| row[7..11].into()).collect();
    assert_eq!(results, ["2,20", "3,30", "5,,,", "6,,,"]);
    assert_eq!(tell(&mut campaign, filled).repeated, 4);
}

#[test]
fn one_outcome_is_corrected_by_itself() {
    let mut campaign = campaign();
    let told = "A,B,y,life,life_se,cost\n1,0,2,9,0.5,7\n0,1,,4,1,\n";
    tell(&mut campaign, told);
    assert_eq!(correct(&mut campaign, "id,life,cost\n1,,6\n2,4,\n"), 1);
    assert_eq!(correct(&mut campaign, "id,life,life_se\n1,,0.25\n2,failed,\n"), 2);
    let expected = ["1,,1,0,2,9,0.25,6,ok,,", "2,,0,1,,,,,awaited,,life"];
    assert_eq!(exported(&mut campaign), expected);
    assert_eq!(tell(&mut campaign, told).repeated, 2);
    campaign.withdraw(&[1, 2], "").unwrap();
    assert!(exported(&mut campaign).is_empty());
    campaign.reinstate(&[1, 2], "").unwrap();
    assert_eq!(exported(&mut campaign), expected);
}

#[test]
fn each_outcome_has_its_own_replicates() {
    let mut campaign = campaign();
    let replicates = table("A,B,y,life1,life2\n1,0,2,8,9\n", &options(|o| o.replicates = true));
    campaign.tell_table(&replicates, &Default::default()).unwrap();
    assert_eq!(exported(&mut campaign), ["1,,1,0,2,8,,,ok,,", "2,,1,0,,9,,,awaited,,"]);
    assert_eq!(campaign.tell_table(&replicates, &Default::default()).unwrap().repeated, 2);
}

#[test]
fn a_change_of_mind_loses_no_reading() {
    let mut campaign = campaign();
    tell(&mut campaign, "A,B,y,life,cost\n1,0,2,9,7\n");
    campaign.reconfigure(|settings| settings.outcomes.clear()).unwrap();
    assert_eq!(exported(&mut campaign), ["1,,1,0,2,9,7,ok,,"]);
    assert!(!campaign.search().settings().outcomes[0].has_limit());
}

#[test]
fn an_objective_of_nan_beside_another_result_is_still_to_come_as_in_a_frame() {
    let mut campaign = campaign();
    let receipt = tell(&mut campaign, "A,B,y,cost\n1,0,NaN,2\n0,1,#N/A,2\n0.5,0.5,NaN,\n");
    assert_eq!((receipt.awaited, receipt.failed), (2, 1));
}

#[test]
fn a_failed_status_is_doubted_only_beside_a_reading_of_the_objective() {
    let warnings = |row: &str| {
        tell(&mut campaign(), &format!("A,B,y,cost,status\n{row}\n")).summary.warnings.len()
    };
    assert_eq!((warnings("1,0,failed,2,failed"), warnings("1,0,3,2,failed")), (0, 1));
}

#[test]
fn nd_is_no_reading_and_may_have_meant_one() {
    for row in ["1,0,ND,", "1,0,3,n.d."] {
        let receipt = tell(&mut campaign(), &format!("A,B,y,cost\n{row}\n"));
        assert!(receipt.summary.warnings[0].to_string().contains("not detected"), "{row}");
    }
}

#[test]
fn late_replicates_join_those_on_record_whatever_digits_the_recipe_has_kept() {
    let mut campaign =
        campaign_of("components = ['A', 'B']\npoints_per_line = 2\noutcomes = ['CO']");
    campaign.ask().unwrap();
    let a = campaign.search().requested(1).unwrap()[0];
    let options = crate::options(|options| options.replicates = true);
    let late = format!("id,A,B,CO1,CO2\n1,{a:.4},{:.4},7,8\n", 1.0 - a);
    for text in ["id,y1,y2\n1,3,4\n", &late, "id,CO,CO2\n2,9,400\n"] {
        campaign.tell_table(&crate::table(text, &options), &Default::default()).unwrap();
    }
    let carbon = |own: &zombihop::Measurement| (own.reading(), own.outcome("CO").unwrap().value);
    let found: Vec<_> = campaign.search().measurements().map(carbon).collect();
    assert_eq!(found, [(Some(3.0), Some(7.0)), (None, Some(9.0)), (Some(4.0), Some(8.0))]);
}

#[test]
fn a_plate_is_cancelled_once_its_variable_is_per_line() {
    let mut campaign = campaign_of(
        "layout = 'free'\nvariables = [{ name = 'T', range = [0, 9] }, { name = 'x', range = [0, 1] }]",
    );
    campaign.ask().unwrap();
    campaign.reconfigure(|settings| settings.variables[0].per_line = true).unwrap();
    assert!(campaign.search().lines()[0].is_cancelled());
}

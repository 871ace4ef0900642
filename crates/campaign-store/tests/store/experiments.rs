//! Several mixtures, numbers, choices and candidates.

use campaign_store::{Campaign, Config, Receipt};
use zombihop::{Settings, Variable};

use crate::{campaign_of, exported, options, refuse, table, tell};

const FILM: &str = r#"
components = ["A", "B"]
points_per_line = 3
mixtures = [{ components = ["I", "Br"] }]
variables = [
    { name = "T", range = [80, 180] },
    { name = "solvent", choices = ["DMF", "DMSO", "none", "Max", 1] },
]"#;
const HEADER: &str = "A,B,I,Br,T,solvent,y\n";

fn warnings(receipt: &Receipt) -> String {
    receipt.summary.warnings.iter().map(ToString::to_string).collect()
}

#[test]
fn every_spelling_of_a_recipe_is_the_same_recipe() {
    let mut campaign = campaign_of(FILM);
    let rows =
        "0.2,0.8,0.5,0.5,100.5,DMSO,3\n1,0,0,1,120,none,4\n1,0,1,0,80,1,5\n0,1,1,0,80,Max,5\n";
    assert_eq!(tell(&mut campaign, &format!("{HEADER}{rows}")).added.len(), 4);
    assert_eq!(exported(&mut campaign)[0], "1,,0.2,0.8,0.5,0.5,100.5,DMSO,3,ok,");
    let respelled = "Films\n\nSolvent;T (°C);a;b;I;Br;y\n dmso ;100,5;20;80;0,5;0,5;3\nNONE;120;100;0;0;1;4\n\
                     1,0;80;100;;1;0;5\nmax;80;0;100;1;0;5\nMean;95,1;;;;;4,25\nAll dried overnight;;;;;;\n";
    let receipt = tell(&mut campaign, respelled);
    assert_eq!((receipt.repeated, receipt.added.len(), receipt.summary.warnings.len()), (4, 0, 1));
    assert!(warnings(&receipt).contains("`dmso` was read as `DMSO`"));
    let export = campaign.measurements_csv().unwrap();
    assert_eq!(tell(&mut campaign, &export).repeated, 4);
}

#[test]
fn a_slip_in_a_recipe_is_named() {
    let mut campaign = campaign_of(FILM);
    for (row, cause) in [
        ("1,0,1,0,90,DMS0,1", "column `solvent`: `DMS0` is none of the choices"),
        ("1,0,1,0,90,DMS0,1", "the nearest is `DMSO`"),
        ("1,0,1,0,90 C,DMF,1", "write the number alone"),
        ("1,0,1,0,,DMF,1", "column `T`: it has no value of `T`"),
        ("1,0,,,90,DMF,1", "column `I`: it has neither an id nor a composition"),
        ("0.3,0.2,0.3,0.2,90,DMF,1", "`A`, `B` sum to 0.5000"),
    ] {
        refuse(&mut campaign, &format!("{HEADER}{row}\n"), cause);
    }
    refuse(&mut campaign, "A,B,I,Br,solvent,y\n1,0,1,0,DMF,1\n", "no column `T`");
    let in_kelvin = tell(&mut campaign, &format!("{HEADER}1,0,1,0,373,DMF,1\n"));
    assert!(warnings(&in_kelvin).contains("outside the range of `T`, 80 to 180"));
}

#[test]
fn what_a_row_with_an_id_leaves_out_is_as_requested() {
    let mut campaign = campaign_of(FILM);
    campaign.ask().unwrap();
    let requested = campaign.search().lines()[0].points().to_vec();
    let oven = requested[0][4] + 1.5;
    tell(&mut campaign, &format!("id,T,y\n1,{oven},1\n2,,2\n"));
    let made = |id| campaign.search().measurement(id).unwrap().point().to_vec();
    assert_eq!(made(1), [&requested[0][..4], &[oven, requested[0][5]]].concat());
    assert_eq!(made(2), requested[1]);

    let other = if requested[2][5] == 0.0 { "DMSO" } else { "DMF" };
    let receipt = tell(&mut campaign, &format!("id,T_actual,solvent,y\n3,99,{other},1\n"));
    assert_eq!(receipt.far_from_request, [3]);
    assert!(warnings(&receipt).contains("--column T=T_actual"));
}

#[test]
fn rows_that_are_far_from_their_requests_name_the_input() {
    let mut campaign = campaign_of(FILM);
    campaign.ask().unwrap();
    let in_kelvin = "id,T,y\n1,400,1\n2,400,2\n3,400,3\n";
    refuse(&mut campaign, in_kelvin, "id 1 has `T` at 400, and asked for");
}

#[test]
fn amounts_are_shares_of_their_own_mixture() {
    let mut campaign = campaign_of(FILM);
    let weighed = "A (g),B (g),I (ml),Br (ml),T,solvent,y\n1,3,20,20,90,DMF,1\n";
    let weighed = table(weighed, &options(|options| options.amounts = true));
    campaign.tell_table(&weighed, &Default::default()).unwrap();
    assert_eq!(exported(&mut campaign), ["1,,0.25,0.75,0.5,0.5,90,DMF,1,ok,"]);
    campaign.ask().unwrap();
    let asked = campaign.requests(campaign.search().lines(), Some(5.0)).unwrap().to_csv().unwrap();
    let cells: Vec<f64> = asked.lines().nth(1).unwrap().split(',').flat_map(str::parse).collect();
    assert!((cells[1] + cells[2] - 5.0).abs() < 1e-9 && (cells[3] + cells[4] - 5.0).abs() < 1e-9);
    assert_eq!(cells[5], campaign.search().requested(2).unwrap()[4]);
}

#[test]
fn new_variables_and_choices_leave_the_record_as_it_was() {
    let mut campaign = campaign_of(FILM);
    let old = format!("{HEADER}1,0,1,0,90,DMSO,1\n");
    tell(&mut campaign, &old);
    campaign.ask().unwrap();
    let add = |campaign: &mut Campaign, variable: Variable| {
        campaign.reconfigure(|settings| {
            settings.variables[1].choices.insert(0, "GBL".into());
            settings.variables.insert(0, variable);
        })
    };
    let time = Variable::number("time", 5.0, 60.0);
    assert!(add(&mut campaign, time.clone()).unwrap_err().to_string().contains("previously"));
    add(&mut campaign, time.previously(10.0)).unwrap();
    assert_eq!(exported(&mut campaign), ["1,,1,0,1,0,10,90,DMSO,1,ok,"]);
    assert_eq!(campaign.history_csv().unwrap().lines().count(), 2);
    assert_eq!(campaign.search().requested(2).unwrap()[4], 10.0);
    let again = tell(&mut campaign, &old);
    assert!(again.repeated == 1 && warnings(&again).contains("no value of `time`"));

    let lost = campaign.reconfigure(|settings| _ = settings.variables[2].choices.pop());
    assert!(lost.unwrap_err().to_string().contains("cannot lose its choice `1`"));
    let start = campaign.after_line(0).unwrap();
    assert_eq!(start.measurements_csv().unwrap().lines().nth(1), Some("1,,1,0,1,0,90,DMSO,1,ok,"));
}

fn open_variables(names: &[&str]) -> Settings {
    let mut settings = Settings::default();
    settings.variables = names.iter().map(|name| Variable::choice(*name, [""; 0])).collect();
    settings
}

#[test]
fn a_table_gives_its_variables_their_ranges_and_choices() {
    let points =
        |text: &str, settings: &mut Settings| table(text, &Default::default()).points(settings);
    let mut settings = open_variables(&["base", "T"]);
    let text = "base,T,y\n,°C,%\nKOAc,105,1\nCsOAc,90,\n# too dear,,\nKOAc,120,3\n";
    assert_eq!(points(text, &mut settings).unwrap().0, [[0.0, 105.0], [1.0, 90.0], [0.0, 120.0]]);
    let expected =
        [Variable::choice("base", ["KOAc", "CsOAc"]), Variable::number("T", 90.0, 120.0)];
    assert_eq!(settings.variables, expected);

    let only_words = "base,ligand\nK,P\nCs,P\nCs,Q\n";
    let mut settings = open_variables(&["base", "ligand"]);
    for _ in ["open", "settled"] {
        assert_eq!(points(only_words, &mut settings).unwrap().0.len(), 3);
    }
    let constant = points("base,T\nK,90\nCs,90\n", &mut open_variables(&["base", "T"]));
    assert!(constant.unwrap_err().to_string().contains("`T` is the same in every row"));
}

#[test]
fn a_configuration_finds_its_candidates_beside_itself() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plan.toml");
    std::fs::write(folder.path().join("stock.csv"), "T\n1\n2\n4\n").unwrap();
    std::fs::write(&path, "candidates = 'stock.csv'\n[[variables]]\nname = 'T'\n").unwrap();
    assert_eq!(Config::read(&path).unwrap().settings.candidates, [[1.0], [2.0], [4.0]]);
}

#[test]
fn a_slip_in_the_settings_is_named() {
    for (config, cause) in [
        ("[[variables]]\nname = 'T'\nrange = [1, 2]\nbudget = 3", "`budget` belongs at the top"),
        ("[[outcomes]]\nname = 's'\nat_least = nan", "`at_least` must be a finite number"),
        ("variables = [{ name = 'y', range = [1, 2] }]", "both a variable and the objective"),
        ("variables = [{ name = 'note', range = [1, 2] }]", "the campaign's own tables"),
        ("variables = [{ name = 'T', choices = ['a ', 'b'] }]", "spaces at its ends"),
        (
            "components = ['A', 'B']\noutcomes = [{ name = 's', error_column = 'A' }]",
            "both a component",
        ),
    ] {
        let started = Config::parse(config).and_then(|c| Campaign::in_memory("y", c.settings));
        let message = started.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn no_choice_is_dropped_or_merged_for_its_spelling() {
    for (column, warning) in
        [("KOAc koac", "two choices"), ("K Mean", "sums up"), ("1 2 3a", "no number")]
    {
        let (mut settings, names) = (open_variables(&["base"]), Vec::from_iter(column.split(' ')));
        let text = format!("base\n{}\n", names.join("\n"));
        let (_, summary) = table(&text, &Default::default()).points(&mut settings).unwrap();
        assert_eq!(settings.variables[0].choices, names);
        assert!(summary.warnings[0].to_string().contains(warning));
    }
    let mut campaign =
        campaign_of("variables = [{ name = 's', choices = ['Na', 'Co', 'c1ccccc1'] }]");
    for other in ["NA", "CO", "C1CCCCC1"] {
        assert!(crate::try_tell(&mut campaign, &format!("s,y\n{other},1\n")).is_err(), "{other}");
    }
}

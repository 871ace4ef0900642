//! Whole experiments and several outcomes.

use std::collections::HashMap;

use crate::Lab;

type Cells = HashMap<String, String>;

const FILM: &str = "--mixture I,Br --variable T=80:180 --step T=5 --per-line T \
    --variable solvent=DMF,DMSO --outcome life --at-least life=0.5 --points-per-line 8";

fn rows(csv: &str) -> Vec<Cells> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

fn number(row: &Cells, name: &str) -> f64 {
    row[name].parse().unwrap()
}

/// `y` rises with A and peaks at 140 degrees in DMSO, but `life` is 1 − A.
fn measure_films(lab: &Lab, lines: usize) {
    let answer = |row: &Cells| {
        let (a, ripple) = (number(row, "A"), 0.01 * (7.0 * number(row, "id").powi(2)).sin());
        let oven = (-((number(row, "T") - 140.0) / 50.0).powi(2)).exp();
        let y =
            a + oven + 0.5 * f64::from(row["solvent"] == "DMSO") - (number(row, "I") - 0.5).powi(2);
        format!("{},{},{}\n", row["id"], y + ripple, 1.0 - a - ripple)
    };
    for _ in 0..lines {
        let answers: String = rows(&lab.ok("ask c.db")).iter().map(answer).collect();
        lab.tell(&format!("id,y,life\n{answers}"));
    }
}

#[test]
fn flags_and_keys_say_the_same() {
    let by_flags = Lab::new(&format!(
        "{FILM} --layout free --variable dose=0.1:10 --log dose --previously dose=1 \
         --outcome cost=minimize --desirable cost=9:-1 --target y=-2 --error-column life=sd \
         --dose-step 0.02 --dose-step Br=0.1 --min-dose I=0.2 --max-present B=2 \
         --variable age=28 --outcome colour,haze"
    ));
    let by_keys = Lab::empty();
    by_keys.write(
        "plan.toml",
        r#"components = ["A", "B", "C"]
        objective = "y"
        layout = "free"
        points_per_line = 8
        dose_step = 0.02
        max_present = 2
        mixtures = [{ components = ["I", "Br"], dose_step = 0.1, min_dose = 0.2 }]
        variables = [
            { name = "T", range = [80, 180], step = 5, per_line = true },
            { name = "solvent", choices = ["DMF", "DMSO"] },
            { name = "dose", range = [0.1, 10], log = true, previously = 1 },
            { name = "age", range = [28, 28] },
        ]
        outcomes = [
            { name = "y", target = -2 },
            { name = "life", at_least = 0.5, error_column = "sd" },
            { name = "cost", goal = "minimize", desirable = [9, -1] },
            { name = "colour" },
            { name = "haze" },
        ]"#,
    );
    assert!(by_keys.says("init c.db --config plan.toml").contains("solvent (DMF or DMSO)"));
    assert_eq!(by_flags.json("status c.db"), by_keys.json("status c.db"));
    assert!(by_keys.ok("ask c.db").starts_with("id,A,B,C,I,Br,T,solvent,dose,age\n"));
}

#[test]
fn bad_settings_start_nothing_and_change_nothing() {
    let (empty, running) = (Lab::empty(), Lab::new(FILM));
    let before = running.read("c.db");
    for (flags, cause) in [
        ("--variable U=9:1", "the lower first"),
        ("--variable U=0:1 --log U", "above zero"),
        ("--variable U=80-180", "neither LOW:HIGH nor"),
        ("--variable A=0:1", "both a component and a variable"),
        ("--variable samples=0:1", "a column in the list of needles"),
        ("--outcome life_low", "a column in the list of needles"),
        ("--dose-step Cl=0.1", "`Cl` is not a component"),
        ("--per-line oven", "`oven` is not a variable"),
        ("--at-least lfe=1", "`lfe` is not an outcome"),
        ("--at-most life=0.2", "leave no room"),
        ("--policy classic", "use the adaptive policy"),
        ("--candidates none.csv", "none.csv"),
    ] {
        empty.fails(&format!("init c.db --components A,B,C --objective y {FILM} {flags}"), cause);
        running.fails(&format!("set c.db {flags}"), cause);
    }
    assert!(!empty.path("c.db").exists() && running.read("c.db") == before);
    running.fails("front c.db", "a front needs two objectives");
}

#[test]
fn a_whole_experiment_ends_on_its_limit_and_can_change_its_mind() {
    let lab = Lab::new(FILM);
    measure_films(&lab, 14);
    let best = &lab.json("needles c.db")["needles"][0];
    let near = |value: &serde_json::Value, truth: f64, by: f64| {
        (value.as_f64().unwrap() - truth).abs() < by
    };
    assert!(
        near(&best["composition"]["A"], 0.5, 0.08) && near(&best["variables"]["T"], 140.0, 21.0),
        "{best}"
    );
    assert!(
        near(&best["outcomes"]["life"]["value"], 0.54, 0.06)
            && best["variables"]["solvent"] == "DMSO",
        "{best}"
    );
    assert!(lab.ok("needles c.db").contains("meets limits"));

    lab.write(
        "ideas.csv",
        "A,B,C,I,Br,T,solvent\n0.2,0.4,0.4,0.5,0.5,140,dmso\n0.9,0.1,0,0.5,0.5,140,DMF\n",
    );
    let expected = rows(&lab.ok("predict c.db ideas.csv"));
    assert!((number(&expected[0], "life") - 0.8).abs() < 0.05 && expected[0]["solvent"] == "DMSO");
    assert!(
        number(&expected[0], "limit_probability") > 0.9
            && number(&expected[1], "limit_probability") < 0.1
    );

    lab.ok("set c.db --at-least life=3");
    assert!(lab.says("needles c.db").contains("nearest miss"));
    assert!(near(&lab.json("needles c.db")["nearest_miss"]["composition"]["A"], 0.0, 0.15));

    lab.ok("set c.db --outcome life=maximize --at-least life= --variable solvent=GBL --variable time=1:9 --previously time=2");
    let front = rows(&lab.ok("front c.db --format csv"));
    assert_eq!(lab.json("status c.db")["front"], front.len());
    let lives: Vec<f64> = front.iter().map(|row| number(row, "life")).collect();
    assert!(
        lives.iter().any(|life| *life < 0.3) && lives.iter().any(|life| *life > 0.7),
        "{lives:?}"
    );
    assert!(rows(&lab.ok("export c.db")).iter().all(|row| row["time"] == "2"));
    lab.ok("set c.db --at-least life=3");
    assert!(lab.json("front c.db")["nearest_miss"]["outcomes"]["life"].is_object());
}

#[test]
fn a_branch_goes_its_own_way() {
    let lab = Lab::new(FILM);
    measure_films(&lab, 1);
    let then = lab.ok("export c.db");
    measure_films(&lab, 2);
    let now = lab.read("c.db");
    assert_eq!(lab.ok("export c.db --after-line 1"), then);
    lab.ok("branch c.db b.db --after-line 1");
    assert!(lab.says("ask b.db").starts_with("Line 2"));
    assert_eq!((lab.ok("export b.db"), lab.read("c.db")), (then, now));
    lab.fails("branch c.db b.db", "already exists");
    lab.fails("needles c.db --after-line 4", "there is no line 4");
}

fn reactions() -> String {
    let row = |(base, merit): (&str, i32), t: i32| {
        format!("{base},{t},{},{}\n", merit * 10 - (t - 6).pow(2), merit + t)
    };
    let bases = [("K", 1), ("Cs", 4), ("Na", 2)].into_iter();
    let rows: String = bases.flat_map(|base| (1..=8).map(move |t| row(base, t))).collect();
    format!("base,T,y,cost\n{rows}")
}

#[test]
fn each_candidate_is_asked_for_once() {
    let lab = Lab::empty();
    lab.write("all.csv", reactions());
    lab.ok("init c.db --objective y --variable base,T --candidates all.csv --points-per-line 6 --budget 9");
    let mut left = rows(&reactions());
    for _ in 0..4 {
        let mut answers = String::from("id,y\n");
        for asked in rows(&lab.ok("ask c.db")) {
            let place =
                left.iter().position(|row| row["base"] == asked["base"] && row["T"] == asked["T"]);
            answers += &format!("{},{}\n", asked["id"], left.remove(place.unwrap())["y"]);
        }
        lab.tell(&answers);
    }
    assert!(left.is_empty() && lab.says("ask c.db").contains("every candidate has been tried"));
}

#[test]
fn replay_takes_variables_and_outcomes() {
    let lab = Lab::empty();
    lab.write("all.csv", reactions());
    let replay = "replay all.csv --objective y --variable base,T --layout free --points-per-line 4 --budget 5";
    let best = &lab.json(replay)["needles"][0]["variables"];
    assert!(best["base"] == "Cs" && (best["T"].as_f64().unwrap() - 6.0).abs() < 1.0, "{best}");
    let front = lab.json(&format!("{replay} --candidates all.csv --outcome cost=minimize"));
    let bases: Vec<_> =
        front["front"].as_array().unwrap().iter().map(|r| &r["variables"]["base"]).collect();
    assert!(bases[0] == "Cs" && bases.iter().any(|base| *base != "Cs"), "{bases:?}");
}

#[test]
fn a_number_that_is_held_still_has_old_data_of_other_values() {
    let lab = Lab::empty();
    let row = |(age, k): (i32, i32)| format!("{},{age},{}\n", k, age - (k - age / 4).pow(2));
    let pairs = [4, 16, 28].into_iter().flat_map(|age| (0..=10).map(move |k| (age, k)));
    lab.write("old.csv", format!("x,age,y\n{}", pairs.map(row).collect::<String>()));
    let space = "--objective y --variable x=0:10 --variable age=28 --layout free";
    lab.ok(&format!("init c.db {space} --points-per-line 3"));
    assert!(!lab.says("tell c.db old.csv").contains("warning"));
    assert!(rows(&lab.ok("ask c.db")).iter().all(|row| row["age"] == "28"));
    let page = lab.ok("report c.db --output -");
    assert!(page.contains("age (held at 28)") && !page.contains("NaN"));
    let replayed = lab.json(&format!("replay old.csv {space} --points-per-line 3 --budget 5"));
    for found in [lab.json("needles c.db"), replayed] {
        let best = &found["needles"][0]["variables"];
        assert!((best["x"].as_f64().unwrap() - 7.0).abs() < 0.6, "{found}");
    }
}

#[test]
fn a_line_along_which_nothing_can_vary_is_pointed_out() {
    let (lab, space) = (Lab::empty(), "--objective y --variable base=K,Cs");
    assert!(lab.says(&format!("init c.db {space}")).contains("24 samples of one recipe"));
    assert!(!lab.says("set c.db --layout free").contains("one recipe"));
}

#[test]
fn every_optional_setting_can_be_lifted() {
    let plain = Lab::new("--mixture I,Br --variable T=1:9");
    let lab = Lab::new(
        "--mixture I,Br --variable T=1:9 --log T --per-line T --dose-step 0.1 --min-dose Br=0.1 \
         --max-present 2 --significant-value -3 --min-prominence 1 --tolerance 0.1",
    );
    assert!(lab.ok("status c.db").contains("as good as -3; a prominence of at least 1; located"));
    lab.ok("set c.db --no-log T --no-per-line T --dose-step= --min-dose Br= --max-present= \
            --significant-value= --min-prominence= --tolerance=");
    assert_eq!(lab.json("status c.db")["settings"], plain.json("status c.db")["settings"]);
    assert_eq!(lab.ok("status c.db"), plain.ok("status c.db"));
}

#[test]
fn slips_that_seem_to_work_are_named() {
    let lab = Lab::new(FILM);
    assert!(lab.says("set c.db --variable solvent=DMF").contains("keeps all its choices"));
    lab.ok("ask c.db");
    lab.write("part.csv", "id,Br,y\n1,0.5,2\n");
    lab.fails("tell c.db part.csv", "give all of a mixture's components");
}

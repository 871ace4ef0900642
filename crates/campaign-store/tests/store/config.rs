//! Files of settings.

use campaign_store::Config;

#[test]
fn configurations_are_read_and_slips_are_caught() {
    let toml = Config::parse(
        "objective = 'y'\ninput_noise = 0\n[bounds]\nA = [0.1, 1]\n[classic]\nmax_zooms = 5",
    )
    .unwrap();
    assert_eq!(
        (toml.settings.bounds["A"], toml.settings.classic.max_zooms, toml.settings.policy),
        ((0.1, 1.0), 5, zombihop::Policy::Adaptive)
    );
    let original = Config::parse(r#"{"ucb_beta": 0.5, "repulsion_lambda": null, "needle_shrink_factor": 0.85, "device": "cuda"}"#).unwrap();
    assert_eq!(
        (original.settings.classic.ucb_beta, original.settings.policy, original.remarks.len()),
        (0.5, zombihop::Policy::Classic, 2)
    );
    for (text, expected) in [
        ("budgte = 3", "did you mean `budget`"),
        ("[classic]\nmax_zoom = 3", "`max_zooms`"),
        ("seed = 'x'", "`seed`"),
        ("dose_step = nan", "finite"),
    ] {
        assert!(Config::parse(text).unwrap_err().to_string().contains(expected), "{text}");
    }
}

#[test]
fn a_key_takes_what_its_flag_takes() {
    let as_flags = "components = 'A,B'\nminimize = true\ngeometry = 'log-ratios'\nconstraints = 'A >= 0.1'\n\
        bounds = { A = '0.1:', B = 0.2 }\noutcomes = ['s', { name = 't', goal = 'minimise' }]\n\
        variables = [{ name = 'T', range = 120 }, { name = 'on', choices = [true, false], previously = false }]";
    let settings = Config::parse(as_flags).unwrap().settings;
    assert_eq!((settings.bounds["A"], settings.bounds["B"]), ((0.1, 1.0), (0.2, 0.2)));
    assert_eq!((settings.components.len(), settings.goal), (2, zombihop::Goal::Minimize));
    assert_eq!(settings.variables[0].range, Some((120.0, 120.0)));
    assert_eq!(
        settings.variables[1].entry(settings.variables[1].previously.as_ref().unwrap()),
        Ok(1.0)
    );
}

#[test]
fn every_setting_is_a_key_and_a_wrong_value_is_told_what_it_takes() {
    let mut settings = zombihop::Settings::default();
    settings.variables.push(zombihop::Variable::number("T", 0.0, 1.0));
    settings.outcomes.push(zombihop::Outcome::new("s"));
    settings.mixtures.push(zombihop::Mixture::new(["A", "B"]));
    let whole = serde_json::to_value(&settings).unwrap();
    assert_eq!(Config::parse(&whole.to_string()).unwrap().settings, settings);
    for table in ["", "/variables/0", "/outcomes/0", "/mixtures/0", "/classic"] {
        for key in whole.pointer(table).unwrap().as_object().unwrap().keys() {
            let mut wrong = whole.clone();
            wrong.pointer_mut(table).unwrap()[key] = serde_json::json!([[[]]]);
            let message = Config::parse(&wrong.to_string()).unwrap_err().to_string();
            assert!(message.contains(key) && !message.contains("expected"), "{key}: {message}");
        }
    }
}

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

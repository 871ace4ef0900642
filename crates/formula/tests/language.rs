//! Texts against Rust's own arithmetic, their errors, and repairs.

use formula::{Formula, Input, Motion, Repair, Rule};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn inputs() -> [Input; 4] {
    let solvent = Input::choice("solvent", ["DCM", "2-MeTHF", "2,2'-bipy"])
        .with_property("price", vec![2.0, 5.0, 7.0])
        .with_property("bp", vec![40.0, f64::NAN, 1.0]);
    [Input::number("A"), Input::number("In"), Input::number("2-PEA"), solvent]
}

#[test]
fn an_error_names_its_cause_and_place() {
    for (text, cause) in [
        (
            "A + Zn <= 1",
            "`Zn` is not a component or a variable; they are A, In, 2-PEA, solvent (at character 5, `Zn <= 1`)",
        ),
        ("A <= 0,4", "comma"),
        ("A + In", "no comparison"),
        ("1 < 2", "does not depend"),
        ("(A < 1", "never closed (at its end)"),
        ("sin(A) < 1", "`sin` is not a function"),
        ("solvent == 'THF'", "`THF` is not a choice of solvent"),
        ("solvent + A < 1", "no amount"),
        ("solvent.cost < 1", "`cost` is not a descriptor"),
        ("solvent.bp < 1", "`2-MeTHF` has no bp"),
        ("A < 1 or In", "whole comparison"),
        ("A / 0 < 1", "by zero"),
        (&"-".repeat(5000), "nested"),
        (&"A+".repeat(6000), "longer than"),
        (&format!("{}A{}", "(0<".repeat(30), "<1)".repeat(30)), "too many"),
    ] {
        let message = Rule::parse(text, &inputs()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn texts_mean_what_rust_does(a in 0.1..2.0f64, b in 0.1..2.0f64, c in 0.1..2.0f64, s in 0..3usize) {
        let (point, price) = ([a, b, c, s as f64], [2.0, 5.0, 7.0][s]);
        for (text, value) in [
            ("2 In - -A^2 / 2-PEA", 2.0 * b + a * a / c),
            ("2^A**2 * 40%", 2f64.powf(a * a) * 0.4),
            ("log(A) + LOG10(In) exp(-A) - sqrt(abs(A - In))", a.ln() + b.log10() * (-a).exp() - (a - b).abs().sqrt()),
            ("min(A, In, 1) * max(A, 2-PEA) + solvent.price", a.min(b).min(1.0) * a.max(c) + price),
            ("3 (solvent == DCM) + A/In/2", 3.0 * f64::from(s == 0) + a / b / 2.0),
        ] {
            prop_assert!((Formula::parse(text, &inputs()).unwrap().value(&point) - value).abs() < 1e-12, "{}", text);
        }
        for (text, truth) in [
            ("solvent != 'DCM' or A <= 1 and not In > 1", s != 0 || (a <= 1.0 && b <= 1.0)),
            ("not (solvent in (2-MeTHF, '2,2'-bipy') AND 0.5 < A * In < 1)", !(s > 0 && 0.5 < a * b && a * b < 1.0)),
            ("solvent not in ['DCM'] && solvent.price * A ≥ 5", s != 0 && price * a >= 5.0),
            ("log(A - 1) < 9 or not log(A - 1) < 9", a > 1.0),
        ] {
            prop_assert_eq!(Rule::parse(text, &inputs()).unwrap().holds(&point), truth, "{}", text);
        }
    }

    #[test]
    fn no_text_panics(pieces in prop::collection::vec(prop::sample::select(vec![
        "A", "In", "solvent", ".", "price", "'", "’", "DCM", "(", ")", ",", "<", "=", "!", "-", "/", "^", "1", "e", " ", "not ", " or ", " in ", "min", "é", "%",
    ]), 0..14)) {
        if let Ok(rule) = Rule::parse(&pieces.concat(), &inputs()) {
            prop_assert_eq!(rule.holds(&[1.0; 4]), rule.parts().iter().all(|part| part.holds(&[1.0; 4])));
        }
    }

    #[test]
    fn a_repair_reaches_a_thin_ring_and_keeps_what_it_can(a in 0.05..1.0f64, b in 0.05..1.0f64) {
        let rules = ["0.499 <= A^2 + In^2 <= 0.501", "solvent != 'DCM' or 2-PEA <= 0.2"].map(|text| Rule::parse(text, &inputs()).unwrap());
        let motions = [Motion::Free(1.0), Motion::Free(1.0), Motion::Free(1.0), Motion::Among(vec![0.0, 1.0, 2.0])];
        let found = Repair { rules: &rules, motions: &motions, project: &|x| x, round: &|x| x }.nearby(&[a, b, 0.9, 0.0]).unwrap();
        prop_assert!((found[0].hypot(found[1]).powi(2) - 0.5).abs() <= 0.00101 && (found[0] / found[1] * b / a - 1.0).abs() < 1e-3);
        prop_assert!(found[3] == 0.0 && (found[2] - 0.2).abs() < 0.01);
    }
}

//! Agreement with scikit-learn and SciPy.

use approx::assert_abs_diff_eq;
use gp_core::{Gp, Kernel, Mean, Noise, Objective};
use serde_json::{Value, from_value};

fn fixture() -> Value {
    serde_json::from_slice(
        &std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/reference/gp.json"))
            .unwrap(),
    )
    .unwrap()
}

fn list(value: &Value) -> Vec<f64> {
    from_value(value.clone()).unwrap()
}

fn rows(value: &Value, columns: usize) -> Vec<Vec<f64>> {
    value.as_array().unwrap().iter().map(|row| list(row)[..columns].to_vec()).collect()
}

fn kernel(name: &str) -> Kernel {
    if let Some((a, b)) = name.split_once('+') {
        return kernel(a) + kernel(b);
    } else if let Some((a, b)) = name.split_once('*') {
        return kernel(a) * kernel(b);
    } else if let Some(name) = name.strip_suffix("_ard") {
        return kernel(name).ard().with("length_scale[1]", 1.9);
    }
    let unit = match name {
        "rbf" => Kernel::rbf().length_scale(0.8),
        "matern12" => Kernel::matern12().length_scale(0.8),
        "matern32" => Kernel::matern32().length_scale(0.8),
        "matern52" => Kernel::matern52().length_scale(0.8),
        "rational_quadratic" => Kernel::rational_quadratic().length_scale(0.8).with("alpha", 1.7),
        "periodic" => Kernel::periodic().length_scale(0.8).period(1.7),
        "linear" => Kernel::linear(),
        "constant" => Kernel::constant(),
        "white" => Kernel::white(),
        other => panic!("unknown kernel {other}"),
    };
    unit.variance(1.3)
}

#[test]
fn every_kernel_and_pair_matches_scikit_learn() {
    let data = fixture();
    let cases = data["cases"].as_array().unwrap();
    assert_eq!(cases.len(), 83);
    for case in cases {
        let (name, columns) =
            (case["kernel"].as_str().unwrap(), case["columns"].as_u64().unwrap() as usize);
        println!("{name}");
        let builder = Gp::builder(kernel(name))
            .mean(Mean::Zero)
            .scale_inputs(false)
            .noise(Noise::fixed(0.05));
        let (model, query) = (
            builder.condition(&rows(&data["x"], columns), &list(&data["y"])).unwrap(),
            rows(&data["query"], columns),
        );
        let (joint, expected) =
            (model.predict_joint(&query).unwrap(), rows(&case["covariance"], 4));
        assert_abs_diff_eq!(
            model.log_likelihood(),
            case["log_likelihood"].as_f64().unwrap(),
            epsilon = 1e-8
        );
        assert_abs_diff_eq!(&joint.mean[..], &list(&case["mean"])[..], epsilon = 1e-8);
        assert_abs_diff_eq!(&joint.covariance.concat()[..], &expected.concat()[..], epsilon = 1e-8);
        assert_abs_diff_eq!(
            model.predict_noisy(&query).unwrap().variance[2],
            expected[2][2] + 0.05,
            epsilon = 1e-8
        );
    }
}

#[test]
fn reml_matches_universal_kriging() {
    let data = fixture();
    let builder = Gp::builder(kernel("rbf"))
        .mean(Mean::Linear)
        .objective(Objective::Reml)
        .scale_inputs(false);
    let [model, noisier] = [0.05, 0.1].map(|noise| {
        builder
            .clone()
            .noise(Noise::fixed(noise))
            .condition(&rows(&data["x"], 2), &list(&data["y"]))
            .unwrap()
    });
    let (found, expected) = (model.predict(&rows(&data["query"], 2)).unwrap(), &data["kriging"]);
    assert_abs_diff_eq!(&found.mean[..], &list(&expected["mean"])[..], epsilon = 1e-8);
    assert_abs_diff_eq!(&found.variance[..], &list(&expected["variance"])[..], epsilon = 1e-8);
    assert_abs_diff_eq!(
        noisier.log_likelihood() - model.log_likelihood(),
        expected["gain_from_doubled_noise"].as_f64().unwrap(),
        epsilon = 1e-8
    );
}

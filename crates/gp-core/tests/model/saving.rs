//! Saving and loading.

use std::sync::Arc;

use gp_core::{Gp, Kernel, Snapshot, Warp};

use crate::{Cauchy, data};

#[test]
fn a_loaded_model_predicts_the_same_bits() {
    let (x, y) = data(50, 1);
    for builder in [
        Gp::builder(Kernel::default() + Kernel::linear()).warp(Warp::YeoJohnson),
        Gp::builder(Kernel::rbf()).sparse(10),
    ] {
        let mut model = builder.fit(&x[..40], &y[..40]).unwrap();
        model.extend(&x[40..], &y[40..]).unwrap();
        let loaded: Gp = serde_json::from_str(&serde_json::to_string(&model).unwrap()).unwrap();
        assert_eq!(loaded.predict(&x).unwrap(), model.predict(&x).unwrap());
    }
}

#[test]
fn a_custom_kernel_is_supplied_again() {
    let (x, y) = data(20, 2);
    let model = Gp::builder(Kernel::custom(Cauchy)).fit(&x, &y).unwrap();
    let text = serde_json::to_string(&model).unwrap();
    assert!(serde_json::from_str::<Gp>(&text).unwrap_err().to_string().contains("`cauchy`"));
    let loaded =
        serde_json::from_str::<Snapshot>(&text).unwrap().restore_with(&[Arc::new(Cauchy)]).unwrap();
    assert_eq!(loaded.predict(&x).unwrap(), model.predict(&x).unwrap());
}

#[test]
fn damaged_or_newer_models_are_refused() {
    let (x, y) = data(5, 3);
    let text = serde_json::to_string(&Gp::fit(&x, &y).unwrap()).unwrap();
    for (from, to) in [
        ("gp-core/3", "gp-core/4"),
        (r#""column":2"#, r#""column":9"#),
        (r#""extended_at":[]"#, r#""extended_at":[7]"#),
        (r#""ard":true"#, r#""ard":false"#),
    ] {
        assert!(
            text.contains(from) && serde_json::from_str::<Gp>(&text.replace(from, to)).is_err(),
            "{to}"
        );
    }
}

#[test]
fn the_frozen_sample_opens_and_carries_on() {
    let text = std::fs::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../fixtures/formats/gp-model-1.json"
    ))
    .unwrap();
    let mut model: Gp = serde_json::from_str(&text).unwrap();
    assert!((model.predict_mean(&[[1.0]]).unwrap()[0] - 1f64.sin()).abs() < 0.01);
    model.extend(&[[9.0]], &[9f64.sin()]).unwrap();
    assert_eq!(model.readings().len(), 21);
}

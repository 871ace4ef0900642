//! Awkward data fit, and bad input names its cause.

use gp_core::{Error, Gp, Kernel, Mean, Noise, Param, Warp};

use crate::data;

#[test]
fn degenerate_data_give_sane_predictions() {
    let (x, y) = data(12, 1);
    let flat: Vec<[f64; 3]> = x.iter().map(|x| [x[0], 7.0, 1.0 - x[0]]).collect();
    for (x, y) in [
        (&x[..1], &y[..1]),
        (&[x[0]; 12][..], &y[..]),
        (&flat[..], &y[..]),
        (&x[..], &[5.0; 12][..]),
        (&x[..], &[0.0; 12][..]),
    ] {
        let default = || Gp::builder(Kernel::default());
        for builder in [
            default(),
            default().noise(Noise::none()),
            default().mean(Mean::Linear),
            default().sparse(4),
            default().warp(Warp::YeoJohnson),
        ] {
            let model = builder.fit(x, y).unwrap();
            for at in [model.predict(&[x[0], [1e60; 3]]).unwrap(), model.leave_one_out()] {
                assert!(
                    at.mean.iter().all(|m| m.is_finite())
                        && at.variance.iter().all(|v| v.is_finite() && *v >= 0.0),
                    "{at:?}"
                );
            }
        }
    }
}

#[test]
fn repeated_rows_without_noise_report_their_jitter() {
    let mut model = Gp::builder(Kernel::rbf())
        .noise(Noise::none())
        .condition(&[[0.0], [1.0]], &[1.0, 2.0])
        .unwrap();
    assert_eq!(model.jitter(), 0.0);
    model.extend(&[[1.0]], &[2.0]).unwrap();
    assert!(model.jitter() > 0.0 && (model.predict_mean(&[[1.0]]).unwrap()[0] - 2.0).abs() < 1e-6);
}

#[test]
fn errors_name_the_place() {
    let (x, y) = ([[0.0, 1.0], [1.0, 0.0]], [1.0, -2.0]);
    let with = |kernel: Kernel| Gp::builder(kernel).fit(&x, &y);
    for (result, expected) in [
        (Gp::fit(&[[0.0], [f64::NAN]], &y), "x[1][0]: is NaN"),
        (Gp::fit(&[vec![0.0], vec![1.0, 2.0]], &y), "x[1]: has 2 values"),
        (Gp::fit(&x, &[1.0]), "y: has 1 values"),
        (Gp::fit(&x, &[1.0, f64::INFINITY]), "y[1]"),
        (Gp::fit(&x[..0], &[]), "x: is empty"),
        (with(Kernel::rbf().on([2])), "columns [2]"),
        (with(Kernel::rbf().period(1.0)), "`period`"),
        (with(Kernel::rbf().with("length_scale[0]", 1.0)), "needs `ard()`"),
        (with(Kernel::rbf().length_scale(-1.0)), "rbf.length_scale: is -1"),
        (with(Kernel::rbf().variance(Param::free().bounds(2.0, 1.0))), "in order"),
        (Gp::builder(Kernel::rbf()).warp(Warp::Log).fit(&x, &y), "y[1]: is -2"),
        (Gp::builder(Kernel::rbf()).noise(Noise::per_point([0.1, -0.1])).fit(&x, &y), "noise[1]"),
        (Gp::builder(Kernel::rbf()).noise(Noise::none()).sparse(1).fit(&x, &y), "needs noise"),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    let mut model = Gp::fit(&x, &y).unwrap();
    assert!(
        model.extend(&[[0.0]], &[1.0]).is_err()
            && model.remove(2).is_err()
            && model.readings() == y
    );
}

#[test]
fn a_fit_that_is_too_large_is_refused_before_it_allocates() {
    let (x, y) = data(50_000, 1);
    let used = allocation_counter::measure(|| {
        let error = Gp::builder(Kernel::default() + Kernel::linear()).fit(&x, &y).unwrap_err();
        assert!(
            matches!(error, Error::TooLarge { rows: 50_000, .. })
                && error.to_string().contains("sparse")
        );
    });
    assert!(used.bytes_max < 20_000_000);
}

#[test]
fn models_can_be_shared_between_threads() {
    let model = std::sync::Arc::new(Gp::fit(&[[0.0], [1.0]], &[0.0, 1.0]).unwrap());
    let here = model.predict(&[[0.3]]).unwrap();
    assert_eq!(std::thread::spawn(move || model.predict(&[[0.3]]).unwrap()).join().unwrap(), here);
}

#[cfg(all(feature = "ndarray", feature = "nalgebra"))]
#[test]
fn matrices_in_any_layout_give_what_their_rows_do() {
    let (x, y) = data(20, 1);
    let expected = Gp::fit(&x, &y).unwrap().predict(&x).unwrap();
    let columns = ndarray::Array2::from_shape_fn((3, 20), |(k, i)| x[i][k]);
    let matrix = nalgebra::DMatrix::from_fn(20, 3, |i, k| x[i][k]);
    assert_eq!(Gp::fit(&columns.t(), &y).unwrap().predict(&matrix).unwrap(), expected);
    assert_eq!(Gp::fit(&matrix, &y).unwrap().predict(&columns.t()).unwrap(), expected);
}

#[test]
fn a_fit_reports_each_evaluation() {
    let ((x, y), (sender, heard)) = (data(400, 1), std::sync::mpsc::channel());
    let builder = Gp::builder(Kernel::default()).progress(move |now| sender.send(now).unwrap());
    let report = builder.fit(&x, &y).unwrap().fit_report().unwrap();
    let heard: Vec<_> = heard.try_iter().collect();
    let total = report.evaluations() + report.subset_evaluations();
    assert!(heard.iter().map(|now| now.evaluations).eq(1..=total));
    assert_eq!(heard.iter().filter(|now| now.rows == 400).count(), report.evaluations());
}

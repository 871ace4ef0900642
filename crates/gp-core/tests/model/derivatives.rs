//! Every derivative against central differences.

use approx::assert_relative_eq;
use gp_core::{Error, Gp, GpBuilder, Kernel, Mean, Noise, Objective, Warp};

use crate::{all_kernels, data};

fn check_likelihood(model: &Gp) {
    let (mut likelihood, values) = (model.likelihood(), model.hyperparameter_values());
    let mut gradient = values.clone();
    assert_relative_eq!(
        likelihood.value_and_gradient(&values, &mut gradient).unwrap(),
        model.log_likelihood(),
        epsilon = 1e-9
    );
    for k in 0..values.len() {
        let mut at = |step: f64| {
            let mut moved = values.clone();
            moved[k] *= step.exp();
            likelihood.value(&moved).unwrap()
        };
        assert_relative_eq!(
            gradient[k],
            (at(1e-5) - at(-1e-5)) / 2e-5,
            epsilon = 1e-5,
            max_relative = 1e-5
        );
    }
}

fn check_inputs(model: &Gp) {
    let x = [0.4, -0.3, 0.9];
    let (second, first) =
        (model.predict_hessian(&x).unwrap(), model.predict_gradient(&[x]).unwrap().remove(0));
    let (mean, mean_gradient) = model.predict_mean_gradient(&x).unwrap();
    assert_relative_eq!(mean, model.predict_mean(&[x]).unwrap()[0], epsilon = 1e-9);
    for (k, &mean_slope) in mean_gradient.iter().enumerate() {
        let ends = [1e-4, -1e-4]
            .map(|step| std::array::from_fn::<_, 3, _>(|i| x[i] + if i == k { step } else { 0.0 }));
        let (values, slopes) =
            (model.predict(&ends).unwrap(), model.predict_gradient(&ends).unwrap());
        let check = |found: f64, high: f64, low: f64| {
            assert_relative_eq!(found, (high - low) / 2e-4, epsilon = 2e-5, max_relative = 2e-5)
        };
        check(mean_slope, values.mean[0], values.mean[1]);
        for found in [&first, &second.gradient] {
            check(found.mean_gradient[k], values.mean[0], values.mean[1]);
            check(found.variance_gradient[k], values.variance[0], values.variance[1]);
        }
        for j in 0..3 {
            check(
                second.mean_hessian[k][j],
                slopes[0].mean_gradient[j],
                slopes[1].mean_gradient[j],
            );
            check(
                second.variance_hessian[k][j],
                slopes[0].variance_gradient[j],
                slopes[1].variance_gradient[j],
            );
        }
    }
}

#[test]
fn every_kernel_and_pair() {
    let (x, y) = data(20, 1);
    for kernel in all_kernels() {
        let description = format!("{kernel:?}");
        println!("{description}");
        let model = Gp::builder(kernel).condition(&x, &y).unwrap();
        check_likelihood(&model);
        if description.contains("Matern12") || description.contains("ArcCosine0") {
            assert!(matches!(model.predict_gradient(&x), Err(Error::Unsupported(_))));
        } else {
            check_inputs(&model);
        }
    }
}

#[test]
fn every_kind_of_model() {
    let (x, y) = data(150, 2);
    let factors: Vec<f64> = (0..150).map(|i| 0.5 + f64::from(i % 3)).collect();
    let variants: [&dyn Fn(GpBuilder) -> GpBuilder; 7] = [
        &|b| b.mean(Mean::Zero).noise(Noise::per_point(factors.clone())),
        &|b| b.mean(Mean::Linear).noise(Noise::relative(0.1, factors.clone())),
        &|b| b.mean(Mean::Linear).objective(Objective::Reml),
        &|b| b.warp(Warp::Log),
        &|b| {
            b.warp(Warp::YeoJohnson)
                .objective(Objective::Reml)
                .warm_start([1.0, 0.9, 1.2, 2.0, 0.3, 0.6, 0.1])
        },
        &|b| b.sparse(15).mean(Mean::Linear).noise(Noise::relative(0.1, factors.clone())),
        &|b| b.sparse(15).warp(Warp::YeoJohnson).warm_start([1.0, 0.9, 1.2, 2.0, 0.3, 1.4, 0.1]),
    ];
    for (index, variant) in variants.iter().enumerate() {
        println!("variant {index}");
        let model =
            variant(Gp::builder(Kernel::default() + Kernel::linear())).condition(&x, &y).unwrap();
        check_likelihood(&model);
        check_inputs(&model);
    }
}

#[test]
fn threads_and_blocks_change_nothing() {
    let (x, y) = data(1100, 3);
    let [one, many] = [1, 0].map(|threads| {
        Gp::builder(Kernel::default()).threads(threads).condition(&x[..600], &y[..600]).unwrap()
    });
    check_likelihood(&many);
    check_likelihood(&Gp::builder(Kernel::default()).sparse(20).condition(&x, &y).unwrap());
    assert_relative_eq!(
        many.predict(&x).unwrap().variance[1050],
        one.predict(&x[1050..1051]).unwrap().variance[0],
        epsilon = 1e-10
    );
}

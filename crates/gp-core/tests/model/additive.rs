//! Sums of terms, against finite differences and against `Gp`.

use approx::assert_abs_diff_eq;
use gp_core::additive::{Change, Shape, Sum, Term};
use gp_core::{Gp, Kernel, Mean, Noise, Param};

use crate::{data, generator};

const ROWS: usize = 37;

/// Its parameters are a scale, a bend of the inputs, three loadings, the noise and a mean.
fn model(x: &[[f64; 3]], y: &[f64], p: &[f64]) -> (Sum, Vec<f64>) {
    let places: Vec<[f64; 2]> = x.iter().map(|x| [p[0] * x[0], (p[1] * x[1]).sin()]).collect();
    let loadings = |size: f64| x.iter().map(|x| (size * x[2]).exp()).collect();
    let terms = vec![
        Term::new(Shape::Matern52, &places, loadings(p[2])).unwrap(),
        Term::new(Shape::Linear, x, loadings(p[3])).unwrap(),
        Term::new(Shape::Matern32, &places, loadings(p[4])).unwrap().within(&[20, 0, 17]).unwrap(),
    ];
    let residuals = x.iter().zip(y).map(|(x, y)| y - p[6] * x[0] * x[1]).collect();
    (Sum::new(terms, vec![p[5]; ROWS]).unwrap(), residuals)
}

#[test]
fn the_score_is_the_slope_of_the_density() {
    let ((x, y), p) = (data(ROWS, 1), [1.3, 0.8, 0.2, -0.3, 0.1, 0.05, 0.4]);
    let each = |of: &dyn Fn(&[f64; 3]) -> f64| x.iter().map(of).collect::<Vec<_>>();
    let of_input = |input: usize, by: Vec<f64>| [0, 2].map(|t| Change::Input(t, input, by.clone()));
    let of_loading =
        |term: usize| vec![Change::Loadings(term, each(&|x| x[2] * (p[2 + term] * x[2]).exp()))];
    let parameters = [
        of_input(0, each(&|x| x[0])).to_vec(),
        of_input(1, each(&|x| x[1] * (p[1] * x[1]).cos())).to_vec(),
        of_loading(0),
        of_loading(1),
        of_loading(2),
        vec![Change::Noise(vec![1.0; ROWS])],
        vec![Change::Readings(each(&|x| -x[0] * x[1]))],
    ];
    let (sum, residuals) = model(&x, &y, &p);
    let score = sum.score(&residuals, &parameters).unwrap();
    let density = |k: usize, step: f64| {
        let mut moved = p;
        moved[k] += step;
        let (sum, residuals) = model(&x, &y, &moved);
        sum.log_density(&residuals).unwrap()
    };
    for k in 0..p.len() {
        let slope = (density(k, 1e-6) - density(k, -1e-6)) / 2e-6;
        assert_abs_diff_eq!(score.gradient[k], slope, epsilon = 1e-4);
    }
    // The density is quadratic in the mean, so there the information is exact.
    let curvature = 2.0 * density(6, 0.0) - density(6, 1.0) - density(6, -1.0);
    assert_abs_diff_eq!(score.information[6][6], curvature, epsilon = 1e-8);
}

#[test]
fn draws_and_marginals_agree_with_a_plain_process() {
    const DRAWS: usize = 3000;
    let ((x, y), (elsewhere, _)) = (data(ROWS, 2), data(6, 3));
    for (shape, kernel) in [
        (Shape::Matern52, Kernel::matern52()),
        (Shape::Matern32, Kernel::matern32()),
        (Shape::Matern12, Kernel::matern12()),
        (Shape::Rbf, Kernel::rbf()),
    ] {
        let kernel = kernel.length_scale(Param::fixed(1.0)).variance(Param::fixed(4.0));
        let builder =
            Gp::builder(kernel).scale_inputs(false).mean(Mean::Zero).noise(Noise::fixed(0.01));
        let plain = builder.fit(&x, &y).unwrap();
        let term = Term::new(shape, &x, vec![2.0; ROWS]).unwrap();
        let sum = Sum::new(vec![term], vec![0.01; ROWS]).unwrap();

        let at_rows = plain.predict(&x).unwrap();
        let means = sum.term_mean(0, &sum.solve(&y).unwrap()).unwrap();
        let variances = sum.variance_of(&[(0, 2.0)]).unwrap();
        let noise = sum.noise_draws(DRAWS, &mut generator(4)).unwrap();
        for i in 0..ROWS {
            assert_abs_diff_eq!(2.0 * means[i], at_rows.mean[i], epsilon = 1e-6);
            assert_abs_diff_eq!(variances[i], at_rows.variance[i], epsilon = 1e-6);
            let spread = noise.iter().map(|draw| draw[i] * draw[i]).sum::<f64>() / DRAWS as f64;
            assert_abs_diff_eq!(spread / variances[i], 1.0, epsilon = 0.15);
        }

        let draws = sum.draws(&vec![&y; DRAWS], &[1.0; DRAWS], &mut generator(5)).unwrap();
        let mut values = vec![0.0; DRAWS * elsewhere.len()];
        draws.add_term(0, 2.0, &elsewhere, &mut values).unwrap();
        let expected = plain.predict(&elsewhere).unwrap();
        for (i, values) in values.chunks(DRAWS).enumerate() {
            let z = values.iter().map(|v| (v - expected.mean[i]) / expected.variance[i].sqrt());
            assert_abs_diff_eq!(z.clone().sum::<f64>() / DRAWS as f64, 0.0, epsilon = 0.08);
            let deviation = (z.map(|z| z * z).sum::<f64>() / DRAWS as f64).sqrt();
            assert_abs_diff_eq!(deviation, 1.0, epsilon = 0.2);
        }
    }
}

#[test]
fn forecasts_multiply_to_the_density_and_bad_shapes_are_refused() {
    let (x, y) = data(ROWS, 6);
    let (sum, y) = model(&x, &y, &[1.0, 1.0, 0.0, 0.0, 0.0, 0.1, 0.0]);
    let log_density = |((mean, sd), y): ((f64, f64), &f64)| {
        -0.5 * ((y - mean) / sd).powi(2) - (sd * std::f64::consts::TAU.sqrt()).ln()
    };
    let product: f64 = sum.forecasts(&y).unwrap().into_iter().zip(&y).map(log_density).sum();
    assert_abs_diff_eq!(product, sum.log_density(&y).unwrap(), epsilon = 1e-9);

    assert!(sum.solve(&y[1..]).is_err() && sum.term_mean(3, &y).is_err());
    assert!(sum.score(&y, &[vec![Change::Input(1, 0, y.clone())]]).is_err());
    assert!(Term::new(Shape::Linear, &x, y.clone()).unwrap().within(&[3]).is_err());
    let draws = sum.draws(&[&y], &[1.0], &mut generator(7)).unwrap();
    assert!(draws.add_term(2, 1.0, &[[0.0; 2]], &mut [0.0]).is_err());
}

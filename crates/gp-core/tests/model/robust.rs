//! A robust fit names wild rows and spoiled groups, and leaves sound data alone.

use gp_core::{Gp, GpBuilder, Kernel, Noise};
use rand::RngExt;

use crate::{data, generator, normal, truth};

fn robust() -> GpBuilder {
    Gp::builder(Kernel::default()).robust(true)
}

fn error(model: &Gp) -> f64 {
    let x = data(300, 77).0;
    model.predict(&x).unwrap().calibration(&x.iter().map(truth).collect::<Vec<_>>()).unwrap().rmse
}

#[test]
fn wild_rows_of_any_size_and_number_are_named() {
    for (seed, (every, size)) in (0..).zip([(50, 1.5), (6, 3.0), (30, -999.0), (9, 1e12)]) {
        let (x, mut y) = data(200, seed);
        let wild: Vec<usize> = (3..200).step_by(every).collect();
        wild.iter().for_each(|&row| y[row] += size);
        for builder in [robust(), robust().sparse(60)] {
            let model = builder.fit(&x, &y).unwrap();
            assert_eq!(model.discounted_rows(), wild, "{size}");
            assert!(error(&model) < 0.07 && model.noise_variance() < 0.02, "{size}: {model:?}");
        }
    }
}

#[test]
fn sound_data_give_the_ordinary_fit() {
    let mut alarms = 0;
    for seed in 10..30 {
        let (x, y) = data(80, seed);
        let model = robust().fit(&x, &y).unwrap();
        if model.discounted_rows().is_empty() {
            let ordinary = Gp::fit(&x, &y).unwrap();
            assert!((model.log_likelihood() - ordinary.log_likelihood()).abs() < 0.5);
        } else {
            alarms += 1;
        }
    }
    assert!(alarms <= 3, "{alarms}");
}

#[test]
fn heavy_tails_cost_less_than_in_the_ordinary_fit() {
    let (rng, mut errors) = (&mut generator(1), [0.0; 2]);
    let student = rand_distr::StudentT::new(1.5).unwrap();
    for seed in 0..5 {
        let x = data(150, seed).0;
        let y: Vec<f64> =
            x.iter().map(|x| truth(x) + 0.1 * rng.sample::<f64, _>(student)).collect();
        errors[0] += error(&robust().fit(&x, &y).unwrap());
        errors[1] += error(&Gp::fit(&x, &y).unwrap());
    }
    assert!(errors[0] < 0.6 * errors[1], "{errors:?}");
}

#[test]
fn a_peak_that_several_rows_show_is_kept() {
    let rng = &mut generator(2);
    let x: Vec<[f64; 1]> = (0..200).map(|i| [f64::from(i)]).collect();
    let peak = |x: f64| (-((x - 120.0) / 4.0).powi(2)).exp();
    let y: Vec<f64> = x.iter().map(|x| peak(x[0]) + 0.02 * normal(rng)).collect();
    let model = robust().fit(&x, &y).unwrap();
    assert!(model.predict_mean(&[[120.0]]).unwrap()[0] > 0.85, "{:?}", model.discounted_rows());
}

#[test]
fn spoiled_groups_are_named_and_saved() {
    let ((x, mut y), rng) = (data(240, 3), &mut generator(4));
    let mut shifts: Vec<f64> = (0..20).map(|_| 0.05 * normal(rng)).collect();
    (shifts[4], shifts[11], shifts[12]) = (1.0, -0.8, 1.2);
    let labels: Vec<usize> = (0..240).map(|row| row % 20).collect();
    y.iter_mut().zip(&labels).for_each(|(y, &label)| *y += shifts[label]);
    y[7] += 2.0;
    let model = robust().groups(labels).fit(&x, &y).unwrap();
    assert_eq!((model.discounted_groups(), model.discounted_rows()), (vec![4, 11, 12], vec![7]));
    assert!(error(&model) < 0.05 && model.group_variance() < 0.01, "{model:?}");
    assert!((model.group_shifts()[11].shift + 0.8).abs() < 0.1);
    #[cfg(feature = "serde")]
    {
        let loaded: Gp = serde_json::from_str(&serde_json::to_string(&model).unwrap()).unwrap();
        assert_eq!(
            (loaded.discounted_groups(), loaded.discounted_rows()),
            (vec![4, 11, 12], vec![7])
        );
        assert_eq!(loaded.leave_groups_out(), model.leave_groups_out());
    }
}

#[test]
fn exact_readings_cannot_be_discounted() {
    let (x, y) = data(20, 5);
    assert!(
        robust().noise(Noise::none()).fit(&x, &y).unwrap_err().to_string().starts_with("robust")
    );
}

//! Criterion benchmarks of the hot paths: `cargo bench -p zombihop-benches`.
#![allow(missing_docs, reason = "criterion's macros declare public functions")]

use criterion::{Criterion, criterion_group, criterion_main};
use gp_core::{Gp, Kernel};
use rand::SeedableRng;
use simplex_geom::Region;
use zombihop_benches::smooth_data;

fn gaussian_process(c: &mut Criterion) {
    for rows in [100, 1000] {
        let (x, y) = smooth_data(rows);
        let model = Gp::builder(Kernel::default()).condition(&x, &y).unwrap();
        let (mut likelihood, values) = (model.likelihood(), model.hyperparameter_values());
        let mut gradient = values.clone();
        c.bench_function(&format!("likelihood/{rows}"), |b| {
            b.iter(|| likelihood.value_and_gradient(&values, &mut gradient))
        });
        c.bench_function(&format!("fit/{rows}"), |b| b.iter(|| Gp::fit(&x, &y)));
        c.bench_function(&format!("predict/{rows}"), |b| b.iter(|| model.predict(&x)));
        c.bench_function(&format!("gradients/{rows}"), |b| {
            b.iter(|| model.predict_gradient(&x[..30]))
        });
    }
}

fn geometry(c: &mut Criterion) {
    let region = Region::simplex(30).unwrap().with_bounds(&[0.0; 30], &[0.1; 30]).unwrap();
    let rng = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let outside: Vec<f64> = (0..30).map(|k| f64::from(k).sin()).collect();
    c.bench_function("sample/30", |b| b.iter(|| region.sample(100, rng)));
    c.bench_function("project/30", |b| b.iter(|| region.project(&outside)));
}

criterion_group! { name = benches; config = Criterion::default().sample_size(10); targets = gaussian_process, geometry }
criterion_main!(benches);

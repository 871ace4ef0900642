//! The two kernels that learn their own features: ALEBO's on Branin hidden in 100 dimensions, and
//! the deep kernel on a function with a step.

use box_bo::{Bounds, BoxBo, Method, Optimizer};
use landscapes::TestFunction;

fn search(bounds: Bounds, method: Method, cost: impl Fn(&[f64]) -> f64) -> box_bo::Result<()> {
    let mut search = BoxBo::builder(bounds).method(method.clone()).budget(50).build()?;
    search.run(cost)?;
    println!("{method:?}: {:.4?}", search.best().and_then(|best| best.value));
    Ok(())
}

fn main() -> box_bo::Result<()> {
    let branin = TestFunction::branin().hidden_in(100);
    let regret = |x: &[f64]| branin.value(x) - branin.minimum();
    search(Bounds::new(branin.bounds())?, Method::Alebo(4), regret)?;
    let ledge =
        |x: &[f64]| f64::from(x[0] + x[1] > 1.0) + (x[0] - 0.4).powi(2) + (x[1] - 0.55).powi(2);
    search(Bounds::new([(0.0, 1.0); 2])?, Method::DeepKernel, ledge)
}

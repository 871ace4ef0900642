//! Optimisation of embeddings.

use pyo3::prelude::*;
use rielbo::{Acquisition, Codec, Preset, SphereKernel, Strategy, TrustRegion};
use serde_json::json;

use crate::convert::{Failure, Matrix, Result, name_of, rows, to_measure};
use crate::options::{Options, apply};
use crate::work::{Shared, compute};

#[pyclass(frozen)]
pub struct SubspaceOptimizer(Shared<rielbo::SubspaceOptimizer>);

#[pyclass(frozen)]
pub struct PoolCodec(Shared<rielbo::PoolCodec>);

fn builder(mut options: Options) -> Result<rielbo::SubspaceBuilder> {
    let preset =
        options.take::<String>("preset")?.map_or(Ok(Preset::default()), |name| name.parse())?;
    let mut builder = rielbo::SubspaceOptimizer::builder(preset);
    let acquisitions = [
        ("thompson", Acquisition::Thompson),
        ("ucb", Acquisition::Ucb(2.0)),
        ("ei", Acquisition::Ei),
        ("schedule", Acquisition::Schedule),
    ];
    match options.choose("acquisition", &acquisitions)? {
        Some(Acquisition::Ucb(usual)) => {
            builder = builder.acquisition(Acquisition::Ucb(options.take("beta")?.unwrap_or(usual)))
        }
        Some(other) => builder = builder.acquisition(other),
        None => {}
    }
    apply!(options => builder: goal, budget, seed, dimension, candidates, thresholds, bases_tried, whitening, adaptive_dimension, drawn_norms);
    apply!(options => builder: radius, radius_range, resize_factors);
    apply!(options => builder: kernel in [
        ("arc_cosine0", SphereKernel::ArcCosine0), ("arc_cosine2", SphereKernel::ArcCosine2), ("matern52", SphereKernel::Matern52),
        ("matern52_ard", SphereKernel::Matern52Ard), ("hvarfner", SphereKernel::Hvarfner),
    ]);
    apply!(options => builder: trust_region in [
        ("cube", TrustRegion::Cube), ("fixed", TrustRegion::Fixed),
        ("counting", TrustRegion::Counting), ("uncertainty", TrustRegion::Uncertainty),
    ]);
    apply!(options => builder: strategy in [
        ("random", Strategy::Random), ("anchored", Strategy::Anchored),
        ("portfolio", Strategy::Portfolio), ("ensemble", Strategy::Ensemble),
    ]);
    options.finish("the subspace optimiser with this acquisition")?;
    Ok(builder)
}

#[pymethods]
impl SubspaceOptimizer {
    #[new]
    fn new(
        py: Python<'_>,
        embeddings: Matrix<'_>,
        scores: Vec<f64>,
        options: &str,
    ) -> PyResult<Self> {
        let (builder, embeddings) = (builder(Options::parse(options)?)?, rows(&embeddings));
        compute(py, move || Ok(Self(Shared::new(builder.build(&embeddings, &scores)?))))
    }

    #[staticmethod]
    fn from_checkpoint(py: Python<'_>, bytes: Vec<u8>) -> PyResult<Self> {
        compute(py, move || {
            Ok(Self(Shared::new(rielbo::SubspaceOptimizer::from_checkpoint(&bytes)?)))
        })
    }

    fn to_checkpoint(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.0.with(py, |search| Ok(search.to_checkpoint()?))
    }

    fn ask(&self, py: Python<'_>) -> PyResult<Option<Vec<f64>>> {
        self.0.with(py, |search| Ok(to_measure(search.ask()?)))
    }

    fn tell(&self, py: Python<'_>, embedding: Vec<f64>, score: f64) -> PyResult<()> {
        self.0.with(py, move |search| Ok(search.tell(&embedding, score)?))
    }

    fn tell_failed(&self, py: Python<'_>) -> PyResult<()> {
        self.0.with(py, |search| Ok(search.tell_failed()?))
    }

    fn set_budget(&self, py: Python<'_>, budget: Option<usize>) -> PyResult<()> {
        self.0.with(py, move |search| {
            search.set_budget(budget);
            Ok(())
        })
    }

    fn best(&self, py: Python<'_>) -> PyResult<(Vec<f64>, f64)> {
        self.0.with(py, |search| Ok(search.best()))
    }

    fn diagnostics(&self, py: Python<'_>) -> PyResult<String> {
        self.0.with(py, |search| {
            let health = search.diagnostics();
            let all = json!({
                "steps": search.steps(),
                "events": search.events().iter().map(name_of).collect::<Vec<_>>(),
                "training_correlation": health.training_correlation,
                "leave_one_out_correlation": health.leave_one_out_correlation,
                "noise": health.noise,
                "length_scale": health.length_scale,
                "length_scales": health.length_scales,
                "deviation_ratio": health.deviation_ratio,
                "radius": health.radius,
                "dimension": health.dimension,
                "warnings": health.warnings.iter().map(ToString::to_string).collect::<Vec<_>>(),
            });
            Ok(all.to_string())
        })
    }
}

#[pymethods]
impl PoolCodec {
    #[new]
    fn new(embeddings: Matrix<'_>, evaluated: Vec<usize>) -> Result<Self> {
        Ok(Self(Shared::new(rielbo::PoolCodec::new(&rows(&embeddings), evaluated)?)))
    }

    fn decode(&self, py: Python<'_>, embedding: Vec<f64>) -> PyResult<Option<usize>> {
        self.0.with(py, move |codec| {
            rielbo::sphere::direction_and_norm(&embedding)?;
            match codec.decode(&embedding) {
                None if !codec.is_exhausted() => Err(Failure::Value(
                    "embedding: differs in length from those of the pool".into(),
                )),
                found => Ok(found),
            }
        })
    }
}

//! `zombihop._native`: the Rust objects behind the Python package. It is private to that package,
//! which shapes the arguments and documents them.

mod boxes;
mod campaign;
mod convert;
mod gp;
mod optima;
mod options;
mod sets;
mod subspace;
mod tables;
mod work;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::boxes::Optimizer;
    #[pymodule_export]
    use crate::campaign::{
        Campaign, Report, complete_settings, read_candidates, read_config, read_descriptors,
        read_related, replace_file, respelled_settings,
    };
    #[pymodule_export]
    use crate::convert::TableFault;
    #[pymodule_export]
    use crate::gp::{Kernel, Model};
    #[pymodule_export]
    use crate::optima::Search;
    #[pymodule_export]
    use crate::sets::{Design, Estimate};
    #[pymodule_export]
    use crate::subspace::{PoolCodec, SubspaceOptimizer};

    #[pymodule_export]
    use crate::work::finish_steps;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

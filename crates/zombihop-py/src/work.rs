//! Runs Rust code without the GIL, while the calling thread watches for Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::convert::Result;

const SIGNAL_CHECKS: Duration = Duration::from_millis(50);

/// This process's threads. A fork inherits rayon's global pool without its threads, and would
/// wait for them for ever.
fn pool(_attached: Python<'_>) -> PyResult<&'static ThreadPool> {
    // The lock is only held with the GIL, so it is never held across a fork.
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let (mut kept, process) =
        (POOL.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
    if let Some((_, pool)) = kept.filter(|(owner, _)| *owner == process) {
        return Ok(pool);
    }
    let pool =
        ThreadPoolBuilder::new().build().map_err(|e| PyRuntimeError::new_err(e.to_string()))?;
    Ok(kept.insert((process, Box::leak(Box::new(pool)))).1)
}

/// After Ctrl-C this returns at once, and `work` runs on to its end.
fn wait_for<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&ThreadPool) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (pool, (sender, receiver)) = (pool(py)?, mpsc::channel());
    std::thread::Builder::new().spawn(move || sender.send(work(pool)))?;
    py.detach(move || {
        loop {
            match receiver.recv_timeout(SIGNAL_CHECKS) {
                Ok(result) => return Ok(result?),
                Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err(
                        "zombihop failed inside; please report this as a bug",
                    ));
                }
            }
        }
    })
}

pub fn compute<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> PyResult<T> {
    wait_for(py, |pool| pool.install(work))
}

/// State that calls take turns with. An interrupted call still finishes, so it is never half changed.
pub struct Shared<S>(Arc<Mutex<S>>);

impl<S: Send + 'static> Shared<S> {
    pub fn new(state: S) -> Self {
        Self(Arc::new(Mutex::new(state)))
    }

    pub fn with<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut S) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let state = self.0.clone();
        wait_for(py, move |pool| {
            // Locking inside the pool could deadlock, as its threads take on other jobs while they wait.
            let state = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
            pool.install(|| work(state))
        })
    }
}

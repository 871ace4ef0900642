//! Runs Rust code without the GIL, while the calling thread watches for Ctrl-C and shows progress.

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError, TryLockError};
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
    // It is made only once the call has lasted a while.
    let mut spinner: Option<Py<PyAny>> = None;
    let mut look_up = |py: Python<'_>| {
        py.check_signals()?;
        if spinner.is_none() {
            spinner = Some(py.import("zombihop._progress")?.call_method0("Spinner")?.unbind());
        }
        spinner.iter().try_for_each(|spinner| spinner.call_method0(py, "turn").map(drop))
    };
    let outcome = py.detach(|| {
        let receiver = receiver;
        loop {
            match receiver.recv_timeout(SIGNAL_CHECKS) {
                Ok(result) => return Ok(result?),
                Err(RecvTimeoutError::Timeout) => Python::attach(&mut look_up)?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err(
                        "zombihop failed inside; please report this as a bug",
                    ));
                }
            }
        }
    });
    if let Some(spinner) = spinner {
        spinner.call_method0(py, "close")?;
    }
    outcome
}

pub fn compute<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> PyResult<T> {
    wait_for(py, |pool| pool.install(work))
}

/// How many calls on [`Shared`] state are under way.
static STEPS: AtomicUsize = AtomicUsize::new(0);

struct Step;

impl Step {
    fn start(_attached: Python<'_>) -> Self {
        STEPS.fetch_add(1, Ordering::SeqCst);
        Self
    }
}

impl Drop for Step {
    fn drop(&mut self) {
        _ = STEPS.fetch_update(Ordering::SeqCst, Ordering::SeqCst, |steps| steps.checked_sub(1));
    }
}

/// Before a fork, waits for the steps in the background, whose locks the child would inherit without
/// their threads. It keeps the GIL, so none can start. In the child, it forgets any that did.
#[pyfunction]
pub fn finish_steps(is_child: bool) {
    if is_child {
        STEPS.store(0, Ordering::SeqCst);
    }
    while STEPS.load(Ordering::SeqCst) > 0 {
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// State that calls take turns with. An interrupted call still finishes, so it is never half changed.
pub struct Shared<S> {
    state: Arc<Mutex<S>>,
    /// The process that last used it.
    process: AtomicU32,
}

impl<S: Send + 'static> Shared<S> {
    pub fn new(state: S) -> Self {
        Self { state: Arc::new(Mutex::new(state)), process: AtomicU32::new(std::process::id()) }
    }

    pub fn with<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut S) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        if self.process.load(Ordering::SeqCst) != std::process::id() {
            if matches!(self.state.try_lock(), Err(TryLockError::WouldBlock)) {
                let problem = "this process was forked in the middle of a step; open the file again, or pass a pickle";
                return Err(PyRuntimeError::new_err(problem));
            }
            self.process.store(std::process::id(), Ordering::SeqCst);
        }
        let (state, step) = (self.state.clone(), Step::start(py));
        wait_for(py, move |pool| {
            let _step = step;
            // Locking inside the pool could deadlock, as its threads take on other jobs while they wait.
            let state = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
            pool.install(|| work(state))
        })
    }
}

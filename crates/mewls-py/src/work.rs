//! Work on our own threads, without the GIL, while the calling thread listens for Ctrl-C.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, mpsc};
use std::time::Duration;

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::raise;

const LISTEN: Duration = Duration::from_millis(50);

/// What the working and the calling thread tell each other.
#[derive(Default)]
pub(crate) struct Watch {
    is_cancelled: AtomicBool,
    fraction: AtomicU64,
    /// One that should not wait for the end.
    warning: OnceLock<Option<mewls::Warning>>,
}

impl Watch {
    pub(crate) fn tell(&self, progress: &mewls::Progress) -> ControlFlow<()> {
        self.warning.get_or_init(|| progress.warning());
        self.reach(progress.fraction)
    }

    pub(crate) fn reach(&self, fraction: f64) -> ControlFlow<()> {
        self.fraction.store(fraction.to_bits(), Relaxed);
        if self.is_cancelled.load(Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

/// Threads do not survive a fork, so each process starts its own.
fn pool() -> PyResult<Arc<ThreadPool>> {
    static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let mut held = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = held.as_ref().filter(|(process, _)| *process == std::process::id()) {
        return Ok(pool.clone());
    }
    let pool = Arc::new(ThreadPoolBuilder::new().build().map_err(raise)?);
    std::mem::forget(held.replace((std::process::id(), pool.clone())));
    Ok(pool)
}

/// A panic is a fault of ours, but must still reach Python as an ordinary error.
pub(crate) fn caught<T, E: std::fmt::Display>(job: impl FnOnce() -> Result<T, E>) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(job))
        .map_err(|_| raise("mewls failed inside; please report this with the call that caused it"))?
        .map_err(raise)
}

/// Runs a job that cannot be stopped midway.
pub(crate) fn run<T: Send, E: std::fmt::Display>(
    py: Python,
    job: impl FnOnce() -> Result<T, E> + Send,
) -> PyResult<T> {
    let pool = pool()?;
    py.detach(|| pool.install(|| caught(job)))
}

/// Runs a job that heeds a [`Watch`], and calls `show` now and then with the share that is done. The job
/// owns its data, so that Ctrl-C need not wait for the end of its step.
pub(crate) fn run_watched<T: Send + 'static, E: std::fmt::Display>(
    py: Python,
    show: Option<&Py<PyAny>>,
    job: impl FnOnce(&Watch) -> Result<T, E> + Send + 'static,
) -> PyResult<T> {
    let watch = Arc::new(Watch::default());
    let theirs = watch.clone();
    let (sender, receiver) = mpsc::channel();
    pool()?.spawn(move || drop(sender.send(caught(|| job(&theirs)))));
    py.detach(move || wait(&receiver, &watch, show))
}

/// Listens to Python until the result comes, and cancels the job if Python raises an error.
fn wait<T>(
    receiver: &mpsc::Receiver<PyResult<T>>,
    watch: &Watch,
    show: Option<&Py<PyAny>>,
) -> PyResult<T> {
    let mut is_warned = false;
    let mut warn = |py: Python| match watch.warning.get() {
        Some(Some(warning)) if !std::mem::replace(&mut is_warned, true) => {
            py.import("mewls._fit")?.call_method1("warn_early", (warning.to_string(),)).map(drop)
        }
        _ => Ok(()),
    };
    loop {
        if let Ok(result) = receiver.recv_timeout(LISTEN) {
            return Python::attach(warn).and(result);
        }
        let listen = |py: Python| {
            py.check_signals()?;
            warn(py)?;
            let fraction = f64::from_bits(watch.fraction.load(Relaxed));
            show.map_or(Ok(()), |show| show.call1(py, (fraction,)).map(drop))
        };
        Python::attach(listen).inspect_err(|_| watch.is_cancelled.store(true, Relaxed))?;
    }
}

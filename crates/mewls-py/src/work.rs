//! Work on our own threads, without the GIL, while the calling thread listens for Ctrl-C and for a lack of memory.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use mewls_io::job::{Audience, Cause, Failure};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{failed, keywords, raise};

const LISTEN: Duration = Duration::from_millis(50);

/// What the working and the calling thread tell each other.
#[derive(Default)]
pub(crate) struct Watch {
    is_cancelled: AtomicBool,
    fraction: AtomicU64,
    notes: Mutex<Vec<String>>,
    /// Those that Python has not yet heard.
    warnings: Mutex<Vec<String>>,
}

pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Watch {
    pub(crate) fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut locked(&self.notes))
    }
}

impl Audience for Watch {
    fn note(&self, text: &str) {
        let text = keywords(text);
        locked(&self.notes).push(text);
    }

    fn warn(&self, text: &str, _: &str) {
        let text = keywords(text);
        locked(&self.warnings).push(text);
    }

    fn progress(&self, share: f64, _: &dyn Fn() -> String) -> ControlFlow<()> {
        self.fraction.store(share.to_bits(), Relaxed);
        if self.is_cancelled.load(Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

struct Pool {
    threads: ThreadPool,
    process: u32,
    is_starved: &'static AtomicBool,
}

thread_local! {
    /// On a thread of a pool, the flag of that pool.
    static IS_STARVED: Cell<Option<&'static AtomicBool>> = const { Cell::new(None) };
}

/// Rust cannot unwind from a refused allocation. So the thread tells its callers, who raise `MemoryError` and
/// leave it behind. It then asks again now and then, and its job ends once it can go on.
pub(crate) fn waits_for_memory() -> bool {
    let Some(flag) = IS_STARVED.get() else { return false };
    flag.store(true, Relaxed);
    std::thread::sleep(10 * LISTEN);
    true
}

/// Threads do not survive a fork, so each process starts its own.
fn pool() -> PyResult<Arc<Pool>> {
    static POOL: Mutex<Option<Arc<Pool>>> = Mutex::new(None);
    let mut held = locked(&POOL);
    let process = std::process::id();
    if let Some(pool) =
        held.as_ref().filter(|own| own.process == process && !own.is_starved.load(Relaxed))
    {
        return Ok(pool.clone());
    }
    let is_starved: &AtomicBool = Box::leak(Box::default());
    let threads =
        ThreadPoolBuilder::new().start_handler(move |_| IS_STARVED.set(Some(is_starved))).build();
    let pool = Arc::new(Pool { threads: threads.map_err(raise)?, process, is_starved });
    std::mem::forget(held.replace(pool.clone()));
    Ok(pool)
}

/// A panic is a fault of ours, but must still reach Python as an ordinary error.
pub(crate) fn caught<T, E: Into<Failure>>(
    job: impl FnOnce() -> Result<T, E>,
) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(job))
        .map_err(|_| {
            Failure::other("mewls failed inside; please report this with the call that caused it")
        })?
        .map_err(Into::into)
}

/// Runs a job that has no progress to show.
pub(crate) fn run<T: Send + 'static, E: Into<Failure>>(
    py: Python,
    job: impl FnOnce() -> Result<T, E> + Send + 'static,
) -> PyResult<T> {
    run_watched(py, None, |_| job())
}

/// Runs a job that heeds a [`Watch`], and calls `show` now and then with the share that is done. The job
/// owns its data, so that the caller need not wait for the end of its step.
pub(crate) fn run_watched<T: Send + 'static, E: Into<Failure>>(
    py: Python,
    show: Option<&Py<PyAny>>,
    job: impl FnOnce(&Watch) -> Result<T, E> + Send + 'static,
) -> PyResult<T> {
    let watch = Arc::new(Watch::default());
    let theirs = watch.clone();
    let (sender, receiver) = mpsc::channel();
    let pool = pool()?;
    pool.threads.spawn(move || drop(sender.send(caught(|| job(&theirs)))));
    let listen = |py: Python, is_done: bool| {
        // A starved thread may hold the lock.
        let warnings = watch.warnings.try_lock().map(|mut all| std::mem::take(&mut *all));
        for text in warnings.unwrap_or_default() {
            py.import("mewls._messages")?.call_method1("warn", (text,))?;
        }
        if is_done {
            return Ok(());
        } else if pool.is_starved.load(Relaxed) {
            let message =
                "the memory ran out; use a smaller input or grid, or allow more memory".into();
            return Err(failed(Failure { message, cause: Cause::Memory }));
        }
        py.check_signals()?;
        let fraction = f64::from_bits(watch.fraction.load(Relaxed));
        show.map_or(Ok(()), |show| show.call1(py, (fraction,)).map(drop))
    };
    let receiver = Mutex::new(receiver);
    loop {
        let result = py.detach(|| locked(&receiver).recv_timeout(LISTEN).ok());
        listen(py, result.is_some()).inspect_err(|_| watch.is_cancelled.store(true, Relaxed))?;
        if let Some(result) = result {
            return result.map_err(failed);
        }
    }
}

//! Other people's decoders, some of which panic on a damaged file.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::Result;
use crate::error::damaged;

/// Decoders at work. They may have threads of their own, so this is not kept for each thread.
static RUNNING: AtomicUsize = AtomicUsize::new(0);

/// Turns a panic of `decode` into an error about the file, without a trace on the terminal.
pub(crate) fn guarded<T>(format: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if RUNNING.load(Ordering::SeqCst) == 0 {
                usual(info)
            }
        }));
    });
    RUNNING.fetch_add(1, Ordering::SeqCst);
    let result = panic::catch_unwind(AssertUnwindSafe(decode));
    RUNNING.fetch_sub(1, Ordering::SeqCst);
    result.unwrap_or_else(|_| Err(damaged(format, "its parts do not agree")))
}

//! A command that is ended by a signal or by a lack of memory leaves no temporary file.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use mewls_io::output::abandon_outputs;

use crate::WRONG_CALL;

static IS_COMMAND: AtomicBool = AtomicBool::new(false);

/// Makes this process the command's own.
pub(crate) fn prepare() {
    if !IS_COMMAND.swap(true, SeqCst) {
        #[cfg(unix)]
        watch_signals();
    }
}

#[cfg(unix)]
fn watch_signals() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    // One that is ignored, as under nohup, or that a host program handles, stays as it is.
    #[allow(unsafe_code)]
    // SAFETY: all zeros are a valid action, and a null one only asks for the present one.
    let is_fatal = |signal: &i32| unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(*signal, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_DFL
    };
    let fatal = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(is_fatal);
    let Ok(mut signals) = signal_hook::iterator::Signals::new(fatal) else { return };
    std::thread::spawn(move || {
        for signal in signals.forever() {
            abandon_outputs();
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

/// The system's allocator. Where that has no more to give, a running command ends with a message. Otherwise
/// the function is asked whether to try again.
#[doc(hidden)]
#[derive(Debug)]
pub struct Allocator(pub fn() -> bool);

impl Allocator {
    #[inline]
    fn persist(&self, bytes: usize, ask: impl Fn() -> *mut u8) -> *mut u8 {
        loop {
            let block = granted(ask(), bytes);
            if !block.is_null() || !self.0() {
                return block;
            }
        }
    }
}

fn granted(block: *mut u8, bytes: usize) -> *mut u8 {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    if !block.is_null() || !IS_COMMAND.load(SeqCst) {
        return block;
    }
    if !IS_ENDING.swap(true, SeqCst) {
        _ = writeln!(
            io::stderr(),
            "error: the memory ran out, and at least {} MB more is needed; \
             use a smaller input or grid, or allow more memory",
            bytes.div_ceil(1_000_000)
        );
        abandon_outputs();
        std::process::exit(WRONG_CALL.into());
    }
    // Another thread is ending the process.
    std::thread::sleep(std::time::Duration::from_secs(5));
    block
}

#[allow(unsafe_code)]
// SAFETY: every call goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.persist(layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.persist(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.persist(size, || unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

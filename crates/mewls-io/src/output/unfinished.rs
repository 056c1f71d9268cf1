//! The temporary files of this process, so that it can remove them if it is ended.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// While this is held, nothing is removed.
pub(super) fn paths() -> MutexGuard<'static, Vec<PathBuf>> {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn forget(paths: &mut Vec<PathBuf>, finished: &Path) {
    paths.retain(|path| path != finished && path.exists());
}

/// Removes them for a process that is about to end. No output can be made or finished afterwards.
pub fn abandon_outputs() {
    /// The thread that holds the list may be the one that is ending the process.
    const PATIENCE: usize = 500;
    for _ in 0..PATIENCE {
        if let Ok(paths) = PATHS.try_lock() {
            paths.iter().for_each(|path| _ = std::fs::remove_file(path));
            return std::mem::forget(paths);
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}

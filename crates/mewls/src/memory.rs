//! Large arrays that are quick to touch for the first time, and to stream through.

use rayon::iter::ParallelExtend;

/// Zeros, written by all threads.
pub(crate) fn zeros(length: usize) -> Vec<f64> {
    if length < 1 << 18 {
        return vec![0.0; length];
    }
    let mut numbers = room(length);
    numbers.par_extend(rayon::iter::repeat_n(0.0, length));
    numbers
}

/// An empty array with this capacity. On Linux a large one asks for huge pages, since faulting in
/// small ones takes longer than a pass over the data.
pub(crate) fn room<T>(length: usize) -> Vec<T> {
    let mut numbers = Vec::with_capacity(length);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 1 << 21;
        let range = numbers.spare_capacity_mut().as_ptr_range();
        let start = range.start.addr().next_multiple_of(HUGE_PAGE);
        let bytes = range.end.addr().saturating_sub(start) / HUGE_PAGE * HUGE_PAGE;
        if bytes > 0 {
            let pages = range.start.with_addr(start).cast_mut().cast();
            #[allow(unsafe_code)]
            // SAFETY: the pages lie inside the allocation, and this advice changes no contents.
            unsafe {
                libc::madvise(pages, bytes, libc::MADV_HUGEPAGE);
            }
        }
    }
    numbers
}

/// The bytes of the machine, or fewer if its container or the process has a limit, where that is known.
pub(crate) fn allowed() -> Option<u64> {
    let number = |path: &str, label: &str| {
        let text = std::fs::read_to_string(path).ok()?;
        text.split_once(label)?.1.split_whitespace().next()?.parse::<u64>().ok()
    };
    let limits = [
        number("/proc/meminfo", "MemTotal:").map(|kibibytes| 1024 * kibibytes),
        number("/sys/fs/cgroup/memory.max", ""),
        number("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        number("/proc/self/limits", "Max address space"),
        number("/proc/self/limits", "Max data size"),
    ];
    limits.into_iter().flatten().min()
}

/// Asks for `count` numbers from `start` to be brought into the cache. They need not exist.
#[inline(always)]
pub(crate) fn prefetch(numbers: *const f64, start: usize, count: usize) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..count).step_by(8) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        #[allow(unsafe_code)]
        // SAFETY: every x86-64 processor has the instruction, and it reads nothing.
        unsafe {
            _mm_prefetch::<_MM_HINT_T0>(numbers.wrapping_add(start + offset).cast())
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (numbers, start, count);
}

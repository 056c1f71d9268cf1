//! Large arrays that are quick to touch for the first time.

/// Zeros. On Linux a large array asks for huge pages, since faulting in small ones takes longer
/// than a pass over the data.
pub(crate) fn zeros(length: usize) -> Vec<f64> {
    let numbers = vec![0.0; length];
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 1 << 21;
        let range = numbers.as_ptr_range();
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

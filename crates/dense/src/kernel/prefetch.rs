//! Hints that an address, which need not be valid, is about to be read.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};

/// Fetches into L1.
#[inline(always)]
pub(crate) fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults.
    unsafe {
        _mm_prefetch::<_MM_HINT_T0>(_address.cast());
    }
}

/// Fetches the start of `items`, for a loop that will soon read them in order.
#[inline]
pub fn prefetch_start<T>(items: &[T]) {
    const LINES: usize = 16;
    items.iter().step_by(64_usize.div_ceil(size_of::<T>().max(1))).take(LINES).for_each(|item| prefetch(item));
}

/// Fetches into L2, which can wait for more lines at once than L1 can.
#[inline(always)]
pub(super) fn prefetch_stream<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults.
    unsafe {
        _mm_prefetch::<_MM_HINT_T1>(_address.cast());
    }
}

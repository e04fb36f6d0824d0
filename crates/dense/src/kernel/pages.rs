//! Asking for huge pages. In a virtual machine, faulting in ordinary ones can take a fifth of a short run.

/// The size of a huge page on x86-64, and on AArch64 with its usual pages.
pub(crate) const HUGE_PAGE_BYTES: usize = 2 << 20;

/// Asks for huge pages wherever a whole one fits in the capacity of `buffer`. It helps for parts not yet written.
#[allow(clippy::ptr_arg, reason = "a slice has no capacity")]
pub fn prefer_huge_pages<T>(buffer: &Vec<T>) {
    let bytes = buffer.capacity() * size_of::<T>();
    if bytes >= HUGE_PAGE_BYTES {
        advise(buffer.as_ptr().cast(), bytes);
    }
}

#[cfg(target_os = "linux")]
fn advise(start: *const u8, bytes: usize) {
    // SAFETY: this advice changes no contents, and at worst fails. Taking in the whole first page leaves the
    // allocator's mapping in one piece, so that it can still grow without a copy.
    unsafe {
        let before = start.addr() % libc::sysconf(libc::_SC_PAGESIZE).max(1) as usize;
        libc::madvise(start.wrapping_sub(before).cast_mut().cast(), before + bytes, libc::MADV_HUGEPAGE);
    }
}

#[cfg(not(target_os = "linux"))]
fn advise(_start: *const u8, _bytes: usize) {}

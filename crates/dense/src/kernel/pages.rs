//! The pages of large buffers. In a virtual machine, faulting in ordinary ones can take a fifth of a short run.

use std::ops::Range;

/// The size of a huge page on x86-64, and on AArch64 with its usual pages.
const HUGE_PAGE_BYTES: usize = 2 << 20;
/// The size from which glibc always gives a freed buffer back to the system.
pub(crate) const NEVER_KEPT_BYTES: usize = 32 << 20;

/// Announces the first writes to the `places` of `buffer`, which may lie in its spare capacity. The huge pages that start
/// there and fit the buffer are faulted in, by all threads.
#[inline]
#[allow(clippy::ptr_arg, reason = "a slice has no capacity")]
pub(crate) fn take_huge_pages<T>(buffer: &Vec<T>, places: Range<usize>) {
    let address = |place: usize| buffer.as_ptr().addr() + place.min(buffer.capacity()) * size_of::<T>();
    let whole = address(0)..address(usize::MAX);
    let end = address(places.end).min((whole.end + 1).saturating_sub(HUGE_PAGE_BYTES));
    let pages: Vec<usize> =
        (address(places.start).next_multiple_of(HUGE_PAGE_BYTES)..end).step_by(HUGE_PAGE_BYTES).collect();
    if !pages.is_empty() {
        take(&whole, pages);
    }
}

/// A host that has taken its guest's free memory back supplies a huge page several times as slowly as the ordinary ones
/// that are still at hand. After the first sign of that, none is asked for.
#[cfg(target_os = "linux")]
fn take(buffer: &Range<usize>, pages: Vec<usize>) {
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::time::{Duration, Instant};

    const TOO_SLOW: Duration = Duration::from_millis(3);
    static ARE_SLOW: AtomicBool = AtomicBool::new(false);
    let advise = |addresses: Range<usize>, advice: libc::c_int| {
        // SAFETY: none of the advice given here changes what memory holds, and at worst it is refused.
        unsafe {
            let start = addresses.start - addresses.start % libc::sysconf(libc::_SC_PAGESIZE).max(1) as usize;
            libc::madvise(std::ptr::without_provenance_mut(start), addresses.end - start, advice);
        }
    };
    // Advice on the whole buffer leaves its mapping in one piece, which can grow without a copy.
    let were_slow = ARE_SLOW.load(Ordering::Relaxed);
    advise(buffer.clone(), if were_slow { libc::MADV_NOHUGEPAGE } else { libc::MADV_HUGEPAGE });
    // Ordinary pages take long enough for threads to share even one huge page's worth.
    let step = if were_slow { HUGE_PAGE_BYTES / 8 } else { HUGE_PAGE_BYTES };
    let parts = pages.into_iter().flat_map(|page| (page..page + HUGE_PAGE_BYTES).step_by(step)).collect();
    zerodim_threads::map_all(parts, usize::MAX, |part| {
        let start = Instant::now();
        advise(part..part + step, libc::MADV_POPULATE_WRITE);
        if !were_slow && start.elapsed() > TOO_SLOW && !ARE_SLOW.swap(true, Ordering::Relaxed) {
            advise(buffer.clone(), libc::MADV_NOHUGEPAGE);
        }
    });
}

#[cfg(not(target_os = "linux"))]
fn take(_buffer: &Range<usize>, _pages: Vec<usize>) {}

/// Frees `buffer`. Giving back ordinary pages takes a tenth of a second for each gigabyte, so threads share that.
pub fn release<T: Copy>(buffer: Vec<T>) {
    #[cfg(target_os = "linux")]
    if buffer.capacity() * size_of::<T>() >= NEVER_KEPT_BYTES && zerodim_threads::thread_count() > 1 {
        const STEP: usize = 2 * HUGE_PAGE_BYTES;
        let Range { start, end } = buffer.as_ptr_range();
        let parts = (start.addr().next_multiple_of(STEP)..end.addr() / STEP * STEP).step_by(STEP).collect();
        zerodim_threads::map_all(parts, usize::MAX, |part| {
            // SAFETY: these whole pages lie within the items, which nothing reads again, not even to drop them.
            unsafe { libc::madvise(std::ptr::without_provenance_mut(part), STEP, libc::MADV_DONTNEED) };
        });
    }
    drop(buffer);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn releasing_a_buffer_leaves_its_neighbours_alone() {
        let [before, buffer, after] = [1_u8, 2, 3].map(|value| vec![value; NEVER_KEPT_BYTES + 12345]);
        rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(|| release(buffer));
        assert!(before.iter().all(|&byte| byte == 1) && after.iter().all(|&byte| byte == 3));
    }
}

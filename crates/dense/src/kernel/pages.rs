//! The pages of large buffers. In a virtual machine, faulting in ordinary ones can take a fifth of a short run.

use std::ops::Range;

/// The size of a huge page on x86-64, and on AArch64 with its usual pages.
const HUGE_PAGE_BYTES: usize = 2 << 20;
/// The size from which glibc always gives a freed buffer back to the system.
pub(crate) const NEVER_KEPT_BYTES: usize = 32 << 20;

/// The addresses of `buffer`, with its spare capacity.
#[allow(clippy::ptr_arg, reason = "a slice has no capacity")]
pub(crate) fn addresses<T>(buffer: &Vec<T>) -> Range<usize> {
    buffer.as_ptr().addr()..buffer.as_ptr().addr() + buffer.capacity() * size_of::<T>()
}

/// Announces the first writes to the `fresh` items of a `buffer`, and may make any of them `blank`. The huge pages that start
/// there and fit the buffer are faulted in, by all threads.
#[inline]
pub(crate) fn take_huge_pages<T: Send>(buffer: Range<usize>, fresh: &mut [T], blank: fn() -> T) {
    let Range { start, end } = fresh.as_ptr_range();
    let (start, end) = (start.addr(), end.addr().min((buffer.end + 1).saturating_sub(HUGE_PAGE_BYTES)));
    let (mut items, mut passed) = (fresh.iter_mut(), 0);
    let with_item = |page: usize| {
        let place = (page - start).div_ceil(size_of::<T>());
        (page, items.nth(place - std::mem::replace(&mut passed, place + 1)))
    };
    let pages: Vec<_> =
        (start.next_multiple_of(HUGE_PAGE_BYTES)..end).step_by(HUGE_PAGE_BYTES).map(with_item).collect();
    if !pages.is_empty() {
        take(&buffer, pages, blank);
    }
}

/// A host that has taken its guest's free memory back supplies a huge page several times as slowly as the ordinary ones
/// that are still at hand. After the first sign of that, none is asked for.
#[cfg(target_os = "linux")]
fn take<T: Send>(buffer: &Range<usize>, pages: Vec<(usize, Option<&mut T>)>, blank: fn() -> T) {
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
    let parts = pages
        .into_iter()
        .flat_map(|(page, mut item)| (page..page + HUGE_PAGE_BYTES).step_by(step).map(move |part| (part, item.take())));
    zerodim_threads::map_all(parts.collect(), usize::MAX, |(part, item)| {
        let start = Instant::now();
        // Advice would lock every mapping while a huge page is cleared, and a write locks only this one. The advice is
        // for when the write gets an ordinary page.
        item.into_iter().for_each(|item| *item = blank());
        advise(part..part + step, libc::MADV_POPULATE_WRITE);
        if !were_slow && start.elapsed() > TOO_SLOW && !ARE_SLOW.swap(true, Ordering::Relaxed) {
            advise(buffer.clone(), libc::MADV_NOHUGEPAGE);
        }
    });
}

#[cfg(not(target_os = "linux"))]
fn take<T>(_buffer: &Range<usize>, _pages: Vec<(usize, Option<&mut T>)>, _blank: fn() -> T) {}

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
    fn taking_pages_changes_only_the_fresh_items() {
        // Items of three bytes straddle the starts of pages, so the last one may begin before its page.
        let mut buffer = vec![[1_u8; 3]; 3 * HUGE_PAGE_BYTES];
        let whole = addresses(&buffer);
        let before_page =
            |page: usize| (whole.start.next_multiple_of(HUGE_PAGE_BYTES) + page * HUGE_PAGE_BYTES - whole.start) / 3;
        for (first, last) in [(1, 3), (2, 4), (3, 5), (2, 2)] {
            let fresh = before_page(first)..before_page(last) + 1;
            take_huge_pages(whole.clone(), &mut buffer[fresh.clone()], || [0; 3]);
            buffer[fresh].fill([1; 3]);
            assert!(!buffer.as_flattened().contains(&0));
        }
    }

    #[test]
    fn releasing_a_buffer_leaves_its_neighbours_alone() {
        let [before, buffer, after] = [1_u8, 2, 3].map(|value| vec![value; NEVER_KEPT_BYTES + 12345]);
        rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(|| release(buffer));
        assert!(before.iter().all(|&byte| byte == 1) && after.iter().all(|&byte| byte == 3));
    }
}

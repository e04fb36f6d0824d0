//! The threads of the command.

use std::time::{Duration, Instant};

use rayon::{ThreadPoolBuildError, ThreadPoolBuilder, Yield};

/// A solve has thousands of parallel loops with short gaps between them. Rayon's workers sleep within microseconds, and
/// waking one can take longer than the loop, so these stay awake this long.
const AWAKE: Duration = Duration::from_millis(4);
const LONGEST_NAP: Duration = Duration::from_millis(4);

/// Starts the global pool, which serves the solver and the writers alike. Zero threads means one for each core.
pub(crate) fn start(threads: usize) -> Result<(), ThreadPoolBuildError> {
    ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global()?;
    // This is each worker's first job, so no other job waits for it to end.
    rayon::spawn_broadcast(|worker| {
        if worker.index() > 0 {
            work_until_exit();
        }
    });
    Ok(())
}

fn work_until_exit() -> ! {
    let mut last_work = Instant::now();
    loop {
        if rayon::yield_now() == Some(Yield::Executed) {
            last_work = Instant::now();
        } else if last_work.elapsed() < AWAKE {
            std::thread::yield_now();
        } else {
            std::thread::sleep(LONGEST_NAP.min(last_work.elapsed() / 32));
        }
    }
}

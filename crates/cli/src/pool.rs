//! The threads of the command.

use std::time::{Duration, Instant};

use rayon::{ThreadPoolBuildError, ThreadPoolBuilder, Yield};
use zerodim_threads::AWAKE;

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

/// Rayon's workers would sleep within microseconds, in the gaps between loops.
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

//! Threads that end the process at a signal or a limit, whatever stage it is in.

use std::io;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use crate::failure::Failure;
use crate::output::Unfinished;
use crate::report::Reporter;

const POLL: Duration = Duration::from_millis(20);
/// What the program, its stacks and the allocator take beside the data. Within it, a stage's own refusal comes first,
/// and that can say how much is needed.
const MEMORY_SLACK: u64 = 32 << 20;

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub(crate) time: Option<Duration>,
    pub(crate) memory: Option<u64>,
}

/// Starts watching. The threads run until the process ends.
pub(crate) fn start(limits: Limits, reporter: &Arc<Reporter>) -> io::Result<()> {
    #[cfg(unix)]
    watch_signals(reporter.clone())?;
    if limits.time.is_some() || limits.memory.is_some() || reporter.shows_progress() {
        let (start, reporter) = (Instant::now(), reporter.clone());
        thread::Builder::new().spawn(move || watch_limits(start, limits, &reporter))?;
    }
    Ok(())
}

#[cfg(unix)]
fn watch_signals(reporter: Arc<Reporter>) -> io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    // Catching SIGXFSZ turns a file that outgrows its limit into an ordinary write error.
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let mut unfinished = Unfinished::lock();
            unfinished.discard();
            reporter.clear_progress();
            // Dying of the signal tells a shell to stop its script too.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
            std::process::exit(128 + signal);
        }
    })?;
    Ok(())
}

fn watch_limits(start: Instant, limits: Limits, reporter: &Reporter) {
    let failure = loop {
        let time_left = limits.time.map_or(POLL, |time| time.saturating_sub(start.elapsed()));
        thread::sleep(time_left.min(POLL));
        reporter.draw_progress(start.elapsed());
        if let Some(time) = limits.time.filter(|&time| start.elapsed() >= time) {
            break format!("the timeout of {} s was reached", time.as_secs_f64());
        }
        if let Some(used) =
            limits.memory.and_then(|limit| resident_bytes().filter(|&used| used - MEMORY_SLACK.min(used) > limit))
        {
            break format!("the memory limit was reached: at least {} MiB are needed", used >> 20);
        }
    };
    let mut unfinished = Unfinished::lock();
    if !unfinished.is_published {
        unfinished.discard();
        reporter.clear_progress();
        let failure = Failure::limit(format_args!("{failure} (stage: {})", reporter.stage()));
        std::process::exit(failure.report().into());
    }
}

/// The memory in use, on systems that tell it as Linux does.
fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?;
    kibibytes.parse::<u64>().ok().map(|kibibytes| kibibytes << 10)
}

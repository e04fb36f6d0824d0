//! Progress and statistics, on standard error.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use zerodim::{Observer, Stage};

use crate::failure::tell;

/// A run that ends sooner shows no progress.
const QUIET_TIME: Duration = Duration::from_millis(250);

/// The stages before and after the library's.
pub(crate) const READING: &str = "reading";
pub(crate) const WRITING: &str = "writing";

pub(crate) struct Reporter {
    state: Mutex<State>,
    /// Locked apart from the state, so that a slow terminal does not hold up the solver.
    bar: Mutex<Option<ProgressBar>>,
}

#[derive(Default)]
struct State {
    stage: String,
    /// The primes combined so far, and the bits of their product.
    lifted: Option<(usize, u64)>,
    times: Vec<(String, Duration)>,
    sizes: Vec<(&'static str, u64)>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The value of `key`, in a list that keeps the order in which keys first came.
fn entry<K: PartialEq, V: Default>(list: &mut Vec<(K, V)>, key: K) -> &mut V {
    let position = list.iter().position(|entry| entry.0 == key).unwrap_or(list.len());
    if position == list.len() {
        list.push((key, V::default()));
    }
    &mut list[position].1
}

impl Reporter {
    pub(crate) fn new() -> Self {
        let bar = io::stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template("{spinner:.cyan} {elapsed_precise} {wide_msg}");
            ProgressBar::new_spinner().with_style(style.expect("the template is valid"))
        });
        Self { state: Mutex::new(State { stage: READING.into(), ..State::default() }), bar: Mutex::new(bar) }
    }

    pub(crate) fn shows_progress(&self) -> bool {
        lock(&self.bar).is_some()
    }

    pub(crate) fn stage(&self) -> String {
        lock(&self.state).stage.clone()
    }

    pub(crate) fn begin(&self, stage: impl ToString) {
        lock(&self.state).stage = stage.to_string();
    }

    pub(crate) fn add_time(&self, stage: impl ToString, time: Duration) {
        *entry(&mut lock(&self.state).times, stage.to_string()) += time;
    }

    pub(crate) fn set_size(&self, name: &'static str, value: u64) {
        *entry(&mut lock(&self.state).sizes, name) = value;
    }

    pub(crate) fn draw_progress(&self, elapsed: Duration) {
        let (stage, lifted) = (self.stage(), lock(&self.state).lifted);
        // The input may be coming from the keyboard.
        let is_due = elapsed > QUIET_TIME && stage != READING;
        if let Some(bar) = lock(&self.bar).as_ref().filter(|_| is_due) {
            let lifted = lifted.map_or(String::new(), |(primes, bits)| format!(": {primes} primes, {bits} bits"));
            bar.set_message(stage + &lifted);
            bar.tick();
        }
    }

    /// Removes the progress line for good.
    pub(crate) fn clear_progress(&self) {
        if let Some(bar) = lock(&self.bar).take() {
            bar.finish_and_clear();
        }
    }

    /// Prints a line for each time, in seconds, and each size. At least two spaces follow the name.
    pub(crate) fn print_statistics(&self) {
        let state = lock(&self.state);
        let times = state.times.iter().map(|(stage, time)| format!("{stage:<16}  {:.6}", time.as_secs_f64()));
        let sizes = state.sizes.iter().map(|(name, value)| format!("{name:<16}  {value}"));
        tell(times.chain(sizes).collect::<Vec<_>>().join("\n"));
    }
}

impl Observer for Reporter {
    fn started(&self, stage: Stage) {
        self.begin(stage);
    }

    fn spent(&self, stage: Stage, time: Duration) {
        self.add_time(stage, time);
    }

    fn measured(&self, _stage: Stage, name: &'static str, value: u64) {
        self.set_size(name, value);
    }

    fn lifted(&self, primes: usize, bits: u64) {
        lock(&self.state).lifted = Some((primes, bits));
    }
}

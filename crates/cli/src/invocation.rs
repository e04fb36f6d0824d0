//! What every command does around its computation: set up, read, write and report.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use zerodim::dense::Kernel;
use zerodim::text::{self, Extent};
use zerodim::{Options, System};

use crate::arguments::{Format, Settings};
use crate::failure::Failure;
use crate::output::Output;
use crate::pool;
use crate::report::{READING, Reporter, WRITING};
use crate::watchdog::{self, Limits};

/// The longest input, which also bounds an endless stream.
const MAX_INPUT_BYTES: u64 = 1 << 32;

pub(crate) struct Invocation {
    pub(crate) settings: Settings,
    pub(crate) options: Options,
    output: Output,
    reporter: Arc<Reporter>,
    start: Instant,
}

pub(crate) fn random_word() -> u64 {
    RandomState::new().hash_one(())
}

impl Invocation {
    pub(crate) fn start(settings: Settings) -> Result<Self, Failure> {
        let start = Instant::now();
        Kernel::from_environment().map_err(|error| Failure::usage(format_args!("ZERODIM_KERNEL: {error}")))?;
        let reporter = Arc::new(Reporter::new());
        let limits = Limits { time: settings.timeout, memory: settings.max_memory };
        watchdog::start(limits, &reporter).map_err(|error| Failure::io("start a thread", &error))?;
        let started = pool::start(settings.threads.map_or(0, usize::from));
        started.map_err(|error| Failure::limit(format_args!("cannot start the threads: {error}")))?;

        let seed = settings.seed.unwrap_or_else(random_word);
        reporter.set_size("seed", seed);
        let mut options = Options::default();
        options.form = settings.form.clone().map(|form| form.0);
        options.method = settings.method.into();
        options.precision = settings.precision.unwrap_or(options.precision);
        options.certify = settings.certify;
        options.prefer_last_variable = settings.format == Format::Msolve;
        options.seed = Some(seed);
        options.max_memory = settings.max_memory;
        options.observer = Some(reporter.clone());
        Ok(Self { output: Output::new(settings.output.as_deref())?, settings, options, reporter, start })
    }

    pub(crate) fn read_system(&self, path: &Path) -> Result<System, Failure> {
        self.read(path, |bytes| System::from_bytes(bytes, self.settings.prime))
    }

    pub(crate) fn read<T>(&self, path: &Path, parse: impl Fn(&[u8]) -> Result<T, text::Error>) -> Result<T, Failure> {
        let start = Instant::now();
        let is_standard = path == Path::new("-");
        let name = if is_standard { Path::new("standard input") } else { path }.display();
        let bytes = if is_standard { contents(io::stdin()) } else { std::fs::File::open(path).and_then(contents) };
        let bytes = bytes.map_err(|error| Failure::io(format_args!("read {name}"), &error))?;
        let parsed = parse(&bytes).map_err(|error| Failure::text(name, &error))?;
        self.reporter.add_time(READING, start.elapsed());
        self.reporter.begin("solving");
        Ok(parsed)
    }

    /// Writes `result` with `content`, and leaves it to the end of the process to free it, which is much quicker.
    pub(crate) fn write<T>(
        &self,
        result: T,
        content: impl FnOnce(&T, &mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let start = Instant::now();
        self.reporter.clear_progress();
        self.reporter.begin(WRITING);
        self.output.write(|out| content(&result, out))?;
        std::mem::forget(result);
        self.reporter.add_time(WRITING, start.elapsed());
        Ok(())
    }

    /// Writes `result` as text, and says how to get what does not fit a screen.
    pub(crate) fn write_text<T>(
        &self,
        result: T,
        content: impl FnOnce(&T, &mut dyn Write, Extent) -> io::Result<bool>,
    ) -> Result<(), Failure> {
        let extent = if self.settings.all { Extent::Full } else { Extent::Screen };
        self.write(result, |result, out| {
            if !content(result, out, extent)? {
                writeln!(out, "\nShortened to fit the screen: --all or --format json gives everything.")?;
            }
            Ok(())
        })
    }
}

/// However a command ends, the progress line goes and the statistics come.
impl Drop for Invocation {
    fn drop(&mut self) {
        self.reporter.clear_progress();
        if self.settings.stats {
            self.reporter.add_time("total", self.start.elapsed());
            self.reporter.print_statistics();
        }
    }
}

fn contents(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if source.take(MAX_INPUT_BYTES).read_to_end(&mut bytes)? as u64 == MAX_INPUT_BYTES {
        let cause = format!("it passes the limit of {} GiB", MAX_INPUT_BYTES >> 30);
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
    }
    Ok(bytes)
}

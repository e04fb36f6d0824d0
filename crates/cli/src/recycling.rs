//! Writing a large file where fresh memory is slow to come by.
//!
//! A host that has taken a virtual machine's free memory back supplies it at about 0.3 GB/s, and the cache of a new file needs
//! as much as the file is long. Sending the file on to its disk frees pages that are quick to use again.

use std::io::{self, Write};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use rustix::fs::{Advice, fadvise, tell};

/// How much is written between two looks at the pace, and the time for it from which memory counts as slow.
const PART_BYTES: usize = 2 << 20;
const SLOW: Duration = Duration::from_millis(2);
/// Fewer slow parts in a row than this may only have been interrupted.
const SLOW_PARTS: u32 = 3;
/// The most that recycling may lose, on a disk that is slower still.
const ALLOWANCE: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Route {
    /// The file stays in the cache. So many of the last parts were slow, and took so long together.
    Caching { parts: u32, time: Duration },
    /// The cache is given back after each part, while that has cost no more than the `allowance` over caching at its `pace`.
    Recycling { pace: Duration, allowance: Duration },
    /// The file stays in the cache, however slow that is.
    Settled,
}

impl Route {
    const START: Self = Self::Caching { parts: 0, time: Duration::ZERO };

    /// The route for the next part, if the last one `took` so long.
    fn after(self, took: Duration) -> Self {
        match self {
            Self::Caching { .. } if took < SLOW => Self::START,
            Self::Caching { parts, time } if parts + 1 < SLOW_PARTS => {
                Self::Caching { parts: parts + 1, time: time + took }
            }
            Self::Caching { time, .. } => Self::Recycling { pace: (time + took) / SLOW_PARTS, allowance: ALLOWANCE },
            Self::Recycling { pace, allowance } => (allowance + pace)
                .checked_sub(took)
                .map_or(Self::Settled, |allowance| Self::Recycling { pace, allowance }),
            Self::Settled => Self::Settled,
        }
    }
}

/// A writer that keeps its file out of the operating system's cache when that is quicker.
pub(crate) struct Recycling<W> {
    out: W,
    route: Route,
    /// How much of the current part is written, and the time that took.
    part: (usize, Duration),
    /// Where recycling began. Sending on what lies before would only take time.
    first: Option<u64>,
}

pub(crate) fn paced<W>(out: W) -> Recycling<W> {
    Recycling { out, route: Route::START, part: (0, Duration::ZERO), first: None }
}

impl<W: AsFd> Recycling<W> {
    /// Starts the writing of changed pages, and drops those that are written. A pipe refuses.
    fn recycle(&mut self) -> io::Result<()> {
        let first = *self.first.insert(self.first.map_or_else(|| tell(&self.out), Ok)?);
        Ok(fadvise(&self.out, first, None, Advice::DontNeed)?)
    }
}

impl<W: Write + AsFd> Write for Recycling<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let start = Instant::now();
        if self.part.0 == PART_BYTES {
            self.route = self.route.after(std::mem::take(&mut self.part).1);
            if matches!(self.route, Route::Recycling { .. }) && self.recycle().is_err() {
                self.route = Route::Settled;
            }
        }
        let count = self.out.write(&bytes[..bytes.len().min(PART_BYTES - self.part.0)])?;
        self.part = (self.part.0 + count, self.part.1 + start.elapsed());
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    const ENDLESS: Route = Route::Recycling { pace: Duration::from_secs(3600), allowance: ALLOWANCE };

    fn route(milliseconds: &[u64]) -> Route {
        milliseconds.iter().fold(Route::START, |route, &took| route.after(Duration::from_millis(took)))
    }

    fn content() -> Vec<u8> {
        (0..2 * PART_BYTES + 12345).map(|place| (place % 251) as u8).collect()
    }

    #[test]
    fn recycling_begins_on_slow_memory_and_ends_on_a_slower_disk() {
        assert_eq!(route(&[1, 90, 90, 1, 90, 1]), Route::START);
        let recycling =
            |left| Route::Recycling { pace: Duration::from_millis(7), allowance: Duration::from_millis(left) };
        assert_eq!(route(&[1, 6, 7, 8]), recycling(100));
        assert_eq!(route(&[6, 7, 8, 1, 1, 20]), recycling(99));
        assert_eq!(route(&[6, 7, 8, 50, 50, 50, 1, 9, 9, 9]), Route::Settled);
    }

    #[test]
    fn a_recycled_file_is_whole() {
        let (file, content) = (tempfile::NamedTempFile::new().unwrap(), content());
        let mut out = Recycling { route: ENDLESS, ..paced(file.as_file()) };
        content.chunks(777_777).for_each(|piece| out.write_all(piece).unwrap());
        assert!(matches!(out.route, Route::Recycling { .. }));
        assert!(std::fs::read(file.path()).unwrap() == content);
    }

    #[test]
    fn a_pipe_gets_everything() {
        let (mut reader, writer) = io::pipe().unwrap();
        let writing = std::thread::spawn(|| {
            let mut out = Recycling { route: ENDLESS, ..paced(writer) };
            out.write_all(&content()).unwrap();
            out.route
        });
        let mut read = Vec::new();
        reader.read_to_end(&mut read).unwrap();
        assert_eq!(writing.join().unwrap(), Route::Settled);
        assert!(read == content());
    }
}

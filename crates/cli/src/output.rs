//! Destinations of results. A file appears whole or not at all.

#[cfg(not(target_os = "linux"))]
use std::convert::identity as paced;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::failure::Failure;
#[cfg(target_os = "linux")]
use crate::recycling::paced;

const BUFFER_BYTES: usize = 1 << 16;
/// The length from which Linux takes a chain of symbolic links for a loop.
const MAX_LINKS: usize = 40;

/// What must be known to end the process from another thread.
pub(crate) struct Unfinished {
    /// The temporary file that is being written.
    draft: Option<PathBuf>,
    /// Whether some of the result is out, so that a limit must no longer cut it short.
    pub(crate) is_published: bool,
}

impl Unfinished {
    /// Holding the guard keeps files from being created or renamed.
    pub(crate) fn lock() -> MutexGuard<'static, Self> {
        static UNFINISHED: Mutex<Unfinished> = Mutex::new(Unfinished { draft: None, is_published: false });
        UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn discard(&mut self) {
        if let Some(draft) = self.draft.take() {
            // Nothing more can be done about a file that cannot be removed.
            let _ = fs::remove_file(draft);
        }
    }
}

pub(crate) enum Output {
    Standard,
    /// A device, a pipe or an inherited descriptor, which cannot be replaced.
    Stream(PathBuf),
    /// A file that a finished draft replaces. The path is past any symbolic links.
    File(PathBuf),
}

impl Output {
    /// Finds out what `path` is, and that it can be written, before any time is spent on the result.
    pub(crate) fn new(path: Option<&Path>) -> Result<Self, Failure> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else { return Ok(Self::Standard) };
        let checked = Self::resolve(path).and_then(|output| {
            if let Self::File(target) = &output {
                create_draft(target)?;
                Unfinished::lock().discard();
            }
            Ok(output)
        });
        checked.map_err(|error| Failure::io(format_args!("write {}", path.display()), &error))
    }

    fn resolve(path: &Path) -> io::Result<Self> {
        let mut path = path.to_owned();
        for _ in 0..MAX_LINKS {
            if path == Path::new("/dev/stdout") {
                return Ok(Self::Standard);
            }
            if path.starts_with("/dev/fd") || path.starts_with("/proc") {
                return Ok(Self::Stream(path));
            }
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_symlink() => path = path.with_file_name(fs::read_link(&path)?),
                Ok(found) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
                Ok(found) if !found.is_file() => return Ok(Self::Stream(path)),
                // Renaming would replace even a file that may not be written.
                Ok(_) => return File::options().append(true).open(&path).map(|_| Self::File(path)),
                Err(error) if error.kind() != io::ErrorKind::NotFound || !names_file(&path) => return Err(error),
                Err(_) => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }

    /// Sends out what `content` writes. A reader that has closed its pipe wants no more, which is no failure.
    pub(crate) fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        let (result, name) = match self {
            Self::Standard => (stream(paced(io::stdout().lock()), content), Path::new("to standard output")),
            Self::Stream(path) => {
                (File::options().append(true).open(path).and_then(|out| stream(out, content)), &**path)
            }
            Self::File(path) => (replace(path, content).inspect_err(|_| Unfinished::lock().discard()), &**path),
        };
        match result {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::io(format_args!("write {}", name.display()), &error))
            }
            _ => Ok(()),
        }
    }
}

fn names_file(path: &Path) -> bool {
    path.file_name().is_some() && !path.to_string_lossy().ends_with(std::path::is_separator)
}

fn buffered(out: impl Write, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
    content(&mut out)?;
    out.flush()
}

fn stream(out: impl Write, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    Unfinished::lock().is_published = true;
    buffered(out, content)
}

fn replace(target: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let (file, draft) = create_draft(target)?;
    if let Ok(existing) = fs::metadata(target) {
        // Some file systems have no permissions.
        let _ = file.set_permissions(existing.permissions());
    }
    buffered(paced(file), content)?;
    let mut unfinished = Unfinished::lock();
    fs::rename(draft, target)?;
    *unfinished = Unfinished { draft: None, is_published: true };
    Ok(())
}

/// A new file beside `target`, since only a rename within one file system is atomic.
fn create_draft(target: &Path) -> io::Result<(File, PathBuf)> {
    let mut unfinished = Unfinished::lock();
    let draft = target.with_file_name(format!(".zerodim-{:016x}.tmp", crate::invocation::random_word()));
    let file = File::create_new(&draft)?;
    unfinished.draft = Some(draft.clone());
    Ok((file, draft))
}

//! Tests of the `zerodim` binary, as its users run it.

mod cases;
#[cfg(unix)]
mod files;
mod msolve;
mod snapshots;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const BINARY: &str = env!("CARGO_BIN_EXE_zerodim");
const CIRCLE: &str = "x, y\n0\nx^2 + y^2 - 1,\nx - y/2\n";

struct Run {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Run {
    /// The standard output of a run that must succeed in silence.
    #[track_caller]
    fn ok(self) -> String {
        assert_eq!((self.status, &*self.err), (Some(0), ""));
        self.out
    }

    #[track_caller]
    fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    #[track_caller]
    fn fails(self, status: i32, cause: &str) {
        assert_eq!((self.status, &*self.out), (Some(status), ""), "{}", self.err);
        assert!(self.err.contains(cause), "{}", self.err);
    }
}

/// The command with these `arguments`, which spaces separate.
fn command(arguments: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.args(arguments.split_whitespace());
    command
}

fn feed(command: &mut Command, input: &str) -> Run {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // A command that is refused ends without reading.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { status: output.status.code(), out, err }
}

fn run(arguments: &str, input: &str) -> Run {
    feed(&mut command(arguments), input)
}

fn run_in(folder: &Path, arguments: &str, input: &str) -> Run {
    feed(command(arguments).current_dir(folder), input)
}

fn fixture(name: &str) -> String {
    let path: PathBuf = [env!("CARGO_MANIFEST_DIR"), "../../fixtures", name].iter().collect();
    std::fs::read_to_string(path).unwrap()
}

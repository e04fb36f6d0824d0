//! The time and the peak memory of one process.
//!
//! The system reports one peak for all children, and starts it from the parent's own. So each program is started by a
//! fresh copy of xtask.

use std::ffi::OsString;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::Result;

#[derive(clap::Args)]
pub(crate) struct Measure {
    #[arg(long)]
    cut_off: Option<u64>,
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Measurement {
    pub(super) seconds: f64,
    pub(super) peak_bytes: Option<u64>,
    pub(super) cut_off: bool,
}

/// Runs `command` for at most `cut_off` seconds, and gives its standard error too.
pub(super) fn measure(command: &Command, cut_off: Option<u64>) -> Result<(Measurement, String)> {
    let mut parent = Command::new(std::env::current_exe()?);
    parent.arg("measure").args(cut_off.map(|seconds| format!("--cut-off={seconds}")));
    parent.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let output = parent.arg("--").arg(command.get_program()).args(command.get_args()).output()?;
    let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
    if !output.status.success() {
        return Err(stderr.split_whitespace().collect::<Vec<_>>().join(" ").into());
    }
    Ok((serde_json::from_slice(&output.stdout)?, stderr))
}

impl Measure {
    pub(crate) fn run(&self) -> Result<()> {
        let start = Instant::now();
        let mut child = Command::new(&self.command[0]).args(&self.command[1..]).stdout(Stdio::null()).spawn()?;
        let cut_off = loop {
            // Without a limit there is no need to poll, which would take time from a program that uses every core.
            match if self.cut_off.is_some() { child.try_wait()? } else { Some(child.wait()?) } {
                Some(status) if status.success() => break false,
                Some(status) => return Err(status.to_string().into()),
                None if self.cut_off.is_some_and(|limit| start.elapsed().as_secs() >= limit) => break true,
                // Polling this often adds at most half a percent.
                None => std::thread::sleep((start.elapsed() / 200).min(Duration::from_millis(50))),
            }
        };
        let seconds = start.elapsed().as_secs_f64();
        if cut_off {
            child.kill()?;
        }
        child.wait()?;
        println!("{}", serde_json::to_string(&Measurement { seconds, peak_bytes: peak_of_children(), cut_off })?);
        Ok(())
    }
}

#[cfg(unix)]
fn peak_of_children() -> Option<u64> {
    use nix::sys::resource::{UsageWho, getrusage};
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    Some(getrusage(UsageWho::RUSAGE_CHILDREN).ok()?.max_rss() as u64 * unit)
}

#[cfg(not(unix))]
fn peak_of_children() -> Option<u64> {
    None
}

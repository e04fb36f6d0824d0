//! Running cargo and other programs.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Result, tools};

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

pub(crate) fn cargo() -> Command {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(root());
    cargo
}

pub(crate) fn target_directory() -> Result<PathBuf> {
    let metadata = output(cargo().args(["metadata", "--no-deps", "--format-version", "1"]))?;
    let metadata: serde_json::Value = serde_json::from_str(&metadata)?;
    Ok(metadata["target_directory"].as_str().ok_or("cargo names no target directory")?.into())
}

/// Builds the release binary and gives its path.
pub(crate) fn build_zerodim() -> Result<PathBuf> {
    tools::install_missing()?;
    run(cargo().args(["build", "--release", "--package", "zerodim-cli"]))?;
    Ok(target_directory()?.join("release").join(format!("zerodim{}", env::consts::EXE_SUFFIX)))
}

pub(crate) fn find_on_path(program: &str) -> Option<PathBuf> {
    let file = format!("{program}{}", env::consts::EXE_SUFFIX);
    env::split_paths(&env::var_os("PATH")?).map(|directory| directory.join(&file)).find(|path| path.is_file())
}

/// Runs `command` on this terminal.
pub(crate) fn run(command: &mut Command) -> Result<()> {
    let status = command.status().map_err(|error| format!("cannot start {}: {error}", name(command)))?;
    if status.success() { Ok(()) } else { Err(format!("{} failed ({status})", name(command)).into()) }
}

/// What `command` prints. If it fails, that is the error.
pub(crate) fn output(command: &mut Command) -> Result<String> {
    let output = command.output().map_err(|error| format!("cannot start {}: {error}", name(command)))?;
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    if output.status.success() {
        Ok(stdout.trim().into())
    } else {
        Err(format!("{} failed: {}{}", name(command), stdout.trim(), stderr.trim()).into())
    }
}

fn name(command: &Command) -> std::path::Display<'_> {
    Path::new(command.get_program()).display()
}

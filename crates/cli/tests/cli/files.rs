//! Output files, pipes, signals and the timeout.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::{BINARY, CIRCLE, command, feed, run, run_in};

/// A system whose basis takes 200 kB.
const LONG_ANSWER: &str = "x\n65521\n(x + 1)^15000";

fn listing(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_file_is_replaced_through_its_link_and_keeps_its_permissions() {
    let folder = tempfile::tempdir().unwrap();
    let target = folder.path().join("target");
    fs::write(&target, "old").unwrap();
    fs::set_permissions(&target, fs::Permissions::from_mode(0o600)).unwrap();
    symlink("target", folder.path().join("link")).unwrap();

    assert_eq!(run_in(folder.path(), "rur - -o link", CIRCLE).ok(), "");
    assert_eq!(fs::read_to_string(&target).unwrap(), run("rur -", CIRCLE).ok());
    assert_eq!(fs::metadata(&target).unwrap().permissions().mode() & 0o777, 0o600);
    assert!(folder.path().join("link").is_symlink());
    assert_eq!(listing(folder.path()), ["link", "target"]);
}

#[test]
fn pipes_and_descriptors_are_written_in_place() {
    let expected = run("rur -", CIRCLE).ok();
    assert_eq!(run("rur - -o /dev/stdout", CIRCLE).ok(), expected);
    assert_eq!(run("rur - -o /dev/fd/2", CIRCLE).err, expected);

    let folder = tempfile::tempdir().unwrap();
    let fifo = folder.path().join("fifo");
    assert!(Command::new("mkfifo").arg(&fifo).status().unwrap().success());
    let reader = std::thread::spawn(|| fs::read_to_string(fifo).unwrap());
    run_in(folder.path(), "rur - -o fifo", CIRCLE).ok();
    assert_eq!(reader.join().unwrap(), expected);
}

#[test]
fn a_failure_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("out"), "old").unwrap();
    run_in(folder.path(), "rur - -o out --form 2,-1", CIRCLE).fails(3, "does not separate");
    run_in(folder.path(), "rur - -o missing/out", CIRCLE).fails(2, "cannot write missing/out");
    run_in(folder.path(), "rur - -o .", CIRCLE).fails(2, "directory");

    // A limit on the size of files stands in for a disk that fills up.
    let mut limited = Command::new("sh");
    limited.args(["-c", r#"ulimit -f 8; exec "$0" gb - --all -o out"#, BINARY]).current_dir(folder.path());
    feed(&mut limited, LONG_ANSWER).fails(4, "cannot write out");

    assert_eq!(listing(folder.path()), ["out"]);
    assert_eq!(fs::read_to_string(folder.path().join("out")).unwrap(), "old");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut child =
        command("gb - --all").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(LONG_ANSWER.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn the_timeout_and_an_interrupt_stop_even_the_reading() {
    let folder = tempfile::tempdir().unwrap();
    let start = |arguments| {
        let mut child =
            command(arguments).current_dir(folder.path()).stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        (child.stdin.take().unwrap(), child)
    };
    let (_open_input, mut child) = start("solve - -o out --timeout 0.05");
    assert_eq!(child.wait().unwrap().code(), Some(4));

    let (mut open_input, mut child) = start("solve - -o out");
    // More than a pipe holds, so the command has begun to read when this returns.
    open_input.write_all(&[b' '; 1 << 20]).unwrap();
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    assert_eq!(child.wait().unwrap().signal(), Some(2));
    assert!(listing(folder.path()).is_empty());
}

//! Installing the programs that GMP's build needs.

use std::io::IsTerminal;
use std::process::Command;

use crate::Result;
use crate::workspace::{find_on_path, output, run};

/// Each program, and the package that holds it.
const TOOLS: [(&str, &str); 3] = [("m4", "m4"), ("make", "make"), ("cc", "gcc")];

struct Manager {
    program: &'static str,
    install: &'static [&'static str],
    /// Fetches the package lists, which a fresh machine lacks.
    refresh: Option<&'static str>,
    needs_root: bool,
}

const MANAGERS: [Manager; 7] = [
    Manager { program: "apt-get", install: &["install", "-y"], refresh: Some("update"), needs_root: true },
    Manager { program: "dnf", install: &["install", "-y"], refresh: None, needs_root: true },
    Manager { program: "yum", install: &["install", "-y"], refresh: None, needs_root: true },
    Manager { program: "zypper", install: &["install", "-y"], refresh: None, needs_root: true },
    Manager { program: "pacman", install: &["-S", "--needed", "--noconfirm"], refresh: None, needs_root: true },
    Manager { program: "apk", install: &["add"], refresh: None, needs_root: true },
    Manager { program: "brew", install: &["install"], refresh: None, needs_root: false },
];

/// Installs the missing tools with the system's package manager, or fails with the command that would.
pub(crate) fn install_missing() -> Result<()> {
    let packages = missing_packages();
    if packages.is_empty() {
        return Ok(());
    }
    let need = format!("building GMP needs {}", packages.join(", "));
    let manager = MANAGERS.iter().find(|manager| find_on_path(manager.program).is_some());
    let manager = manager.ok_or_else(|| format!("{need}; install that and try again"))?;
    let sudo = manager.needs_root && !output(Command::new("id").arg("-u")).is_ok_and(|user| user == "0");
    let commands = manager.commands(&packages, sudo);
    let script = commands.iter().map(|words| words.join(" ")).collect::<Vec<_>>().join(" && ");
    eprintln!("{need}; running: {script}");
    for words in commands {
        let mut command = Command::new(words[0]);
        if sudo && !std::io::stdin().is_terminal() {
            command.arg("--non-interactive");
        }
        // One unreachable source fails a refresh, yet the package may still install.
        if let Err(error) = run(command.args(&words[1..])) {
            eprintln!("{error}");
        }
    }
    if missing_packages().is_empty() {
        Ok(())
    } else {
        Err(format!("{need}; run this, then try again:\n    {script}").into())
    }
}

fn missing_packages() -> Vec<&'static str> {
    TOOLS.iter().filter(|(program, _)| find_on_path(program).is_none()).map(|tool| tool.1).collect()
}

impl Manager {
    fn commands(&self, packages: &[&'static str], sudo: bool) -> Vec<Vec<&'static str>> {
        let start: Vec<_> = sudo.then_some("sudo").into_iter().chain([self.program]).collect();
        let refresh = self.refresh.map(|refresh| [&start[..], &[refresh]].concat());
        refresh.into_iter().chain([[&start, self.install, packages].concat()]).collect()
    }
}

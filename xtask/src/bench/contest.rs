//! Running the contenders on one system, and checking what they write.

use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;

use super::basis::Outline;
use super::measure::measure;
use super::programs::Programs;
use super::report::{Row, Series};
use super::suite::{Contender, Suite};
use crate::{Result, family, workspace};

pub(super) struct Input {
    pub(super) name: String,
    pub(super) text: String,
    /// The degree and the count, from the family's formula.
    pub(super) expected: Option<(u64, u64)>,
}

pub(super) struct Contest<'a> {
    pub(super) programs: &'a Programs,
    pub(super) suite: Suite,
    pub(super) input: &'a Input,
    pub(super) scratch: &'a Path,
}

/// A contender and what it has done so far.
struct Entry {
    contender: Contender,
    system: PathBuf,
    result: PathBuf,
    series: Series,
    /// The hash of the first result, which later runs of zerodim must repeat.
    hash: Option<u64>,
}

impl Contest<'_> {
    pub(super) fn run(&self, runs: u32, threads: usize, revision: &str) -> Row {
        let entry = |(index, contender): (usize, Contender)| Entry {
            system: self.scratch.join(format!("{index}.ms")),
            result: self.scratch.join(format!("{index}.out")),
            series: Series { label: contender.label.clone(), threads: contender.threads, ..Series::default() },
            contender,
            hash: None,
        };
        let mut entries: Vec<Entry> = self.suite.contenders(threads).into_iter().enumerate().map(entry).collect();
        let outcome = self.alternate(&mut entries, runs).and_then(|()| self.check(&entries));
        let (degree, check) = outcome.map_or_else(|error| (None, Err(error.to_string())), |(d, how)| (d, Ok(how)));
        let series = entries.into_iter().map(|entry| entry.series);
        let series = series.filter(|series| !series.runs.is_empty() || series.failure.is_some()).collect();
        Row { suite: self.suite, system: self.input.name.clone(), revision: revision.into(), degree, check, series }
    }

    fn alternate(&self, entries: &mut [Entry], runs: u32) -> Result<()> {
        for round in 0..runs as usize {
            // The host may give a core that was idle a poor place, so the contenders take turns to follow the first.
            let mut order: Vec<&mut Entry> = entries.iter_mut().collect();
            let others = order.len() - 1;
            order[1..].rotate_left(round % others.max(1));
            for entry in order.into_iter().filter(|entry| entry.series.failure.is_none() && !entry.series.was_cut_off())
            {
                match self.run_once(entry) {
                    Err(error) if entry.contender.is_msolve => entry.series.failure = Some(error.to_string()),
                    outcome => outcome?,
                }
            }
        }
        Ok(())
    }

    fn run_once(&self, entry: &mut Entry) -> Result<()> {
        let (contender, text) = (&entry.contender, &self.input.text);
        let command = |output: &Path| self.programs.command(contender, self.suite.wants_basis(), &entry.system, output);
        let Some(timed) = command(&entry.result) else { return Ok(()) };
        fs::write(
            &entry.system,
            if contender.prime == 0 { text.clone() } else { family::modulo(text, contender.prime) },
        )?;
        // Replacing a file can make the file system write the new one out at once, which would be timed too.
        let outputs = (1..contender.copies).map(|copy| entry.result.with_extension(copy.to_string()));
        let outputs: Vec<PathBuf> = outputs.collect();
        outputs.iter().chain([&entry.result]).filter(|path| path.exists()).try_for_each(fs::remove_file)?;
        let rivals = outputs.iter().filter_map(|output| command(output));
        let (measurement, statistics) = std::thread::scope(|scope| {
            for rival in rivals {
                scope.spawn(move || measure(&rival, None));
            }
            measure(&timed, contender.is_msolve.then_some(self.programs.cut_off))
        })?;
        let mut hasher = DefaultHasher::new();
        let result = if entry.result.exists() { fs::read(&entry.result)? } else { Vec::new() };
        hasher.write(&result);
        if result.is_empty() && !measurement.cut_off {
            return Err("no result was written".into());
        } else if !contender.is_msolve && *entry.hash.get_or_insert(hasher.finish()) != hasher.finish() {
            return Err("two runs gave different results".into());
        }
        eprintln!(
            "  {}: {:.3} s{}",
            contender.label,
            measurement.seconds,
            if measurement.cut_off { ", cut off" } else { "" }
        );
        entry.series.runs.push(measurement);
        entry.series.read_statistics(&statistics);
        Ok(())
    }

    /// The degree, and what all of zerodim's results were checked against.
    fn check(&self, entries: &[Entry]) -> Result<(Option<u64>, String)> {
        let finished = |series: &Series| !series.runs.is_empty() && series.failure.is_none() && !series.was_cut_off();
        let msolve = entries.iter().find(|entry| entry.contender.is_msolve && finished(&entry.series));
        let msolve = msolve.map(|entry| fs::read_to_string(&entry.result)).transpose()?;
        let mut degree = None;
        for entry in entries.iter().filter(|entry| !entry.contender.is_msolve) {
            let check = if self.suite.wants_basis() { Self::check_basis } else { Self::check_parametrization };
            degree = check(self, entry, msolve.as_deref())?;
        }
        let checks = [
            (!self.suite.wants_basis(), "substitution"),
            (self.input.expected.is_some(), "formula"),
            (msolve.is_some() && (self.suite.wants_basis() || self.input.expected.is_none()), "msolve"),
        ];
        let passed: Vec<_> = checks.iter().filter(|check| check.0).map(|check| check.1).collect();
        Ok((degree, if passed.is_empty() { "nothing".into() } else { passed.join(", ") }))
    }

    fn check_basis(&self, entry: &Entry, msolve: Option<&str>) -> Result<Option<u64>> {
        #[derive(Deserialize)]
        struct Basis {
            characteristic: String,
            variables: Vec<String>,
            basis: Vec<String>,
        }
        let Basis { characteristic, variables, basis } = serde_json::from_slice(&fs::read(&entry.result)?)?;
        let ours = Outline::new(basis.iter().map(String::as_str), &variables, characteristic.parse()?)?;
        if let Some(text) = msolve {
            let list = text.split_once('[').and_then(|(_, rest)| rest.split_once(']')).ok_or("msolve gave no basis")?.0;
            if Outline::new(list.split(','), &variables, characteristic.parse()?)? != ours {
                return Err("the basis differs from msolve's".into());
            }
        }
        let degree = ours.staircase_size();
        match self.input.expected {
            Some((expected, _)) if degree != Some(expected) => {
                Err(format!("the staircase is not of size {expected}").into())
            }
            _ => Ok(degree),
        }
    }

    fn check_parametrization(&self, entry: &Entry, msolve: Option<&str>) -> Result<Option<u64>> {
        #[derive(Deserialize)]
        struct Answer {
            degree: Option<u64>,
            count: Option<u64>,
        }
        let Answer { degree, count } = serde_json::from_slice(&fs::read(&entry.result)?)?;
        let found = degree.zip(count).ok_or("the system has infinitely many solutions")?;
        match (self.input.expected, msolve) {
            (Some(expected), _) if found != expected => {
                return Err(format!("degree and count are {found:?}, not {expected:?}").into());
            }
            (None, Some(text)) if msolve_degree(text) != degree => {
                return Err("the degree differs from msolve's".into());
            }
            _ => {}
        }
        workspace::output(Command::new(&self.programs.zerodim).arg("check").arg(&entry.system).arg(&entry.result))?;
        Ok(degree)
    }
}

/// A parametrization starts `[0, [characteristic, variables, degree,`.
fn msolve_degree(text: &str) -> Option<u64> {
    if text.starts_with("[-1]") { Some(0) } else { text.split(',').nth(3)?.trim().parse().ok() }
}

//! The results, as they are saved.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;
use std::{fmt, fs};

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::measure::Measurement;
use super::suite::{MSOLVE, Suite};
use crate::Result;
use crate::workspace::{output, root};

#[derive(Serialize, Deserialize)]
pub(super) struct Report {
    pub(super) cpu: String,
    pub(super) cores: usize,
    pub(super) rows: Vec<Row>,
}

/// One system in one suite.
#[derive(Serialize, Deserialize)]
pub(super) struct Row {
    pub(super) suite: Suite,
    pub(super) system: String,
    pub(super) revision: String,
    pub(super) degree: Option<u64>,
    /// What zerodim's results were checked against, or what went wrong.
    pub(super) check: std::result::Result<String, String>,
    /// The first is zerodim's.
    pub(super) series: Vec<Series>,
}

/// The runs of one contender.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Series {
    pub(super) label: String,
    pub(super) threads: usize,
    pub(super) runs: Vec<Measurement>,
    pub(super) failure: Option<String>,
    /// The seconds of each stage in the last run.
    pub(super) stages: BTreeMap<String, f64>,
    pub(super) sizes: BTreeMap<String, u64>,
}

/// A quotient of times.
#[derive(Clone, Copy)]
pub(super) struct Ratio {
    pub(super) value: f64,
    pub(super) is_lower_bound: bool,
}

impl Report {
    pub(super) fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self { cpu: cpu().unwrap_or_else(|| std::env::consts::ARCH.into()), cores, rows: Vec::new() }
    }

    pub(super) fn load(path: &Path) -> Result<Self> {
        let load = || -> Result<Self> { Ok(serde_json::from_slice(&fs::read(path)?)?) };
        load().map_err(|error| format!("{}: {error}", path.display()).into())
    }

    /// Adds `row`, in place of an earlier one for its suite and system.
    pub(super) fn insert(&mut self, row: Row) {
        match self.rows.iter_mut().find(|old| old.suite == row.suite && old.system == row.system) {
            Some(old) => *old = row,
            None => self.rows.push(row),
        }
    }

    /// The suites that have rows, with those rows.
    pub(super) fn suites(&self) -> impl Iterator<Item = (Suite, Vec<&Row>)> {
        let rows = |&suite| (suite, self.rows.iter().filter(|row| row.suite == suite).collect::<Vec<_>>());
        Suite::value_variants().iter().map(rows).filter(|(_, rows)| !rows.is_empty())
    }
}

impl Row {
    pub(super) fn msolve(&self) -> Option<&Series> {
        self.series.iter().find(|series| series.label == MSOLVE)
    }

    /// msolve's time over ours. A wrong result has none.
    pub(super) fn speedup(&self) -> Option<Ratio> {
        self.check.as_ref().ok().and(self.msolve()?.over(self.series.first()?))
    }

    /// The share of nonzero entries in the multiplication matrix.
    pub(super) fn density(&self) -> Option<f64> {
        let sizes = &self.series.first()?.sizes;
        Some(*sizes.get("nonzero entries")? as f64 / (*sizes.get("degree")? as f64).powi(2))
    }
}

impl Series {
    pub(super) fn median_seconds(&self) -> Option<f64> {
        median(self.runs.iter().map(|run| run.seconds).collect())
    }

    pub(super) fn was_cut_off(&self) -> bool {
        self.runs.iter().any(|run| run.cut_off)
    }

    pub(super) fn peak_bytes(&self) -> Option<u64> {
        self.runs.iter().filter_map(|run| run.peak_bytes).max()
    }

    /// The median of each round's ratio, since the machine's speed drifts from one round to the next.
    pub(super) fn over(&self, other: &Self) -> Option<Ratio> {
        let ratios = self.runs.iter().zip(&other.runs).map(|(own, other)| own.seconds / other.seconds);
        Some(Ratio { value: median(ratios.collect())?, is_lower_bound: self.was_cut_off() })
    }

    /// Takes in the lines of `--stats`. A time has a decimal point, and a size has none.
    pub(super) fn read_statistics(&mut self, text: &str) {
        for (name, value) in text.lines().filter_map(|line| line.rsplit_once("  ")) {
            if let Ok(size) = value.parse() {
                self.sizes.insert(name.trim().into(), size);
            } else if let Ok(seconds) = value.parse() {
                self.stages.insert(name.trim().into(), seconds);
            }
        }
    }
}

impl Ratio {
    /// The geometric mean of the rows' speed-ups.
    pub(super) fn mean(rows: &[&Row]) -> Option<Self> {
        let ratios: Vec<Self> = rows.iter().filter_map(|row| row.speedup()).collect();
        let logarithm = ratios.iter().map(|ratio| ratio.value.ln()).sum::<f64>() / ratios.len() as f64;
        let is_lower_bound = ratios.iter().any(|ratio| ratio.is_lower_bound);
        (!ratios.is_empty()).then(|| Self { value: logarithm.exp(), is_lower_bound })
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = if self.value < 3.0 { 2 } else { 1 };
        write!(formatter, "{}{:.decimals$}×", if self.is_lower_bound { "≥ " } else { "" }, self.value)
    }
}

pub(super) fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    Some((values.get(values.len() / 2)? + values[(values.len() - 1) / 2]) / 2.0)
}

pub(super) fn revision() -> String {
    let describe = ["describe", "--always", "--dirty"];
    output(Command::new("git").current_dir(root()).args(describe)).unwrap_or_else(|_| "unknown".into())
}

fn cpu() -> Option<String> {
    let Ok(info) = fs::read_to_string("/proc/cpuinfo") else {
        return output(Command::new("sysctl").args(["-n", "machdep.cpu.brand_string"])).ok();
    };
    Some(info.lines().find(|line| line.starts_with("model name"))?.split_once(':')?.1.trim().into())
}

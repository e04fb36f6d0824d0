//! The results as Markdown.

use std::collections::BTreeSet;

use super::published::Published;
use super::report::{Ratio, Report, Row, Series};
use super::suite::Suite;

/// A line of a table: each cell with its heading. Columns that stay empty are left out.
type Line = Vec<(&'static str, Option<String>)>;

pub(super) fn markdown(report: &Report) -> String {
    let revisions: BTreeSet<&str> = report.rows.iter().map(|row| row.revision.as_str()).collect();
    let mut text = format!(
        "# Benchmarks\n\n{}, {} cores; revision {}. Times are median seconds of whole processes that write their full \
         output, run in alternation, on one thread unless stated. msolve runs with `-l 44`. MB is peak memory.\n",
        report.cpu,
        report.cores,
        Vec::from_iter(revisions).join(", ")
    );
    for (suite, rows) in report.suites() {
        text += &format!("\n## {}\n\n{}", suite.title(), section(suite, &rows));
    }
    text
}

fn section(suite: Suite, rows: &[&Row]) -> String {
    if suite.compares_threads() {
        return table(&rows.iter().map(|row| thread_line(row)).collect::<Vec<_>>());
    } else if suite.has_variants() {
        return table(&rows.iter().flat_map(|row| variant_lines(row)).collect::<Vec<_>>());
    }
    let mut text = table(&rows.iter().map(|row| line(row)).collect::<Vec<_>>());
    if let Some(mean) = Ratio::mean(rows) {
        text += &format!("\nGeometric mean of msolve's time over ours: **{mean}**.\n");
    }
    let is_cited = |published: &&Published| rows.iter().any(|row| published.seconds(&row.system)[0].is_some());
    if let Some(published) = Published::of(suite).filter(is_cited) {
        text += &format!("\nPublished figures: {}\n", published.source);
    }
    text
}

fn line(row: &Row) -> Line {
    let ours = row.series.first();
    let size = |name| ours?.sizes.get(name).map(u64::to_string);
    let stage = |name| ours?.stages.get(name).copied().map(seconds);
    let mut line = vec![
        ("system", Some(row.system.clone())),
        ("D", row.degree.map(|degree| degree.to_string())),
        ("zerodim", ours.and_then(time)),
        ("msolve", row.msolve().and_then(time)),
        ("ratio", row.speedup().map(|ratio| ratio.to_string())),
    ];
    if row.suite == Suite::Gauss {
        let density = row.density().map(|density| format!("{:.1}%", 100.0 * density));
        line.extend([("density", density), ("products", stage("products")), ("elimination", stage("elimination"))]);
    }
    if let Some(published) = Published::of(row.suite) {
        let figures = published.seconds(&row.system).map(|figure| figure.map(|seconds| seconds.to_string()));
        line.extend(published.columns.into_iter().zip(figures));
    }
    line.extend([
        ("our MB", ours.and_then(megabytes)),
        ("msolve's MB", row.msolve().and_then(megabytes)),
        ("primes", size("primes")),
        ("lifted digits", size("lifted digits")),
        ("output bits", size("output bits")),
        ("our main stages", ours.and_then(shares)),
        checked(row),
    ]);
    line
}

fn variant_lines(row: &Row) -> Vec<Line> {
    let line = |series: Option<&Series>| {
        let relative = series.and_then(|series| series.over(&row.series[0]));
        vec![
            ("system", Some(row.system.clone())),
            ("run", series.map(|series| series.label.clone())),
            ("seconds", series.and_then(time)),
            ("over the first", relative.map(|ratio| ratio.to_string())),
            ("MB", series.and_then(megabytes)),
            checked(row),
        ]
    };
    if row.series.is_empty() { vec![line(None)] } else { row.series.iter().map(Some).map(line).collect() }
}

/// Several processes at once show how much the machine's cores slow each other.
fn thread_line(row: &Row) -> Line {
    let [one, all, apart] = [0, 1, 2].map(|index| row.series.get(index));
    let speedup = |slow: Option<&Series>| Some(slow?.over(all?)?.to_string());
    vec![
        ("system", Some(row.system.clone())),
        ("threads", all.map(|all| all.threads.to_string())),
        ("on one", one.and_then(time)),
        ("on all", all.and_then(time)),
        ("as many processes at once", apart.and_then(time)),
        ("speed-up", speedup(one)),
        ("over the processes", speedup(apart)),
        ("MB on all", all.and_then(megabytes)),
        checked(row),
    ]
}

fn checked(row: &Row) -> (&'static str, Option<String>) {
    ("checked by", Some(row.check.clone().unwrap_or_else(|failure| format!("**FAILED**: {failure}"))))
}

fn time(series: &Series) -> Option<String> {
    let prefix = if series.was_cut_off() { "over " } else { "" };
    let median = series.median_seconds().map(|median| format!("{prefix}{}", seconds(median)));
    median.or(series.failure.as_ref().map(|_| "failed".into()))
}

/// Three significant digits, and none finer than 0.1 ms.
fn seconds(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 4.0) as usize)
}

fn megabytes(series: &Series) -> Option<String> {
    Some(series.peak_bytes()?.div_ceil(1_000_000).to_string())
}

/// The stages that take a twentieth of the last run or more, largest first.
fn shares(series: &Series) -> Option<String> {
    let total = series.runs.last()?.seconds;
    let stages = series.stages.iter().filter(|(name, seconds)| **seconds >= total / 20.0 && *name != "total");
    let mut stages: Vec<_> = stages.collect();
    stages.sort_by(|a, b| b.1.total_cmp(a.1));
    let shares: Vec<_> = stages.iter().map(|(name, time)| format!("{name} {:.0}%", 100.0 * *time / total)).collect();
    (!shares.is_empty()).then(|| shares.join(", "))
}

fn table(lines: &[Line]) -> String {
    let column = |index: usize| {
        let cells = lines.iter().map(|line| line[index].1.as_deref().unwrap_or("").replace('|', "\\|"));
        let mut cells: Vec<String> = [lines[0][index].0.into()].into_iter().chain(cells).collect();
        let width = cells.iter().map(|cell| cell.chars().count()).fold(3, usize::max);
        cells.insert(1, "-".repeat(width));
        cells.iter().map(|cell| format!("| {cell:width$} ")).collect::<Vec<_>>()
    };
    let is_used = |&index: &usize| lines.iter().any(|line| line[index].1.is_some());
    let columns: Vec<_> = (0..lines[0].len()).filter(is_used).map(column).collect();
    (0..lines.len() + 2).flat_map(|row| columns.iter().map(move |column| &column[row][..]).chain(["|\n"])).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn series(label: &str, seconds: f64, cut_off: bool) -> serde_json::Value {
        let runs = json!([{"seconds": seconds, "cut_off": cut_off}]);
        json!({"label": label, "threads": 1, "runs": runs, "stages": {}, "sizes": {}})
    }

    #[test]
    fn threads_are_compared_with_one_and_with_as_many_processes() {
        let mut series = [series("one", 3.0, false), series("all", 2.0, false), series("apart", 3.6, false)];
        series[1]["threads"] = json!(8);
        let row =
            json!({"suite": "threads", "system": "s", "revision": "r", "check": {"Ok": "formula"}, "series": series});
        let text = markdown(&serde_json::from_value(json!({"cpu": "c", "cores": 2, "rows": [row]})).unwrap());
        assert!(text.replace(' ', "").contains("|s|8|3.00|2.00|3.60|1.50×|1.80×|"), "{text}");
    }

    #[test]
    fn a_cut_off_makes_lower_bounds_and_a_wrong_result_has_no_ratio() {
        let row = |system, check, theirs, cut_off| {
            let series = [series("zerodim", 2.0, false), series("msolve", theirs, cut_off)];
            json!({"suite": "ext", "system": system, "revision": "r", "check": check, "series": series})
        };
        let rows = [
            row("eco14-ext", json!({"Ok": "formula"}), 8.0, false),
            row("b", json!({"Ok": "formula"}), 32.0, true),
            row("c", json!({"Err": "wrong"}), 2000.0, false),
        ];
        let text = markdown(&serde_json::from_value(json!({"cpu": "c", "cores": 1, "rows": rows})).unwrap());
        for part in ["**≥ 8.0×**", "| over 32.0 | ≥ 16.0× |", "| 39.9 ", "Apple M2 Max", "**FAILED**: wrong"] {
            assert!(text.contains(part), "{part} is not in\n{text}");
        }
    }
}

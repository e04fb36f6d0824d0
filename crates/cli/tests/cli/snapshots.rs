//! What people see.

use insta::assert_snapshot;

use crate::{CIRCLE, command, feed, fixture, run, run_in};

/// The command lines, each followed by what it prints.
fn transcript(runs: &[(&str, &str)]) -> String {
    let entry = |&(arguments, input): &(&str, &str)| {
        let run = run(arguments, input);
        format!("$ zerodim {arguments} <<< {input:?}\n{}{}[exit {}]\n\n", run.out, run.err, run.status.unwrap())
    };
    runs.iter().map(entry).collect()
}

#[test]
fn help() {
    let printed = transcript(&[("--help", ""), ("solve --help", ""), ("msolve --help", "")]);
    assert_snapshot!(printed);
}

#[test]
fn answers() {
    let printed = transcript(&[
        ("solve -", CIRCLE),
        ("solve - --complex --precision 20", "(x - 1/3)^2 * (x^2 + 2), y = x^2"),
        ("solve - --prime 11", CIRCLE),
        ("solve -", &fixture("cases/close-roots.ms")),
        ("solve -", "x - 1, x - 2"),
        ("solve -", "x*y - 1"),
        ("rur - --form 0,1", CIRCLE),
        ("rur - --form 0,1 --format json", CIRCLE),
        ("solve - --form -1,1 --prime 11 --format json", CIRCLE),
        ("gb - --order lex", CIRCLE),
        ("gb - --eliminate 1 --format json", CIRCLE),
    ]);
    assert_snapshot!(printed);
}

#[test]
fn refusals() {
    let printed = transcript(&[
        ("solve -", "x, speed\n0\nx - sped"),
        ("solve -", "x - 1/2y"),
        ("solve -", "(a+b+c+d+e+1)^5000"),
        ("solve - --prime 91", CIRCLE),
        ("solve - --complex --format msolve", CIRCLE),
        ("solve - --plot - --plot-variables x,z", CIRCLE),
        ("check - -", ""),
        ("msolve -f - -S", CIRCLE),
    ]);
    assert_snapshot!(printed);
}

#[test]
fn each_kind_of_failure_has_its_status() {
    run("solve no-such-file.ms", "").fails(2, "cannot read no-such-file.ms");
    run("rur - --form 1,2,3", CIRCLE).fails(2, "form");
    feed(command("rur -").env("ZERODIM_KERNEL", "abacus"), CIRCLE).fails(2, "ZERODIM_KERNEL");
    run("rur - --form 2,-1", CIRCLE).fails(3, "does not separate");
    run("rur - --prime 2", "x^2 - x, y^2 - y").fails(3, "");
    run("rur - --prime 65521 --max-memory 1M", "x^200 - y - 1, y^200 - x^199 - 2").fails(4, "memory");
}

#[test]
fn statistics_are_lines_of_a_name_and_a_number() {
    let run = run("rur - --stats --seed 7", CIRCLE);
    let lines: Vec<(&str, f64)> = run
        .err
        .lines()
        .map(|line| line.split_once("  ").map(|(name, value)| (name, value.trim().parse().unwrap())).unwrap())
        .collect();
    assert!(lines.contains(&("seed", 7.0)));
    for stage in ["reading", "basis", "writing", "total"] {
        assert!(lines.iter().any(|line| line.0 == stage), "{stage} is missing from {}", run.err);
    }
}

#[test]
fn a_plot_has_a_marker_for_each_solution_and_names_its_axes() {
    let folder = tempfile::tempdir().unwrap();
    for (options, markers, label) in [("", 2, ">β<"), ("--complex --plot-variables β", 4, ">Im β<")] {
        run_in(folder.path(), &format!("solve - --plot points.svg {options}"), "α^4 = 2, β = 3α").ok();
        let svg = std::fs::read_to_string(folder.path().join("points.svg")).unwrap();
        assert_eq!(svg.matches("<circle").count(), markers);
        assert!(svg.contains(label));
    }
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(run(&format!("completions {shell}"), "").ok().contains("max-memory"));
    }
}

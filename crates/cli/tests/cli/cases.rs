//! The small inputs that break other solvers. Their expected answers come from Singular.

use serde_json::Value;
use zerodim::dense::Kernel;

use crate::{command, feed, fixture, run, run_in};

struct Case {
    name: String,
    system: String,
    status: String,
    /// The degree, the count and the number of real solutions, where they apply.
    numbers: [Option<u64>; 3],
}

fn cases() -> Vec<Case> {
    let case = |line: &str| {
        let cells: Vec<&str> = line.split('\t').collect();
        let (system, numbers) =
            (fixture(&format!("cases/{}.ms", cells[0])), [2, 3, 4].map(|at| cells[at].parse().ok()));
        Case { name: cells[0].into(), system, status: cells[1].into(), numbers }
    };
    fixture("cases/expected.tsv").lines().skip(1).map(case).collect()
}

fn solutions(answer: &Value) -> &[Value] {
    answer["solutions"].as_array().map_or(&[], Vec::as_slice)
}

#[test]
fn every_case_has_its_expected_answer() {
    for Case { name, system, status, numbers: [degree, count, real] } in cases() {
        let answer = run("solve - --format json", &system).json();
        assert_eq!(answer["status"], *status, "{name}");
        assert_eq!([answer["degree"].as_u64(), answer["count"].as_u64()], [degree, count], "{name}");
        if let Some(real) = real {
            assert_eq!(solutions(&answer).len() as u64, real, "{name}");
            let all = run("solve - --format json --complex", &system).json();
            assert_eq!(Some(solutions(&all).len() as u64), count, "{name}");
            assert_eq!(solutions(&all).iter().map(|point| point["multiplicity"].as_u64()).sum::<Option<u64>>(), degree);
        }
    }
}

#[test]
fn no_result_depends_on_the_kernel_the_threads_the_seed_or_the_method() {
    for Case { name, system, .. } in cases() {
        for request in ["solve - --complex --format json", "gb - --format json"] {
            let reference = run(&format!("{request} --method gauss -t 1 --seed 0"), &system).ok();
            for (number, kernel) in (1..).zip(Kernel::available()) {
                let mut variant = command(&format!("{request} -t {number} --seed {number}"));
                assert_eq!(feed(variant.env("ZERODIM_KERNEL", kernel.name()), &system).ok(), reference, "{name}");
            }
        }
    }
}

#[test]
fn check_takes_each_result_and_rejects_it_with_one_coefficient_changed() {
    let folder = tempfile::tempdir().unwrap();
    for Case { name, system, .. } in cases().into_iter().filter(|case| case.status == "finite") {
        let check = |answer: &Value| {
            std::fs::write(folder.path().join("result.json"), answer.to_string()).unwrap();
            run_in(folder.path(), "check - result.json", &system)
        };
        let answer = run("rur - --format json", &system).json();
        assert!(check(&answer).ok().starts_with("ok"), "{name}");
        for pointer in ["/f/0", "/numerators/0/0", "/denominators/0"] {
            let mut changed = answer.clone();
            let coefficient = changed.pointer_mut(pointer).unwrap();
            *coefficient = if *coefficient == "0" { "1" } else { "0" }.into();
            let verdict = check(&changed);
            assert!(verdict.status == Some(1) && verdict.out.starts_with("wrong"), "{name} {pointer}: {}", verdict.err);
        }
    }
}

#[test]
fn a_basis_reads_back_as_a_system_with_the_same_basis() {
    for Case { name, system, .. } in cases() {
        let basis = run("gb - --format json", &system).json();
        let joined =
            |key: &str| basis[key].as_array().unwrap().iter().filter_map(Value::as_str).collect::<Vec<_>>().join(",");
        let again =
            format!("{}\n{}\n{}", joined("variables"), basis["characteristic"].as_str().unwrap(), joined("basis"));
        assert_eq!(run("gb - --format json", &again).json()["basis"], basis["basis"], "{name}");
    }
}

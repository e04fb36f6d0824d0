//! Standing in for msolve. The expected texts are what msolve 0.10.1 prints, less white space.

use zerodim::rug::{Integer, Rational};

use crate::{CIRCLE, run};

const QUADRICS: &str = "3*x^2+y*z-1,\n2*x*y-5*z+1,\n7*z^2-x-y\n";

fn printed(arguments: &str, system: &str) -> String {
    let out = run(arguments, system).ok();
    assert!(out.ends_with("]:\n"), "{out}");
    out.split_whitespace().collect()
}

#[test]
fn unique_answers_are_msolves() {
    let [rational, modular] = [0, 65521].map(|characteristic| format!("x,y,z\n{characteristic}\n{QUADRICS}"));
    for (options, system, expected) in [
        ("-P 1", "x,y\n0\nx-1,x-2", "[-1]:"),
        ("-p 53", "x,y\n0\nx*y-1", "[1,2,-1,[]]:"),
        (
            "-P 1 -l 44",
            "x,y\n0\nx-y,y^2+1",
            "[0,[0,2,2,['x','y'],[0,1],[1,[[2,[1,0,1]],[1,[0,2]],[[[1,[2,0]],1]]]]],[1,[]]]:",
        ),
        (
            "-P 2",
            "x,y\n0\n7*x-3*y^2+1,5*y^3-2*y-1",
            "[0,[0,2,3,['x','y'],[0,1],[1,[[3,[-1,-2,0,5]],[2,[-2,0,15]],[[[2,[-2,-9,3]],7]]]]]]:",
        ),
        (
            "-P2",
            "x,y\n65521\nx-y,y^4-4*y^2+4",
            "[0,[65521,2,4,['x','y'],[0,1],[1,[[2,[65519,0,1]],[0,[1]],[[[1,[0,65520]]]]]]]]:",
        ),
        ("", "x\n65521\n3*x^2-2", "[0,[65521,1,2,['x'],[1],[1,[[2,[43680,0,1]],[0,[1]],[]]]]]:"),
        (
            "-g 2 -e 2",
            &rational,
            "#ReducedGroebnerbasisdata#---#fieldcharacteristic:0#variableorder:z\
             #monomialorder:gradedreverselexicographical#lengthofbasis:1element#---\
             [4116*z^7-1218*z^4+108*z^3+223*z^2-30*z+1]:",
        ),
        (
            "-g 1 -e 1 -t 2",
            &modular,
            "#Leadingidealdata#---#fieldcharacteristic:65521#variableorder:x,y,z\
             #monomialorder:eliminatingfirstvariable,blocks:gradedreverselexicographical\
             #lengthofbasis:5elementssortedbyincreasingleadingmonomials#---[y^1*z^2,y^2*z^1,y^3,z^4,x^1]:",
        ),
    ] {
        assert_eq!(printed(&format!("msolve -f - {options}"), system), expected);
    }
}

#[test]
fn the_format_option_gives_the_same() {
    for characteristic in [0, 65521] {
        let system = format!("x,y,z\n{characteristic}\n{QUADRICS}");
        for (ours, theirs) in [("rur", "-P 2"), ("solve", "-p 64"), ("gb", "-g 2"), ("gb --eliminate 1", "-g 2 -e 1")] {
            let expected = printed(&format!("msolve -f - {theirs}"), &system);
            assert_eq!(printed(&format!("{ours} - --format msolve"), &system), expected);
        }
    }
}

#[test]
fn boxes_are_precise_both_absolutely_and_relatively() {
    let power = Integer::from(Integer::u_pow_u(10, 200));
    for square in [Rational::from((2, &power)), Rational::from(power * 2_u32)] {
        let out = printed("msolve -f - -p 53", &format!("x^2 - {square}"));
        let ends: Vec<Rational> = out.split(['[', ']', ',', ':']).filter(|end| !end.is_empty()).map(dyadic).collect();
        let [.., lo, hi] = &ends[..] else { panic!("{out}") };
        assert!(lo.clone().square() < square && square < hi.clone().square(), "{out}");
        assert!(Rational::from(hi - lo) << 53 <= lo.clone().min(1.into()), "{out}");
    }
}

fn dyadic(text: &str) -> Rational {
    let (numerator, exponent) = text.split_once("/2^").unwrap_or((text, "0"));
    Rational::from(numerator.parse::<Integer>().unwrap()) >> exponent.parse::<u32>().unwrap()
}

#[test]
fn unsupported_options_are_refused_by_name() {
    for option in ["-C", "-S", "-n 1", "-I 1", "-F stored", "-Z"] {
        run(&format!("msolve -f - {option}"), CIRCLE).fails(2, &option[..2]);
    }
}

#[cfg(unix)]
#[test]
fn the_binary_answers_to_the_name_msolve_without_claiming_to_be_it() {
    use std::os::unix::process::CommandExt;

    let named = |arguments| crate::feed(crate::command(arguments).arg0("/opt/bin/msolve"), CIRCLE).ok();
    assert_eq!(named("-f - -P 2"), run("msolve -f - -P 2", CIRCLE).ok());
    assert!(named("-h").starts_with("zerodim") && named("--version").starts_with("zerodim"));
}

//! Text, plots and msolve's format. The expected texts in that format are what msolve 0.10.1 prints.

use rug::ops::Pow;
use rug::{Integer, Rational};
use zerodim_poly::Order;
use zerodim_text::{
    Answer, Axes, Basis, Coordinate, Elements, Extent, Guarantee, Interval, MsolveTerms, Parametrization, Solution,
    System,
};

fn written<T>(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<T>) -> (String, T) {
    let mut text = Vec::new();
    let result = write(&mut text).unwrap();
    (String::from_utf8(text).unwrap(), result)
}

fn compact(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    written(write).0.split_whitespace().collect()
}

fn number(text: &str) -> Rational {
    System::parse(&format!("x + {text}")).unwrap().polynomials().row(0).1.get(1).cloned().unwrap_or_default()
}

fn points(system: &str, boxes: impl IntoIterator<Item = Vec<[Rational; 2]>>) -> Answer {
    let side = |[lo, hi]: [Rational; 2]| Coordinate::Real(Interval::new(lo, hi));
    let points: Vec<_> =
        boxes.into_iter().map(|sides| Solution::new(1, sides.into_iter().map(side).collect())).collect();
    let count = points.len();
    Answer::finite_without_form(&system.parse().unwrap(), count, count, Guarantee::Proved).with_solutions(points)
}

fn parametrized(system: &str, form: &[i32], f: &[i32], numerators: &[&[i32]]) -> Answer {
    let list = |values: &[i32]| values.iter().map(|&value| Integer::from(value)).collect::<Vec<_>>();
    let numerators = numerators.iter().map(|values| list(values)).collect();
    let parametrization = Parametrization::new(list(form), list(f), numerators, vec![1.into(); form.len()]);
    Answer::finite(&system.parse().unwrap(), f.len() - 1, parametrization, Guarantee::Proved)
}

#[test]
fn only_right_digits_are_shown() {
    for (lo, hi, shown) in [
        ("1.41421", "1.41422", "1.4142"),
        ("-1.41426", "-1.41424", "-1.414"),
        ("0.999999", "1.000001", "1.0000"),
        ("0.0012344", "0.0012346", "0.00123"),
        ("1.2e-30", "1.2001e-30", "1.200e-30"),
        ("123000", "123400", "1.23e5"),
        ("2/3", "2/3", "2/3"),
        ("0", "0", "0"),
        ("-1.5e-20", "2.5e-20", "[-2e-20, 3e-20]"),
        ("1e-9", "1e-5", "[1e-9, 1e-5]"),
    ] {
        let text = points("x", [vec![[lo, hi].map(number)]]).to_string();
        let row = text.lines().last().unwrap();
        assert_eq!(row[1..row.len() - 1].trim(), shown);
    }
}

#[test]
fn huge_results_fit_a_screen_and_can_be_had_in_full() {
    let system = (0..50).map(|index| format!("x{index}")).collect::<Vec<_>>().join("+");
    let huge = |index: u32| Integer::from(7).pow(300 + index);
    let table = points(&system, (0..60).map(|row| vec![[huge(row).into(), huge(row).into()]; 50]));
    let list = |length| (0..length).map(huge).collect::<Vec<_>>();
    let parametrization = Parametrization::new(list(50), list(61), vec![list(60); 50], list(50));
    for answer in [table, Answer::finite(&system.parse().unwrap(), 60, parametrization, Guarantee::Proved)] {
        let (screen, is_complete) = written(|out| answer.write_text(out, Extent::Screen));
        assert!(!is_complete && screen.lines().count() <= 40, "{screen}");
        assert!(screen.lines().all(|line| line.len() <= 120), "{screen}");
        let (full, is_complete) = written(|out| answer.write_text(out, Extent::Full));
        assert!(is_complete && full.matches(&huge(59).to_string()).count() >= 50);
    }
}

#[test]
fn a_few_solutions_in_many_variables_are_shown_whole() {
    let names: Vec<String> = (0..60).map(|index| format!("x{index}")).collect();
    let answer = points(&names.join("+"), [1, 2].map(|row| vec![[row.into(), row.into()]; 60]));
    let (screen, is_complete) = written(|out| answer.write_text(out, Extent::Screen));
    assert!(is_complete && screen.lines().all(|line| line.len() <= 120), "{screen}");
    assert!(screen.split_whitespace().filter(|word| word.starts_with('x')).eq(names.iter().map(String::as_str)));
}

#[test]
fn parametrizations_take_msolves_signs() {
    let expect = |answer: Answer, text: &str| assert_eq!(compact(|out| answer.write_msolve_parametrization(out)), text);
    expect(
        parametrized("x^2+y^2-1, 2x-y", &[0, 1], &[-4, 0, 5], &[&[4, 0], &[8, 0]]),
        "[0,[0,2,2,['x','y'],[0,1],[1,[[2,[-4,0,5]],[1,[0,10]],[[[1,[-4,0]],1]]]]]]:",
    );
    let (f, x, y) = (&[9, 0, -10, 0, 1], &[12, 0, 4, 0], &[-48, 0, 16, 0]);
    expect(
        parametrized("x^2-1, y^2-4", &[1, 1], f, &[x, y]),
        "[0,[0,3,4,['x','y','A'],[1,1,1],\
         [1,[[4,[9,0,-10,0,1]],[3,[0,-20,0,4]],[[[3,[12,0,4,0]],1],[[3,[-48,0,16,0]],1]]]]]]:",
    );
    expect(
        parametrized("x,y\n65521\nx^2-1, y^2-4", &[1, 1], f, &[x, y]),
        "[0,[65521,3,4,['x','y','A'],[1,1,1],\
         [1,[[4,[9,0,65511,0,1]],[0,[1]],[[[3,[0,10919,0,54601]]],[[3,[0,54603,0,10920]]]]]]]]:",
    );
    expect(
        parametrized("x,y\n65521\nx, y^3-2", &[0, 1], &[65519, 0, 0, 1], &[&[], &[6]]),
        "[0,[65521,2,3,['x','y'],[0,1],[1,[[3,[65519,0,0,1]],[0,[1]],[[[-1,[0]]]]]]]]:",
    );
}

#[test]
fn boxes_in_msolves_format_are_sorted_and_dyadic() {
    let answer = points("x", [vec![["1/3", "1/3"].map(number)], vec![["-2", "-3/2"].map(number)]]);
    let text = compact(|out| answer.write_msolve_solutions(out, 8, false));
    assert_eq!(text, "[0,[1,[[[-2,-3/2^1]],[[341/2^10,171/2^9]]]]]:");
}

#[test]
fn bases_take_msolves_spelling() {
    let body = |text: &str, terms| {
        let system = System::parse(text).unwrap();
        let elements = match system.characteristic() {
            0 => Elements::Rational(system.polynomials().clone()),
            _ => Elements::Modular(system.polynomials().map(|value| value.numer().to_u64_wrapping())),
        };
        let basis = Basis::new(&system, Order::DegRevLex, 0, Guarantee::Probable, elements);
        compact(|out| basis.write_msolve(out, terms)).rsplit("#---").next().unwrap().to_owned()
    };
    assert_eq!(body("x - y/2, y^2 - 4/5", MsolveTerms::All), "[2*x-y,5*y^2-4]:");
    assert_eq!(body("x,y\n65521\nx - y/2, y^2 - 4/5", MsolveTerms::All), "[1*x^1+32760*y^1,1*y^2+52416]:");
    assert_eq!(body("x,y\n65521\nx - y/2, y^2 - 4/5", MsolveTerms::Leading), "[x^1,y^2]:");
    assert_eq!(body("x\n0\n1", MsolveTerms::Leading), "[1]:");
    assert_eq!(body("x\n0\n[]", MsolveTerms::All), "[0]:");
}

#[test]
fn plots_keep_points_of_any_size_in_order_and_in_the_frame() {
    for scale in ["1", "1e400", "1e-400"] {
        let exact = |value: i32| [number(scale) * value, number(scale) * value];
        let answer = points("x + y", [-3, 1, 5].map(|x| vec![exact(x), exact(2)]));
        let svg = answer.to_svg(Axes::Variables(0, 1)).unwrap();
        let centre = |rest: &str| rest.split('"').next().unwrap().parse::<f64>().unwrap();
        let centres: Vec<f64> = svg.split("cx=\"").skip(1).map(centre).collect();
        assert!(90.0 < centres[0] && centres[0] < centres[2] && centres[2] < 690.0, "{centres:?}");
        assert!((centres[0] + centres[2] - 2.0 * centres[1]).abs() < 0.1 && !svg.contains("NaN"));
        assert!(answer.to_svg(Axes::ComplexPlane(2)).is_err());
    }
}

//! Scatter plots of solutions, in SVG.

use rug::Rational;

use super::counted;
use super::decimal::{magnitude, power_of_ten};
use crate::{Answer, Coordinate, Error, Solution};

const WIDTH: f64 = 720.0;
const HEIGHT: f64 = 600.0;
/// The edges of the frame.
const LEFT: f64 = 90.0;
const RIGHT: f64 = 690.0;
const TOP: f64 = 70.0;
const BOTTOM: f64 = 535.0;

const REAL_COLOUR: &str = "#0b62a4";
const COMPLEX_COLOUR: &str = "#d95f02";

/// What a plot shows. Variables are numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Axes {
    /// Two variables, at the real solutions or those in the prime field.
    Variables(usize, usize),
    /// The real and imaginary parts of one variable.
    ComplexPlane(usize),
}

impl Answer {
    /// Draws the listed solutions as an SVG document. With no solution listed, the plot is empty.
    ///
    /// # Errors
    /// If `axes` names a variable that the system does not have.
    pub fn to_svg(&self, axes: Axes) -> Result<String, Error> {
        let name = |variable: usize| {
            let missing = || Error::invalid(format!("there is no variable numbered {variable}"));
            self.variables().get(variable).map(|name| escape(name)).ok_or_else(missing)
        };
        let labels = match axes {
            Axes::Variables(x, y) => [name(x)?, name(y)?],
            Axes::ComplexPlane(z) if self.characteristic() > 0 => [name(z)?, String::new()],
            Axes::ComplexPlane(z) => [format!("Re {}", name(z)?), format!("Im {}", name(z)?)],
        };
        let solutions = self.solutions().unwrap_or_default().iter();
        let points: Vec<Point> = solutions.filter_map(|solution| Point::new(solution, axes)).collect();
        let [x, y] = [0, 1].map(|side| Axis::new(points.iter().map(|point| &point.position[side])));

        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{HEIGHT}\" \
             viewBox=\"0 0 {WIDTH} {HEIGHT}\" font-family=\"sans-serif\" font-size=\"13\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
        );
        svg += &text(WIDTH / 2.0, 28.0, "middle", &self.summary());
        svg += &text(WIDTH / 2.0, 52.0, "middle", &legend(&points));
        svg += &frame([&x, &y], &labels);
        svg.extend(points.iter().map(|point| point.marker(&x, &y)));
        Ok(svg + "</svg>\n")
    }
}

struct Point {
    position: [Rational; 2],
    multiplicity: usize,
    is_complex: bool,
}

impl Point {
    fn new(solution: &Solution, axes: Axes) -> Option<Self> {
        let parts = |variable: usize| match &solution.coordinates()[variable] {
            Coordinate::Residue(residue) => [Rational::from(*residue), Rational::new()],
            Coordinate::Real(interval) => [interval.midpoint(), Rational::new()],
            Coordinate::Complex(real, imaginary) => [real.midpoint(), imaginary.midpoint()],
        };
        let is_complex = solution.coordinates().iter().any(|value| matches!(value, Coordinate::Complex(..)));
        let position = match axes {
            Axes::Variables(..) if is_complex => return None,
            Axes::Variables(x, y) => [x, y].map(parts).map(|[real, _]| real),
            Axes::ComplexPlane(z) => parts(z),
        };
        Some(Self { position, multiplicity: solution.multiplicity(), is_complex })
    }

    fn marker(&self, x: &Axis, y: &Axis) -> String {
        let (x, y) = (horizontal(x.place(&self.position[0])), vertical(y.place(&self.position[1])));
        let colour = if self.is_complex { COMPLEX_COLOUR } else { REAL_COLOUR };
        let circle = format!("<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"4\" fill=\"{colour}\" fill-opacity=\"0.8\"/>\n");
        match self.multiplicity {
            1 => circle,
            multiplicity => circle + &text(x + 7.0, y - 7.0, "start", &format!("×{multiplicity}")),
        }
    }
}

/// A range from one round number to another, in units of a power of ten, so that any size fits a double.
struct Axis {
    exponent: i64,
    unit: Rational,
    step: f64,
    /// The ends, in steps.
    first: i64,
    last: i64,
}

impl Axis {
    fn new<'a>(values: impl Iterator<Item = &'a Rational> + Clone) -> Self {
        let exponent = values.clone().filter(|value| !value.is_zero()).map(magnitude).max();
        let exponent = exponent.filter(|exponent| !(-2..=4).contains(exponent)).unwrap_or(0);
        let unit = power_of_ten(exponent);
        let scaled = values.map(|value| Rational::from(value / &unit).to_f64());
        let (lo, hi) = (scaled.clone().reduce(f64::min).unwrap_or(0.0), scaled.reduce(f64::max).unwrap_or(0.0));
        // Values that agree to five digits would need long labels, so they count as one.
        let size = lo.abs().max(hi.abs());
        let margin = match hi - lo {
            span if span > 1e-5 * size => span / 20.0,
            _ if size > 0.0 => size / 2.0,
            _ => 1.0,
        };
        let (lo, hi) = (lo - margin, hi + margin);
        let rough = (hi - lo) / 8.0;
        let decade = 10_f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= rough).unwrap_or(10.0) * decade;
        Self { exponent, unit, step, first: (lo / step).floor() as i64, last: (hi / step).ceil() as i64 }
    }

    /// How far along the axis `value` is, from 0 to 1.
    fn place(&self, value: &Rational) -> f64 {
        self.fraction(Rational::from(value / &self.unit).to_f64() / self.step)
    }

    fn fraction(&self, steps: f64) -> f64 {
        (steps - self.first as f64) / (self.last - self.first) as f64
    }

    /// The place, the label and the line colour of each tick.
    fn ticks(&self) -> impl Iterator<Item = (f64, String, &'static str)> {
        let decimals = (0.9 - self.step.log10()).floor().max(0.0) as usize;
        (self.first..=self.last).map(move |steps| {
            let label = format!("{:.decimals$}", steps as f64 * self.step).replace('-', "−");
            (self.fraction(steps as f64), label, if steps == 0 { "#888888" } else { "#e4e4e4" })
        })
    }

    fn title(&self, label: &str) -> String {
        if self.exponent == 0 { label.into() } else { format!("{label} / 1e{}", self.exponent) }
    }
}

fn horizontal(fraction: f64) -> f64 {
    LEFT + fraction * (RIGHT - LEFT)
}

fn vertical(fraction: f64) -> f64 {
    BOTTOM - fraction * (BOTTOM - TOP)
}

/// The grid, the border, and the labels of ticks and axes.
fn frame([x_axis, y_axis]: [&Axis; 2], labels: &[String; 2]) -> String {
    let mut svg = String::new();
    for (place, label, colour) in x_axis.ticks() {
        let x = horizontal(place);
        svg += &format!("<path d=\"M{x:.2} {TOP}V{BOTTOM}\" stroke=\"{colour}\"/>\n");
        svg += &text(x, BOTTOM + 20.0, "middle", &label);
    }
    for (place, label, colour) in y_axis.ticks() {
        let y = vertical(place);
        svg += &format!("<path d=\"M{LEFT} {y:.2}H{RIGHT}\" stroke=\"{colour}\"/>\n");
        svg += &text(LEFT - 8.0, y + 4.0, "end", &label);
    }
    svg += &format!("<path d=\"M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}Z\" fill=\"none\" stroke=\"black\"/>\n");
    let x_title = text(horizontal(0.5), BOTTOM + 48.0, "middle", &x_axis.title(&labels[0]));
    let y_title = text(-vertical(0.5), 22.0, "middle", &y_axis.title(&labels[1]));
    svg + &format!("<g font-size=\"16\">\n{x_title}<g transform=\"rotate(-90)\">\n{y_title}</g>\n</g>\n")
}

fn legend(points: &[Point]) -> String {
    let complex = points.iter().filter(|point| point.is_complex).count();
    let entry = |colour, count, kind| format!("<tspan fill=\"{colour}\">● {count} {kind}</tspan>");
    match complex {
        0 => format!("{} drawn", counted(points.len(), "solution")),
        _ => [entry(REAL_COLOUR, points.len() - complex, "real"), entry(COMPLEX_COLOUR, complex, "not real")]
            .join("\u{2003}"),
    }
}

fn text(x: f64, y: f64, anchor: &str, markup: &str) -> String {
    format!("<text x=\"{x:.2}\" y=\"{y:.2}\" text-anchor=\"{anchor}\">{markup}</text>\n")
}

fn escape(name: &str) -> String {
    name.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

//! Writing JSON, piece by piece: a result can take most of the memory.

use std::io::{self, Write};

use rug::Integer;

use super::SCHEMA;
use crate::write::polynomial::{Style, write_elements};
use crate::write::stream::{integer_size, push_integer, push_rational, rational_size, write_list};
use crate::{Answer, Basis, Coordinate, Interval, Parametrization, Solution, Status};

impl Answer {
    /// Writes one JSON object and a newline. Large numbers are converted on the current rayon pool.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        let out: &mut dyn Write = &mut out;
        write!(out, "{{\"schema\": {SCHEMA}, \"status\": \"{}\", ", self.status())?;
        write_ring(out, self.characteristic(), self.variables())?;
        match self.status() {
            Status::PositiveDimensional => write!(out, ",\n \"dimension\": {}", self.dimension())?,
            _ => write!(out, ",\n \"degree\": {}, \"count\": {}", self.degree(), self.count())?,
        }
        write!(out, ", \"guarantee\": \"{}\"", self.guarantee())?;
        if let Some(parametrization) = self.parametrization() {
            write_parametrization(out, parametrization)?;
        }
        if let Some(solutions) = self.solutions() {
            out.write_all(b",\n \"solutions\": [")?;
            let size = |index: usize| solutions[index].coordinates().iter().map(coordinate_size).sum();
            let is_modular = self.characteristic() > 0;
            write_list(out, solutions.len(), ",", size, |at, text| push_solution(text, &solutions[at], is_modular))?;
            out.write_all(b"]")?;
        }
        out.write_all(b"}\n")
    }

    /// What [`Self::write_json`] writes.
    pub fn to_json(&self) -> String {
        written(|text| self.write_json(text))
    }
}

impl Basis {
    /// Writes one JSON object and a newline. Each polynomial is a text that [`System`](crate::System) reads.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        let out: &mut dyn Write = &mut out;
        write!(out, "{{\"schema\": {SCHEMA}, ")?;
        write_ring(out, self.characteristic(), self.variables())?;
        write!(out, ",\n \"order\": \"{}\"", self.order_name())?;
        if let Some(split) = self.block() {
            write!(out, ", \"block\": {split}")?;
        }
        if self.eliminated() > 0 {
            write!(out, ", \"eliminated\": {}", self.eliminated())?;
        }
        write!(out, ", \"guarantee\": \"{}\",\n \"basis\": [", self.guarantee())?;
        if !self.is_empty() {
            out.write_all(b"\n  \"")?;
            write_elements(out, self, &escaped(self.variables()), Style::COMPACT, "\",\n  \"")?;
            out.write_all(b"\"")?;
        }
        out.write_all(b"]}\n")
    }

    /// What [`Self::write_json`] writes.
    pub fn to_json(&self) -> String {
        written(|text| self.write_json(text))
    }
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut text = Vec::new();
    write(&mut text).expect("writing to memory does not fail");
    String::from_utf8(text).expect("JSON is made of strings")
}

/// The names as they stand between the quotes of a JSON string.
fn escaped(names: &[String]) -> Vec<String> {
    let quoted = names.iter().map(|name| serde_json::Value::from(name.as_str()).to_string());
    quoted.map(|text| text[1..text.len() - 1].to_owned()).collect()
}

fn write_ring(out: &mut dyn Write, characteristic: u64, variables: &[String]) -> io::Result<()> {
    write!(out, "\"characteristic\": \"{characteristic}\", \"variables\": [\"{}\"]", escaped(variables).join("\", \""))
}

fn write_parametrization(out: &mut dyn Write, parametrization: &Parametrization) -> io::Result<()> {
    write_integers(out, ",\n \"form\": ", parametrization.form())?;
    write_integers(out, ",\n \"f\": ", parametrization.f())?;
    out.write_all(b",\n \"numerators\": [")?;
    for (index, numerator) in parametrization.numerators().iter().enumerate() {
        write_integers(out, if index > 0 { ",\n  " } else { "\n  " }, numerator)?;
    }
    write_integers(out, "],\n \"denominators\": ", parametrization.denominators())
}

fn write_integers(out: &mut dyn Write, before: &str, list: &[Integer]) -> io::Result<()> {
    write!(out, "{before}[")?;
    let push = |index: usize, text: &mut String| {
        text.push('"');
        push_integer(text, &list[index]);
        text.push('"');
    };
    write_list(out, list.len(), ", ", |index| integer_size(&list[index]), push)?;
    out.write_all(b"]")
}

fn coordinate_size(coordinate: &Coordinate) -> usize {
    match coordinate {
        Coordinate::Residue(_) => 16,
        Coordinate::Real(real) => 2 * rational_size(real.lo()),
        Coordinate::Complex(real, _) => 4 * rational_size(real.lo()),
    }
}

fn push_solution(text: &mut String, solution: &Solution, is_modular: bool) {
    *text += &format!("\n  {{\"multiplicity\": {}, ", solution.multiplicity());
    if !is_modular {
        *text += &format!("\"real\": {}, ", solution.is_real());
    }
    *text += "\"coordinates\": [";
    for (index, coordinate) in solution.coordinates().iter().enumerate() {
        *text += if index > 0 { ", " } else { "" };
        match coordinate {
            Coordinate::Residue(residue) => *text += &format!("\"{residue}\""),
            Coordinate::Real(real) => push_interval(text, "{\"re\": ", real, "}"),
            Coordinate::Complex(real, imaginary) => {
                push_interval(text, "{\"re\": ", real, ", ");
                push_interval(text, "\"im\": ", imaginary, "}");
            }
        }
    }
    *text += "]}";
}

fn push_interval(text: &mut String, before: &str, interval: &Interval, after: &str) {
    text.extend([before, "[\""]);
    push_rational(text, interval.lo());
    *text += "\", \"";
    push_rational(text, interval.hi());
    text.extend(["\"]", after]);
}

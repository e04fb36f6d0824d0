//! The output format of msolve 0.10.1, for the programs that read it.

mod basis;
mod boxes;
mod curve;

use std::io::{self, Write};

use rug::Integer;

pub use basis::MsolveTerms;

use super::fresh_name;
use crate::{Answer, Status};
use boxes::write_boxes;
use curve::Curve;

impl Answer {
    /// Writes the parametrization as msolve does with `-P 2`.
    ///
    /// The parameter is the last variable if that is the form. Otherwise it is a new variable, equal to minus the form.
    ///
    /// # Errors
    /// Those of `out`, and [`io::ErrorKind::InvalidInput`] if finitely many solutions have no parametrization.
    pub fn write_msolve_parametrization(&self, mut out: impl Write) -> io::Result<()> {
        self.write_msolve(&mut out, |out| self.write_parametrization(out))
    }

    /// Writes the real solutions as msolve does by default, or with `-P 1` after the parametrization.
    ///
    /// Ends whose denominator is not a power of two move outward, by less than 2^-`precision` in all.
    /// Mod p there is only the parametrization.
    ///
    /// # Errors
    /// Those of `out`, and [`io::ErrorKind::InvalidInput`] if the answer lacks a part that is to be written.
    pub fn write_msolve_solutions(&self, mut out: impl Write, precision: u32, parametrized: bool) -> io::Result<()> {
        if self.characteristic() > 0 {
            return self.write_msolve_parametrization(out);
        }
        self.write_msolve(&mut out, |out| {
            if parametrized {
                self.write_parametrization(out)?;
                out.write_all(b",")?;
            }
            write_boxes(out, self.solutions().ok_or_else(|| lacks("solutions"))?, precision)
        })
    }

    fn write_msolve(&self, out: &mut dyn Write, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        match self.status() {
            Status::Empty => out.write_all(b"[-1")?,
            Status::PositiveDimensional => write!(out, "[1, {}, -1, []", self.variables().len())?,
            Status::Finite => {
                out.write_all(b"[0, ")?;
                body(out)?;
            }
        }
        out.write_all(b"]:\n")
    }

    fn write_parametrization(&self, out: &mut dyn Write) -> io::Result<()> {
        let parametrization = self.parametrization().ok_or_else(|| lacks("parametrization"))?;
        let is_last_variable = parametrization.form().iter().rev().enumerate().all(|(i, a)| *a == u8::from(i == 0));
        let mut names = self.variables().to_vec();
        let mut form: Vec<String> = parametrization.form().iter().map(Integer::to_string).collect();
        if !is_last_variable {
            names.push(fresh_name("A", &names));
            form.push("1".into());
        }
        let quoted: Vec<String> = names.iter().map(|name| quote(name)).collect();
        write!(out, "[{}, \n{}, \n{}, \n", self.characteristic(), names.len(), self.degree())?;
        write!(out, "[{}],\n[{}],\n[1,\n[", quoted.join(", "), form.join(if is_last_variable { ", " } else { "," }))?;
        let curve = Curve { parametrization, coordinates: names.len() - 1, reflected: !is_last_variable };
        curve.write(out, self.characteristic())?;
        out.write_all(if curve.coordinates > 0 { b"\n]]]]" } else { b"]]]]" })
    }
}

fn lacks(part: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, format!("the answer has no {part}"))
}

fn quote(name: &str) -> String {
    format!("'{}'", name.replace('\\', r"\\").replace('\'', r"\'"))
}

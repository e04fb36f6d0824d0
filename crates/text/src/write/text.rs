//! Results as text for people.

use std::fmt;
use std::io::{self, Write};

use rug::Integer;
use zerodim_poly::Polynomials;

use super::polynomial::{Coefficient, Style, write_elements};
use super::stream::{integer_size, write_list};
use super::{counted, fresh_name, table};
use crate::{Answer, Basis, Elements, Guarantee, Parametrization, Status};

/// The most solutions, variables or polynomials that a screen lists.
pub(super) const ROWS: usize = 30;
/// The width of a screen.
pub(super) const COLUMNS: usize = 120;
/// The room for the terms of a polynomial, which leaves some for its name and its number of terms.
const TERM_COLUMNS: usize = 80;
/// A longer run of digits is cut in the middle.
const LONGEST_NUMBER: usize = 40;

/// How much of a result a text shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// What fits about 40 lines of 120 characters.
    Screen,
    /// Everything.
    Full,
}

impl Extent {
    pub(super) fn cap(self, on_screen: usize) -> usize {
        if self == Self::Screen { on_screen } else { usize::MAX }
    }
}

impl Answer {
    /// Writes a summary line, then the table of solutions if there is one, and otherwise the parametrization.
    ///
    /// Decimals are correctly rounded. Returns whether nothing had to be left out.
    pub fn write_text(&self, mut out: impl Write, extent: Extent) -> io::Result<bool> {
        writeln!(out, "{}", self.summary())?;
        let mut page = Page { out: &mut out, extent, is_complete: true };
        match (self.solutions(), self.parametrization()) {
            (Some([]), _) | (None, None) => {}
            (Some(solutions), _) => return table::write(page.out, self.variables(), solutions, extent),
            (None, Some(parametrization)) => page.parametrization(parametrization, self.variables())?,
        }
        Ok(page.is_complete)
    }

    pub(super) fn summary(&self) -> String {
        let closure = match self.characteristic() {
            0 => "over C".to_owned(),
            prime => format!("over the closure of F_{prime}"),
        };
        let facts = match self.status() {
            Status::Empty => format!("No solution {closure}"),
            Status::PositiveDimensional => {
                format!("Infinitely many solutions {closure}: a set of dimension {}", self.dimension())
            }
            Status::Finite => format!("{} {closure}{}", counted(self.count(), "solution"), self.counts()),
        };
        let assurance = match self.guarantee() {
            Guarantee::Probable => "probable",
            Guarantee::Verified => "verified, and probably none is missing",
            Guarantee::Proved => "proved",
        };
        format!("{facts}. Guarantee: {assurance}.")
    }

    fn counts(&self) -> String {
        let multiple = (self.degree() > self.count()).then(|| format!(" ({} with multiplicity)", self.degree()));
        let listed = self.solutions().map(|solutions| match self.characteristic() {
            0 => format!(", {} real", solutions.iter().filter(|solution| solution.is_real()).count()),
            _ => format!(", {} in the prime field", solutions.len()),
        });
        multiple.into_iter().chain(listed).collect()
    }
}

impl Basis {
    /// Writes a summary line, then a polynomial a line. Returns whether nothing had to be left out.
    pub fn write_text(&self, mut out: impl Write, extent: Extent) -> io::Result<bool> {
        writeln!(out, "{}", self.summary())?;
        if self.is_empty() {
            return Ok(true);
        }
        writeln!(out)?;
        if extent == Extent::Full {
            write_elements(&mut out, self, self.variables(), Style::SPACED, "\n")?;
            return writeln!(out).map(|()| true);
        }
        let mut page = Page { out: &mut out, extent, is_complete: true };
        match self.elements() {
            Elements::Modular(list) => page.first_elements(list, self.variables())?,
            Elements::Rational(list) => page.first_elements(list, self.variables())?,
        }
        Ok(page.is_complete)
    }

    fn summary(&self) -> String {
        let field = if self.characteristic() == 0 { "Q".into() } else { format!("F_{}", self.characteristic()) };
        let blocks = self.block().map(|split| format!(" in two blocks, the first of {}", counted(split, "variable")));
        let eliminated =
            (self.eliminated() > 0).then(|| format!(", {} eliminated", counted(self.eliminated(), "variable")));
        let order: String = [self.order_name().to_owned()].into_iter().chain(blocks).chain(eliminated).collect();
        let size = counted(self.len(), "polynomial");
        format!("Reduced Gröbner basis over {field} ({order}): {size}. Guarantee: {}.", self.guarantee())
    }
}

/// The text that fits a screen.
impl fmt::Display for Answer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        display(formatter, |text| self.write_text(text, Extent::Screen))
    }
}

/// The text that fits a screen.
impl fmt::Display for Basis {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        display(formatter, |text| self.write_text(text, Extent::Screen))
    }
}

fn display(formatter: &mut fmt::Formatter<'_>, write: impl FnOnce(&mut Vec<u8>) -> io::Result<bool>) -> fmt::Result {
    let mut text = Vec::new();
    write(&mut text).map_err(|_| fmt::Error)?;
    formatter.write_str(String::from_utf8_lossy(&text).trim_end())
}

struct Page<'a> {
    out: &'a mut dyn Write,
    extent: Extent,
    is_complete: bool,
}

impl Page<'_> {
    fn parametrization(&mut self, parametrization: &Parametrization, names: &[String]) -> io::Result<()> {
        let t = fresh_name("T", names);
        write!(self.out, "\nEach root {t} of f gives one solution.\n\n{t} = ")?;
        self.polynomial(parametrization.form().iter().zip(names.iter().cloned()))?;
        write!(self.out, "\nf({t}) = ")?;
        self.univariate(parametrization.f(), &t)?;
        let fractions = parametrization.numerators().iter().zip(parametrization.denominators());
        for (name, (numerator, denominator)) in names.iter().zip(fractions).take(self.extent.cap(ROWS)) {
            write!(self.out, "\n{name} = (")?;
            self.univariate(numerator, &t)?;
            match self.abridge(denominator.to_string()).as_str() {
                "1" => write!(self.out, ") / f'({t})")?,
                denominator => write!(self.out, ") / ({denominator}*f'({t}))")?,
            }
        }
        writeln!(self.out)?;
        self.remainder(names.len(), "more variable")
    }

    fn univariate(&mut self, coefficients: &[Integer], variable: &str) -> io::Result<()> {
        let power = |degree| match degree {
            0 => String::new(),
            1 => variable.to_owned(),
            _ => format!("{variable}^{degree}"),
        };
        self.polynomial(coefficients.iter().enumerate().rev().map(|(degree, value)| (value, power(degree))))
    }

    fn polynomial<'c>(&mut self, terms: impl Iterator<Item = (&'c Integer, String)>) -> io::Result<()> {
        let terms: Vec<_> = terms.filter(|term| !term.0.is_zero()).collect();
        if self.extent == Extent::Screen || terms.is_empty() {
            return self.first_terms(terms.into_iter());
        }
        let push = |index: usize, text: &mut String| {
            Style::SPACED.push_term(text, index == 0, terms[index].0, &terms[index].1);
        };
        write_list(self.out, terms.len(), "", |index| integer_size(terms[index].0), push)
    }

    fn first_elements(&mut self, list: &Polynomials<impl Coefficient>, names: &[String]) -> io::Result<()> {
        for index in 0..list.len().min(ROWS) {
            let terms = list.terms(index).map(|(monomial, value)| (value, Style::SPACED.monomial(monomial, names)));
            self.first_terms(terms)?;
            writeln!(self.out)?;
        }
        self.remainder(list.len(), "more polynomial")
    }

    /// Writes as many terms as fit a line.
    fn first_terms<'c, C: Coefficient + 'c>(
        &mut self,
        terms: impl ExactSizeIterator<Item = (&'c C, String)>,
    ) -> io::Result<()> {
        let (count, mut line) = (terms.len(), String::new());
        for (coefficient, monomial) in terms {
            let mut term = String::new();
            Style::SPACED.push_term(&mut term, line.is_empty(), coefficient, &monomial);
            let term = self.abridge(term);
            if !line.is_empty() && line.len() + term.len() > TERM_COLUMNS {
                self.is_complete = false;
                return write!(self.out, "{line} ... {count} terms");
            }
            line += &term;
        }
        self.out.write_all(if count == 0 { b"0" } else { line.as_bytes() })
    }

    /// Cuts the long numbers of `text`, on a screen.
    fn abridge(&mut self, text: String) -> String {
        let runs = text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        let runs = runs.map(String::from_utf8_lossy).map(|run| {
            if run.len() <= self.extent.cap(LONGEST_NUMBER) || !run.as_bytes()[0].is_ascii_digit() {
                return run.into_owned();
            }
            self.is_complete = false;
            format!("{}<{} digits>{}", &run[..4], run.len() - 8, &run[run.len() - 4..])
        });
        runs.collect()
    }

    /// Says how many of `count` rows did not fit.
    fn remainder(&mut self, count: usize, noun: &str) -> io::Result<()> {
        if count <= self.extent.cap(ROWS) {
            return Ok(());
        }
        self.is_complete = false;
        writeln!(self.out, "... and {}", counted(count - ROWS, noun))
    }
}

//! Bases in msolve's format.

use std::io::{self, Write};

use crate::Basis;
use crate::write::counted;
use crate::write::polynomial::{Style, write_elements};

/// Which terms of a basis are written in msolve's format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MsolveTerms {
    /// The leading monomials, as with `-g 1`.
    Leading,
    /// The whole polynomials, as with `-g 2`.
    All,
}

impl Basis {
    /// Writes the basis as msolve does. Over Q each polynomial is scaled to coprime integer coefficients.
    pub fn write_msolve(&self, mut out: impl Write, terms: MsolveTerms) -> io::Result<()> {
        self.write_msolve_header(&mut out, terms)?;
        let style = Style { explicit_ones: self.characteristic() > 0, integral: true, ..Style::COMPACT };
        let separator = if self.characteristic() > 0 { ",\n" } else { ", \n" };
        out.write_all(if self.is_empty() { b"[0" } else { b"[" })?;
        match terms {
            MsolveTerms::All => write_elements(&mut out, self, self.variables(), style, separator)?,
            MsolveTerms::Leading => {
                let leading = (0..self.len()).filter_map(|index| self.support(index).first());
                let leading = leading.map(|&at| style.monomial(&self.monomials()[at as usize], self.variables()));
                let leading: Vec<_> = leading.map(|text| if text.is_empty() { "1".into() } else { text }).collect();
                out.write_all(leading.join(separator).as_bytes())?;
            }
        }
        out.write_all(b"]:\n")
    }

    fn write_msolve_header(&self, out: &mut dyn Write, terms: MsolveTerms) -> io::Result<()> {
        let title = if terms == MsolveTerms::All { "Reduced Groebner basis" } else { "Leading ideal" };
        let variables = self.variables().get(self.eliminated()..).unwrap_or_default().join(", ");
        let blocks = match self.block() {
            Some(1) => "eliminating first variable, blocks: ".into(),
            Some(split) => format!("eliminating first {split} variables, blocks: "),
            None => String::new(),
        };
        let kind = match self.order_name() {
            "lex" => "",
            "deglex" => "graded ",
            _ => "graded reverse ",
        };
        let sorted = if self.len() == 1 { "" } else { " sorted by increasing leading monomials" };
        writeln!(out, "#{title} data\n#---\n#field characteristic: {}", self.characteristic())?;
        writeln!(out, "#variable order:       {variables}\n#monomial order:       {blocks}{kind}lexicographical")?;
        writeln!(out, "#length of basis:      {}{sorted}\n#---", counted(self.len(), "element"))
    }
}

//! The list of equations, as people type it and as computer algebra systems print it.

use super::expansion::{ONE, Term};
use super::expression::Parser;
use super::lexer::{Kind, Lexer};
use crate::Error;
use crate::error::is_line_end;

impl Parser<'_> {
    /// Reads all the polynomials, up to the end of the text.
    pub(super) fn list(&mut self) -> Result<Vec<Vec<Term>>, Error> {
        if self.lexer.kind == Kind::End {
            return Err(self.lexer.error("the input has no polynomial: is it empty or truncated?"));
        }
        let bracket = open_list(&mut self.lexer);
        self.lines_separate = !has_separator(self.lexer);
        let mut polynomials = if self.lines_separate { Vec::new() } else { self.entries_in_pieces()? };
        polynomials.extend(self.entries_before(usize::MAX)?);
        if let Some((open, close)) = bracket {
            self.close(open, close)?;
        } else if polynomials.is_empty() {
            return Err(self.lexer.unexpected("a polynomial"));
        }
        // Maple and msolve end a statement with a colon or a semicolon.
        if !self.lexer.eat(Kind::Colon) {
            self.lexer.eat(Kind::Separator);
        }
        match self.lexer.kind {
            Kind::End => Ok(polynomials),
            Kind::Close(close) => Err(self.lexer.error(format!("this `{close}` closes no bracket"))),
            _ => Err(self.lexer.unexpected("the end of the input after the list")),
        }
    }

    /// Reads the entries that start before byte `end`.
    pub(super) fn entries_before(&mut self, end: usize) -> Result<Vec<Vec<Term>>, Error> {
        let mut entries = Vec::new();
        while self.lexer.start < end && !matches!(self.lexer.kind, Kind::End | Kind::Close(_) | Kind::Colon) {
            entries.push(self.entry()?);
        }
        Ok(entries)
    }

    /// Reads an equation and what separates it from the next.
    fn entry(&mut self) -> Result<Vec<Term>, Error> {
        let first = self.lexer;
        let mut terms = Vec::new();
        self.equation(&mut terms)?;
        let terms = self.expansion.sum(terms);
        let terms = self.locate(first.start, terms)?;
        if let [(ONE, _)] = terms[..] {
            self.refuse_decimal_comma(&first)?;
        }
        let next = self.lexer;
        match next.kind {
            Kind::Separator => self.lexer.advance(),
            Kind::End | Kind::Close(_) | Kind::Colon => {}
            Kind::Equals => return Err(next.error("an equation has one `=`: separate equations with commas")),
            _ if !(self.lines_separate && next.starts_line) => {
                return Err(self.lexer.unexpected("an operator or a comma"));
            }
            _ if looks_like_continuation(&next, &first) => {
                let cause = "this line could continue the polynomial above or start a new one: \
                             end each polynomial with a comma";
                return Err(next.error(cause));
            }
            _ => {}
        }
        Ok(terms)
    }

    /// A constant leaves no solution, so one that could be a piece of a number is not taken on trust.
    fn refuse_decimal_comma(&self, first: &Lexer<'_>) -> Result<(), Error> {
        let text = first.text;
        let is_between_digits =
            |&comma: &usize| matches!(text.as_bytes()[comma - 1..], [b'0'..=b'9', b',', b'0'..=b'9', ..]);
        let cause = "this comma could separate polynomials or be part of a number: \
                     write decimals with a point, or put a space after the comma";
        match [first.start.saturating_sub(1), self.lexer.start].into_iter().filter(|&at| at > 0).find(is_between_digits)
        {
            Some(comma) => Err(Error::invalid(cause).at(text, comma)),
            None => Ok(()),
        }
    }

    fn equation(&mut self, terms: &mut Vec<Term>) -> Result<(), Error> {
        let rest = self.lexer.rest();
        if (rest.starts_with("Eq(") || rest.starts_with("Poly(")) && !self.variables.is_declared(self.lexer.token()) {
            return self.sympy_call(terms);
        }
        self.sum(terms, false)?;
        if self.lexer.token() == ":=" {
            return Err(self.lexer.error("`:=` is an assignment: write an equation with `=`, or only its polynomial"));
        }
        if self.lexer.eat(Kind::Equals) { self.sum(terms, true) } else { Ok(()) }
    }

    /// SymPy prints `Eq(lhs, rhs)` and `Poly(f, x, y, domain='QQ')`.
    fn sympy_call(&mut self, terms: &mut Vec<Term>) -> Result<(), Error> {
        let (is_equation, open) = (self.lexer.token() == "Eq", self.lexer.end);
        self.lexer.skip_to(open + 1);
        self.nesting += 1;
        self.sum(terms, false)?;
        if is_equation && self.lexer.eat(Kind::Separator) {
            self.sum(terms, true)?;
        }
        while !is_equation && self.lexer.eat(Kind::Separator) {
            match ["domain='ZZ'", "domain='QQ'"].into_iter().find(|domain| self.lexer.rest().starts_with(domain)) {
                Some(domain) => self.lexer.skip_to(self.lexer.start + domain.len()),
                None if !matches!(self.lexer.token(), "domain" | "modulus") && self.lexer.eat(Kind::Name) => {}
                None => return Err(self.lexer.unexpected("a variable, or the domain ZZ or QQ")),
            }
        }
        self.nesting -= 1;
        self.close(open, ')')
    }
}

/// Whether the line at `next` is laid out as the rest of the polynomial at `first`.
fn looks_like_continuation(next: &Lexer<'_>, first: &Lexer<'_>) -> bool {
    if next.kind != Kind::Minus {
        return next.kind == Kind::Plus;
    }
    let (operand, after) = (next.peek(), next.peek().peek());
    let is_constant = operand.kind == Kind::Number && (after.kind == Kind::End || after.starts_line);
    is_constant || operand.start > next.end || next.indentation() > first.indentation()
}

/// Whether a separator comes outside all brackets, before the list that `lexer` is in closes.
fn has_separator(mut lexer: Lexer<'_>) -> bool {
    let mut depth = 0_usize;
    loop {
        match (lexer.kind, depth) {
            (Kind::Separator, 0) => return true,
            (Kind::End, _) | (Kind::Close(_), 0) => return false,
            (Kind::Open(_), _) => depth += 1,
            (Kind::Close(_), _) => depth -= 1,
            _ => {}
        }
        lexer.advance();
    }
}

/// Moves past a bracket that encloses the whole list, and gives its place and the bracket that closes it.
fn open_list(lexer: &mut Lexer<'_>) -> Option<(usize, char)> {
    if lexer.kind == Kind::Number && lexer.text[lexer.end..].starts_with("-element Vector{") {
        // Julia's title line, above one element a line.
        lexer.skip_to(lexer.start + lexer.rest().find(is_line_end).unwrap_or(lexer.rest().len()));
        return None;
    }
    let mut open = *lexer;
    if open.kind == Kind::Name && open.peek().kind == Kind::Equals {
        open = open.peek().peek();
    }
    let prefix = constructor_length(open.rest());
    open.skip_to(open.start + prefix);
    let Kind::Open(close) = open.kind else { return None };
    let inside = open.peek();
    if close == ')' && prefix == 0 && !has_separator(inside) {
        return None;
    }
    *lexer = inside;
    Some((open.start, close))
}

/// The length of `ideal` before `(`, or of a Julia element type before `[`, at the start of `text`; otherwise 0.
fn constructor_length(text: &str) -> usize {
    let after = text.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '.'));
    let name = &text[..text.len() - after.len()];
    if matches!(name, "ideal" | "Ideal") && after.trim_start().starts_with('(') {
        return name.len();
    }
    let is_type = matches!(name, "Any" | "Basic" | "Expression" | "List" | "Num" | "Sym" | "Equation")
        || ["Poly", "_mpoly", "Symbolics."].iter().any(|part| name.contains(part));
    match after.find('[') {
        Some(0) if is_type && super::name::length(text) <= name.len() => name.len(),
        Some(end) if is_type && after.starts_with('{') && after[..end].ends_with('}') => name.len() + end,
        _ => 0,
    }
}

//! The grammar of one polynomial.

use rug::{Integer, Rational};

use super::expansion::{Expansion, ONE, Power, Term, degree_limit};
use super::lexer::{Kind, Lexer, superscript_digit};
use super::number::Literal;
use super::{Scalars, Variables};
use crate::Error;
use crate::error::quoted;

/// The most parentheses that may be open at once, which bounds the stack.
const MAX_NESTING: usize = 1000;

pub(super) struct Parser<'a> {
    pub(super) lexer: Lexer<'a>,
    pub(super) variables: Variables,
    pub(super) expansion: Expansion,
    /// Whether a line end closes a complete polynomial.
    pub(super) lines_separate: bool,
    pub(super) nesting: usize,
    /// The powers of variables in the products being read, the innermost last.
    powers: Vec<Power>,
}

/// Constants and powers of variables stay apart from sums, so that an expanded term costs no polynomial product.
enum Factor {
    Constant(Rational),
    Power(Power),
    Sum(Vec<Term>),
}

/// The factors of a product so far, less the powers of variables.
#[derive(Default)]
struct Product {
    constant: Option<Rational>,
    sums: Option<Vec<Term>>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(lexer: Lexer<'a>, variables: Variables, scalars: Scalars) -> Self {
        let expansion = Expansion::new(scalars);
        Self { lexer, variables, expansion, lines_separate: false, nesting: 0, powers: Vec::new() }
    }

    /// Points the error of an operation at byte `offset`.
    pub(super) fn locate<T>(&self, offset: usize, result: Result<T, Error>) -> Result<T, Error> {
        result.map_err(|error| error.at(self.lexer.text, offset))
    }

    /// Whether the token is on the line after a polynomial that ends with its line.
    fn is_past_polynomial(&self) -> bool {
        self.lexer.starts_line && self.lines_separate && self.nesting == 0
    }

    /// Appends the terms of a sum, or of its opposite.
    pub(super) fn sum(&mut self, terms: &mut Vec<Term>, negated: bool) -> Result<(), Error> {
        loop {
            self.product(terms, negated)?;
            if !matches!(self.lexer.kind, Kind::Plus | Kind::Minus) || self.is_past_polynomial() {
                return Ok(());
            }
        }
    }

    /// Reads any signs, and tells whether they amount to a minus.
    fn signs(&mut self) -> bool {
        let mut negative = false;
        while matches!(self.lexer.kind, Kind::Plus | Kind::Minus) {
            negative ^= self.lexer.kind == Kind::Minus;
            self.lexer.advance();
        }
        negative
    }

    fn product(&mut self, terms: &mut Vec<Term>, mut negative: bool) -> Result<(), Error> {
        let (start, first_power) = (self.lexer.start, self.powers.len());
        let mut product = Product::default();
        let mut operator = Some(Kind::Times);
        while let Some(kind) = operator {
            negative ^= self.signs();
            let offset = self.lexer.start;
            let factor = self.power()?;
            let included = self.include(&mut product, factor, kind != Kind::Times);
            self.locate(offset, included)?;
            operator = self.next_operator(kind)?;
        }
        let appended = self.append(terms, product, first_power, negative);
        self.locate(start, appended)
    }

    /// The operator before the next factor, if one follows the factor that came after `last`.
    fn next_operator(&mut self, last: Kind) -> Result<Option<Kind>, Error> {
        let Lexer { kind, starts_line, start, previous_end, .. } = self.lexer;
        let cause = match kind {
            Kind::DoubleSlash if last == Kind::Slash => "a/b//c could be (a/b)/c or a/(b/c): add parentheses",
            Kind::Times | Kind::Slash | Kind::DoubleSlash => {
                self.lexer.advance();
                return Ok(Some(kind));
            }
            Kind::Number | Kind::Name | Kind::Open(')') if self.is_past_polynomial() => return Ok(None),
            Kind::Number | Kind::Name | Kind::Open(')') if starts_line => {
                "a comma or an operator is missing between this line and the one before"
            }
            Kind::Number => "an operator is missing before this number",
            Kind::Name | Kind::Open(')') if last != Kind::Times => {
                "this factor could be in the divisor or outside it: write `*` before it, or add parentheses"
            }
            Kind::Name if start == previous_end && self.lexer.token().starts_with('_') => {
                "an operator is missing before `_`: write numbers without separators"
            }
            Kind::Name | Kind::Open(')') => return Ok(Some(Kind::Times)),
            _ => return Ok(None),
        };
        Err(self.lexer.error(cause))
    }

    fn include(&mut self, product: &mut Product, factor: Factor, divides: bool) -> Result<(), Error> {
        let scalars = &mut self.expansion.scalars;
        match factor {
            Factor::Constant(value) => {
                let value = if divides { scalars.invert(value)? } else { value };
                product.constant = Some(match product.constant.take() {
                    Some(earlier) => scalars.multiply(earlier, &value)?,
                    None => value,
                });
            }
            _ if divides => return Err(Error::invalid("division by a variable: only constants can be divisors")),
            Factor::Power(power) => self.powers.push(power),
            Factor::Sum(terms) => {
                product.sums = Some(match &product.sums {
                    Some(earlier) => self.expansion.product(earlier, &terms)?,
                    None => terms,
                });
            }
        }
        Ok(())
    }

    fn append(&mut self, terms: &mut Vec<Term>, product: Product, first: usize, negative: bool) -> Result<(), Error> {
        let constant = product.constant.unwrap_or_else(|| 1.into());
        let constant = if negative { self.expansion.scalars.negate(constant) } else { constant };
        let term = (self.expansion.monomial(self.powers.drain(first..))?, constant);
        match product.sums {
            Some(sums) => terms.extend(self.expansion.scale(sums, &term)?),
            None => terms.push(term),
        }
        Ok(())
    }

    fn power(&mut self) -> Result<Factor, Error> {
        let base = self.atom()?;
        if matches!(self.lexer.kind, Kind::Caret | Kind::Superscript) { self.raised(base) } else { Ok(base) }
    }

    fn raised(&mut self, base: Factor) -> Result<Factor, Error> {
        let offset = self.lexer.start;
        let exponent = if self.lexer.eat(Kind::Caret) { self.exponent()? } else { self.superscript() };
        if matches!(self.lexer.kind, Kind::Caret | Kind::Superscript) {
            return Err(self.lexer.error("a^b^c could be (a^b)^c or a^(b^c): add parentheses"));
        }
        let degree = || exponent.to_u32().ok_or_else(degree_limit);
        let power = match base {
            Factor::Constant(value) => self.expansion.scalars.power(value, &exponent).map(Factor::Constant),
            _ if exponent.is_negative() => Err(Error::invalid("a negative power of a variable is not a polynomial")),
            Factor::Power((variable, _)) => degree().map(|degree| Factor::Power((variable, degree))),
            Factor::Sum(terms) => degree().and_then(|degree| self.expansion.power(&terms, degree)).map(Factor::Sum),
        };
        self.locate(offset, power)
    }

    fn superscript(&mut self) -> Integer {
        let token = self.lexer.token();
        let digits: Vec<u8> = token.chars().filter_map(superscript_digit).map(|digit| b'0' + digit).collect();
        let size = Integer::parse(digits).map(Integer::from).unwrap_or_default();
        self.lexer.advance();
        if token.starts_with('⁻') { -size } else { size }
    }

    fn exponent(&mut self) -> Result<Integer, Error> {
        // Most are a few digits, which need no fraction.
        if let Ok(size) = self.lexer.token().parse::<u32>() {
            self.lexer.advance();
            return Ok(size.into());
        }
        let negative = self.signs();
        let offset = self.lexer.start;
        // An exponent is an integer, whatever the field.
        let prime = self.expansion.scalars.prime.take();
        let exponent = if self.lexer.kind == Kind::Open('}') { self.group('}') } else { self.atom() };
        self.expansion.scalars.prime = prime;
        let cause = match exponent? {
            Factor::Constant(value) if value.is_integer() => {
                let size = value.into_numer_denom().0;
                return Ok(if negative { -size } else { size });
            }
            Factor::Constant(_) => "a fractional power is not a polynomial: the exponent must be an integer",
            _ => "a variable in an exponent is not a polynomial: the exponent must be an integer",
        };
        self.locate(offset, Err(Error::invalid(cause)))
    }

    fn atom(&mut self) -> Result<Factor, Error> {
        match self.lexer.kind {
            Kind::Number => self.number(),
            Kind::Name => self.variable(),
            Kind::Open(')') => self.group(')'),
            _ => Err(self.lexer.unexpected("a number, a variable or `(`")),
        }
    }

    fn number(&mut self) -> Result<Factor, Error> {
        let literal = Literal::scan(self.lexer.token());
        if let Some(marker) = literal.marker {
            self.variables.note_exponent(self.lexer.text, self.lexer.start + marker);
        }
        let value = literal.value(&mut self.expansion.scalars);
        let value = self.locate(self.lexer.start, value)?;
        self.lexer.advance();
        Ok(Factor::Constant(value))
    }

    fn variable(&mut self) -> Result<Factor, Error> {
        let (name, offset) = (self.lexer.token(), self.lexer.start);
        self.lexer.advance();
        let is_applied = matches!(self.lexer.kind, Kind::Open(')' | ']')) && !self.lexer.starts_line;
        if is_applied && !self.variables.is_declared(name) {
            let name = quoted(name);
            let cause =
                format!("{name} looks like a function, and only polynomials are read: a product needs `*` here");
            return self.locate(offset, Err(Error::invalid(cause)));
        }
        let index = self.variables.index(name);
        Ok(Factor::Power((self.locate(offset, index)?, 1)))
    }

    fn group(&mut self, close: char) -> Result<Factor, Error> {
        let open = self.lexer.start;
        if self.nesting == MAX_NESTING {
            let cause = format!("parentheses are nested deeper than the limit of {MAX_NESTING}");
            return self.locate(open, Err(Error::limit(cause)));
        }
        self.lexer.advance();
        self.nesting += 1;
        let mut terms = Vec::new();
        self.sum(&mut terms, false)?;
        self.nesting -= 1;
        self.close(open, close)?;
        let terms = self.expansion.sum(terms);
        let mut terms = self.locate(open, terms)?;
        Ok(match terms[..] {
            [] | [(ONE, _)] => Factor::Constant(terms.pop().unwrap_or_default().1),
            _ => Factor::Sum(terms),
        })
    }

    /// Reads the bracket `close`, which matches the one at byte `open`.
    pub(super) fn close(&mut self, open: usize, close: char) -> Result<(), Error> {
        if self.lexer.eat(Kind::Close(close)) {
            return Ok(());
        }
        let cause = match self.lexer.kind {
            Kind::End => format!("the input ends before the `{close}` that closes this bracket: is it truncated?"),
            Kind::Separator => format!("this bracket is not closed: `{close}` is missing"),
            _ => return Err(self.lexer.unexpected(&format!("an operator or `{close}`"))),
        };
        self.locate(open, Err(Error::invalid(cause)))
    }
}

//! Reading systems: bytes are decoded, the header is set apart, and each polynomial is expanded as it is parsed.

mod encoding;
mod expansion;
mod expression;
mod header;
mod lexer;
mod list;
mod name;
mod number;
mod pieces;
mod scalars;
mod variables;

pub(crate) use encoding::decode;
pub(crate) use scalars::Scalars;
pub(crate) use variables::Variables;

use crate::{Error, System};
use expression::Parser;
use header::Header;
use lexer::Lexer;

/// Reads `text`, over the field of the given `characteristic` if there is one.
pub(crate) fn system(text: &str, characteristic: Option<u64>) -> Result<System, Error> {
    let mut lexer = Lexer::new(text);
    let header = Header::read(&mut lexer)?;
    let characteristic = match characteristic {
        Some(characteristic) => characteristic,
        None => header.characteristic(text)?,
    };
    let mut parser = Parser::new(lexer, header.variables, Scalars::new(characteristic, text.len())?);
    let polynomials = parser.list()?;
    let Parser { variables, expansion, .. } = parser;
    let variables = variables.finish(text)?;
    if let (Some(offset), 1) = (header.lone_name, variables.len()) {
        let cause = "this line could declare the variable or be a polynomial: \
                     put the characteristic on the next line, or a comma after it";
        return Err(Error::invalid(cause).at(text, offset));
    }
    let polynomials = expansion.finish(variables.len(), polynomials);
    Ok(System { variables, characteristic, polynomials })
}

/// Brings the polynomials of `system` to the form that reading gives.
pub(crate) fn normalize(system: System) -> Result<System, Error> {
    let System { variables, characteristic, polynomials } = system;
    let mut expansion = expansion::Expansion::new(Scalars::new(characteristic, usize::MAX)?);
    let rows = (0..polynomials.len()).map(|index| expansion.import(polynomials.terms(index)));
    let rows = rows.collect::<Result<_, _>>()?;
    Ok(System { polynomials: expansion.finish(variables.len(), rows), variables, characteristic })
}

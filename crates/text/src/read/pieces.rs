//! Reading a long list of equations on several threads.
//!
//! Each piece begins after some comma, and has a parser of its own. It counts only if the piece before ends exactly there, so
//! the result, and any error, is that of one parser.

use zerodim_threads::{map_all, thread_count};

use super::expansion::Term;
use super::expression::Parser;
use super::lexer::Lexer;
use crate::Error;

/// A shorter piece does not repay numbering its monomials twice. Unit tests cut every text.
const LEAST_BYTES: usize = if cfg!(test) { 1 } else { 1 << 17 };
/// More even out the threads' pace, but each has its monomials numbered again.
const PIECES_FOR_A_THREAD: usize = 4;

impl<'a> Parser<'a> {
    /// Reads the first entries of a list that has separators, and all unless a piece fails.
    pub(super) fn entries_in_pieces(&mut self) -> Result<Vec<Vec<Term>>, Error> {
        let starts = piece_starts(self.lexer);
        if starts.len() < 2 {
            return Ok(Vec::new());
        }
        let ends = starts[1..].iter().map(|next| next.start).chain([self.lexer.text.len()]);
        let pieces = map_all(starts.iter().copied().zip(ends).collect(), usize::MAX, |(start, end)| {
            let scalars = self.expansion.scalars.share(end - start.start, self.lexer.rest().len());
            let mut parser = Parser::new(start, self.variables.clone(), scalars);
            parser.entries_before(end).ok().map(|entries| (parser, entries))
        });
        let mut numbered = Vec::new();
        for (start, piece) in starts.iter().zip(pieces) {
            let follows = (start.previous_end, start.start) == (self.lexer.previous_end, self.lexer.start);
            let Some((parser, entries)) = piece.filter(|_| follows) else { break };
            let variables = self.variables.take_in(parser.variables)?;
            numbered.push((self.expansion.take_in(parser.expansion, &variables)?, entries));
            self.lexer = parser.lexer;
        }
        map_all(numbered.iter_mut().collect(), usize::MAX, |(numbers, entries)| {
            entries.iter_mut().flatten().for_each(|term| term.0 = numbers[term.0 as usize]);
        });
        Ok(numbered.into_iter().flat_map(|piece| piece.1).collect())
    }
}

/// The `first` token, and those after commas that are about evenly spaced.
fn piece_starts(first: Lexer<'_>) -> Vec<Lexer<'_>> {
    let most = if thread_count() > 1 { PIECES_FOR_A_THREAD * thread_count() } else { 1 };
    let step = (first.rest().len() / most).max(LEAST_BYTES);
    let next = |last: &Lexer<'_>| {
        let (from, mut next) = (last.start + step, first);
        next.skip_to(from + first.text.as_bytes().get(from..)?.iter().position(|&byte| byte == b',')? + 1);
        Some(next)
    };
    std::iter::successors(Some(first), next).collect()
}

#[cfg(test)]
mod tests {
    use zerodim_ff::Rng;
    use zerodim_threads::at_most;

    use crate::System;

    #[test]
    fn pieces_give_the_system_or_the_error_of_one_parser() {
        let entries = [
            "x*y - 3*z^2 + 1/2",
            "(z + y - x)^3 = x",
            "z*w - y # a comment, with x, and y,\n + 1",
            "x - 1 # a comma at the end,\n",
            "Eq(y*x, w - 2)",
            "Poly(x + y, x, y, domain='ZZ')",
            "0",
            "5",
            "2e1*y",
            "e - x",
            "(x + y + z + w + 1)^12",
            "(x, y)",
            "y; z",
            "x +",
            "x]",
        ];
        let (pool, mut rng) = (rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap(), Rng::new(1));
        let mut counts = [0; 2];
        for round in 0..600 {
            let known = if round % 2 == 0 { 9 } else { entries.len() as u64 };
            let list: Vec<&str> = (0..=rng.below(12)).map(|_| entries[rng.below(known) as usize]).collect();
            let header = ["", "w, x, y, z, e\n0\n", "z, y, x, w\n7\n"][rng.below(3) as usize];
            let (open, close) = [("", ""), ("[", "]:"), ("", ",")][rng.below(3) as usize];
            let text = format!("{header}{open}{}{close}", list.join([",", ", ", ",\n"][rng.below(3) as usize]));
            let expected = at_most(1, || System::parse(&text)).map_err(|error| error.to_string());
            assert_eq!(pool.install(|| System::parse(&text)).map_err(|error| error.to_string()), expected, "{text}");
            counts[usize::from(expected.is_ok())] += 1;
        }
        assert!(counts.iter().all(|&count| count > 150), "{counts:?}");
    }

    #[test]
    fn pieces_share_one_budget() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        // Each constant takes about a quarter of it.
        for (count, fits) in [(3, true), (5, false)] {
            let text = format!("x\n0\n{}x", "x - 2^16000000, ".repeat(count));
            let found = pool.install(|| System::parse(&text)).map_err(|error| error.to_string());
            assert_eq!(found.is_ok(), fits);
            assert!(found == at_most(1, || System::parse(&text)).map_err(|error| error.to_string()));
        }
    }
}

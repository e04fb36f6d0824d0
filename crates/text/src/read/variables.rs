//! The variables of a system, declared or met on the way.

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::name;
use crate::Error;
use crate::error::quoted;

#[derive(Clone, Default)]
pub(crate) struct Variables {
    names: IndexSet<String, RandomState>,
    declared: bool,
    /// The names that the exponents of literals could be read as, like the `e` of `2e-3`, each with its first place.
    lookalikes: IndexMap<String, usize, RandomState>,
}

impl Variables {
    /// Checks that `names` are distinct, and that text which holds them reads back.
    pub(crate) fn check(names: &[String]) -> Result<(), Error> {
        let mut variables = Self::default();
        for name in names {
            if name.is_empty() || name::length(name) != name.len() {
                return Err(Error::invalid(format!("{} is not a valid name for a variable", quoted(name))));
            }
            variables.declare(name)?;
        }
        variables.finish("").map(drop)
    }

    pub(super) fn declare(&mut self, name: &str) -> Result<(), Error> {
        self.declared = true;
        if self.names.insert(name::canonical(name).into_owned()) {
            Ok(())
        } else {
            Err(Error::invalid(format!("the variable {} is declared twice", quoted(name))))
        }
    }

    pub(super) fn is_declared(&self, name: &str) -> bool {
        self.declared && self.names.contains(&*name::canonical(name))
    }

    /// The number of the variable `name`. Without a declaration, a new name is a new variable.
    pub(super) fn index(&mut self, name: &str) -> Result<u32, Error> {
        let name = name::canonical(name);
        match self.names.get_index_of(&*name) {
            Some(index) => Ok(index as u32),
            None if self.declared => Err(self.undeclared(&name)),
            None => Ok(self.names.insert_full(name.into_owned()).0 as u32),
        }
    }

    fn undeclared(&self, name: &str) -> Error {
        let mut splits = name.char_indices().take(40).map(|(middle, _)| name.split_at(middle));
        let product = splits.find(|&(left, right)| self.names.contains(left) && self.names.contains(right));
        let nearest = name::nearest(name, self.names.iter().map(String::as_str)).unwrap_or_default();
        let advice =
            product.map_or(String::new(), |(left, right)| format!(", and a product is written {left}*{right}"));
        let (name, nearest) = (quoted(name), quoted(nearest));
        Error::invalid(format!("undeclared variable {name}: the nearest declared name is {nearest}{advice}"))
    }

    /// Notes that the exponent of a literal starts at byte `offset` of `text`.
    pub(super) fn note_exponent(&mut self, text: &str, offset: usize) {
        let name = &text[offset..offset + name::length(&text[offset..])];
        if !self.lookalikes.contains_key(name) {
            self.lookalikes.insert(name.to_owned(), offset);
        }
    }

    /// Adds what was met in the next `piece` of the text, and gives the number here of each of its variables.
    pub(super) fn take_in(&mut self, piece: Self) -> Result<Vec<u32>, Error> {
        for (name, offset) in piece.lookalikes {
            self.lookalikes.entry(name).or_insert(offset);
        }
        piece.names.iter().map(|name| self.index(name)).collect()
    }

    /// The names, once all of `text` is read.
    pub(super) fn finish(self, text: &str) -> Result<Vec<String>, Error> {
        if let Some((name, &offset)) = self.lookalikes.iter().find(|(name, _)| self.names.contains(*name)) {
            let name = quoted(name);
            let cause = format!("this could be a power of ten or the variable {name}: write `*` before it, or use 10^");
            return Err(Error::invalid(cause).at(text, offset));
        }
        if self.names.is_empty() {
            return Err(Error::invalid("the system has no variable"));
        }
        Ok(self.names.into_iter().collect())
    }
}

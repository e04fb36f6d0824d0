//! Finding a divisor among many monomials.

use zerodim_threads::map_all;

use super::{Id, Table};

/// Exponents from this one up share a set, and are settled by a real division test.
const CAP: u32 = 64;
const LINE: usize = 4;

/// For each variable and exponent, the set of listed monomials that do not exceed it: the divisors of a monomial are
/// the intersection of one set for each variable.
#[derive(Clone, Debug)]
pub struct Divisors {
    monomials: Vec<Id>,
    /// Each variable that occurs, its largest exponent up to `CAP`, and the number of its first set.
    variables: Vec<(usize, u32, usize)>,
    /// The first 256 members of every set, then the next 256, and so on.
    lines: Vec<[u64; LINE]>,
    set_count: usize,
}

impl Divisors {
    /// Indexes `monomials`, which are in order of preference.
    pub fn new(table: &Table, monomials: Vec<Id>) -> Self {
        let (mut variables, mut set_count) = (Vec::new(), 1);
        for variable in 0..table.variable_count() {
            let largest = monomials.iter().map(|&id| table.exponent(id, variable)).max().unwrap_or(0).min(CAP);
            if largest > 0 {
                variables.push((variable, largest, set_count));
                set_count += largest as usize + 1;
            }
        }
        let mut lines = vec![[0; LINE]; set_count * monomials.len().div_ceil(64 * LINE)];
        let parts = lines.chunks_mut(set_count).zip(monomials.chunks(64 * LINE)).collect();
        map_all(parts, 3 * variables.len() * monomials.len(), |(sets, members): (&mut [[u64; LINE]], &[Id])| {
            for (member, &id) in members.iter().enumerate() {
                let own = variables
                    .iter()
                    .map(|&(variable, _, first)| first + table.exponent(id, variable).min(CAP) as usize);
                own.chain([0]).for_each(|set| sets[set][member / 64] |= 1 << (member % 64));
            }
            for set in variables.iter().flat_map(|&(_, largest, first)| first..first + largest as usize) {
                sets[set + 1] = std::array::from_fn(|word| sets[set][word] | sets[set + 1][word]);
            }
        });
        Self { monomials, variables, lines, set_count }
    }

    /// The position of the first listed monomial that divides `id`.
    pub fn find(&self, table: &Table, id: Id) -> Option<usize> {
        let (layout, words) = (table.layout(), table.words(id));
        for (line, sets) in self.lines.chunks_exact(self.set_count).enumerate() {
            let common = self.variables.iter().fold(sets[0], |common, &(variable, largest, first)| {
                let set = &sets[first + layout.exponent(words, variable).min(largest) as usize];
                std::array::from_fn(|word| common[word] & set[word])
            });
            for (word, mut members) in common.into_iter().enumerate() {
                while members != 0 {
                    let position = 64 * (line * LINE + word) + members.trailing_zeros() as usize;
                    if table.divides(self.monomials[position], id) {
                        return Some(position);
                    }
                    members &= members - 1;
                }
            }
        }
        None
    }
}

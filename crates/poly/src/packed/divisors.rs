//! Finding a divisor among many monomials.

use zerodim_threads::map_all;

use super::{Id, Table};

/// Exponents from this one up share a set, and are settled by a real division test.
const CAP: u32 = 64;
const LINE: usize = 4;
/// A search finds the sets of so many variables once, on the stack, and those of any others again for each line.
const EARLY: usize = 16;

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
        let (layout, mut variables, mut set_count) = (table.layout(), Vec::new(), 1);
        let mut lcm = vec![0; layout.words()];
        for &id in &monomials {
            lcm.iter_mut().zip(table.words(id)).for_each(|(lcm, &word)| *lcm = layout.lcm(word, *lcm));
        }
        for variable in 0..table.variable_count() {
            let largest = layout.exponent(&lcm, variable).min(CAP);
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
        let set = |&(variable, largest, first): &(usize, u32, usize)| {
            first + layout.exponent(words, variable).min(largest) as usize
        };
        let (mut places, (early, late)) = ([0; EARLY], self.variables.split_at(self.variables.len().min(EARLY)));
        places.iter_mut().zip(early).for_each(|(place, own)| *place = set(own));
        for (line, sets) in self.lines.chunks_exact(self.set_count).enumerate() {
            let own = places[..early.len()].iter().copied().chain(late.iter().map(set));
            let common = own.fold(sets[0], |common, set| std::array::from_fn(|word| common[word] & sets[set][word]));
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

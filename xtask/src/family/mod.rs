//! The benchmark systems, by name.

mod equations;
mod polynomial;

use std::str::FromStr;

use num_bigint::BigUint;
use zerodim_ff::Rng;

use equations::{FAMILIES, Family};
use polynomial::{Polynomial, constant, x};

/// The largest prime of 28 bits, which Demin and Rouillier use.
pub(crate) const PRIME: u64 = 268_435_399;
const MIN_SIZE: usize = 3;

/// A member of a family, such as `noon5-sq-ext`.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    family: &'static Family,
    size: usize,
    /// Every equation is squared.
    squared: bool,
    /// A last variable T equals a dense linear form.
    extended: bool,
}

impl FromStr for Member {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let (rest, extended) = name.strip_suffix("-ext").map_or((name, false), |rest| (rest, true));
        let (rest, squared) = rest.strip_suffix("-sq").map_or((rest, false), |rest| (rest, true));
        let parse = |family: &'static Family| Some((family, rest.strip_prefix(family.name)?.parse().ok()?));
        let (family, size) = FAMILIES.iter().find_map(parse).ok_or_else(|| {
            let families: Vec<_> = FAMILIES.iter().map(|family| family.name).collect();
            format!("expected a name like katsura10 or noon5-sq-ext, from the families {}", families.join(", "))
        })?;
        if !(MIN_SIZE..=family.max_size).contains(&size) {
            return Err(format!("{} takes from {MIN_SIZE} to {} variables", family.name, family.max_size));
        }
        Ok(Self { family, size, squared, extended })
    }
}

impl Member {
    /// The system in msolve's format: modulo [`PRIME`] if it is extended, and otherwise over Q.
    pub(crate) fn text(&self) -> String {
        if self.extended { modulo(&self.over_q(), PRIME) } else { self.over_q() }
    }

    pub(crate) fn over_q(&self) -> String {
        let mut names: Vec<String> = (1..=self.size).map(|index| format!("x{index}")).collect();
        let mut equations = (self.family.equations)(self.size);
        if self.squared {
            equations = equations.iter().map(|equation| equation.pow(2)).collect();
        }
        if self.extended {
            let mut rng = Rng::new(self.size as u64);
            let form: Polynomial = (0..self.size).map(|i| constant(1 + rng.below(1 << 16)) * x(i)).sum();
            equations.push(x(self.size) - form);
            names.push("T".into());
        }
        let equations: Vec<String> = equations.iter().map(|equation| equation.text(&names)).collect();
        format!("{}\n0\n{}\n", names.join(","), equations.join(",\n"))
    }

    /// The number of solutions with and without multiplicity, where it is finite and known.
    pub(crate) fn degree_and_count(&self) -> Option<(u64, u64)> {
        let count = (self.family.solutions)(self.size as u32)?;
        Some((if self.squared { count << self.size } else { count }, count))
    }
}

/// An expanded system over Q, with its coefficients reduced modulo `prime` as msolve needs. Other systems are kept.
pub(crate) fn modulo(system: &str, prime: u64) -> String {
    let lines: Vec<&str> = system.splitn(3, '\n').collect();
    let [variables, characteristic, equations] = lines[..] else { return system.into() };
    if characteristic.trim() != "0" {
        return system.into();
    }
    let is_word = |c: char| c.is_alphanumeric() || "_^".contains(c);
    let reduce = |piece: &str| {
        let word = piece.trim_end_matches(|c| !is_word(c));
        word.parse::<BigUint>().map_or_else(|_| piece.into(), |n| format!("{}{}", n % prime, &piece[word.len()..]))
    };
    format!("{variables}\n{prime}\n{}", equations.split_inclusive(|c| !is_word(c)).map(reduce).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(name: &str) -> String {
        name.parse::<Member>().unwrap().text()
    }

    #[test]
    fn small_members_match_their_definitions() {
        assert_eq!(text("katsura3"), "x1,x2,x3\n0\nx1+2*x2+2*x3-1,\nx1^2+2*x2^2+2*x3^2-x1,\n2*x1*x2+2*x2*x3-x2\n");
        assert_eq!(text("eco3"), "x1,x2,x3\n0\nx1*x2*x3+x1*x3-1,\nx2*x3-2,\nx1+x2+1\n");
        assert_eq!(text("root3"), text("cyclic3"));
        // The trace: 2 x1 + 2 x2 + 4/3 x3 = 3 + 15 + 35.
        assert!(text("henrion3").ends_with("\n-6*x1-6*x2-4*x3+159\n"));
    }

    #[test]
    fn suffixes_square_and_extend() {
        let member: Member = "noon5-sq-ext".parse().unwrap();
        assert_eq!(member.degree_and_count(), Some((7456, 233)));
        assert!(member.text().starts_with("x1,x2,x3,x4,x5,T\n268435399\n100*x1^2*x2^4+"));
        for name in ["noon", "noon2", "noon99", "moon5", "noon5-ext-sq"] {
            assert!(name.parse::<Member>().is_err(), "{name}");
        }
    }

    #[test]
    fn reduction_spares_names_and_exponents() {
        assert_eq!(modulo("x12,y\n0\n12*x12^10-9/8*y,\ny+100\n", 7), "x12,y\n7\n5*x12^10-2/1*y,\ny+2\n");
        assert_eq!(modulo("x\n11\n9*x", 7), "x\n11\n9*x");
    }
}

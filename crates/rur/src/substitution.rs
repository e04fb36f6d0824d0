//! Substituting a parametrization into a system.

use std::collections::{BTreeMap, HashMap};

use zerodim_poly::{Control, Field, Monomial, Polynomials, Residues, Stopped, Univariate, Word};
use zerodim_threads::{map_all, thread_count, worth_threads};

use crate::Parametrization;

/// How a parametrization fails to list distinct solutions of a system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// The system has another number of variables.
    Variables,
    /// f has a repeated root.
    NotSquarefree,
    /// The form does not evaluate to T.
    Form,
    /// The polynomial with this index does not vanish.
    Equation(usize),
}

impl<W: Word> Parametrization<W> {
    /// Checks exactly that the points are distinct solutions of `system`. `None` means that they are.
    pub fn first_failure(&self, system: &Polynomials<W>, control: &Control) -> Result<Option<Failure>, Stopped> {
        if system.variable_count() != self.form().len() {
            return Ok(Some(Failure::Variables));
        }
        let ring = Univariate::new(self.engine);
        let residues = ring.modulo(self.f());
        let Some(coordinates) = self.coordinates() else { return Ok(Some(Failure::NotSquarefree)) };
        if ring.combine(self.form(), coordinates) != residues.reduce(&[W::ZERO, W::ONE]) {
            return Ok(Some(Failure::Form));
        }

        let monomials = split_monomials(system, self.engine.field());
        let evaluator =
            Evaluator { ring, residues: &residues, coordinates, count: self.count(), equations: system.len(), control };
        // Each share starts its prefixes and powers afresh, so a thread gets just one.
        let time = Residues::<W>::NANOSECONDS * self.count() * monomials.len();
        let count = if worth_threads(time / 4) { thread_count() } else { 1 };
        let shares =
            map_all(monomials.chunks(monomials.len() / count + 1).collect(), time, |share| evaluator.sums(share));
        let shares: Vec<Vec<Vec<W>>> = shares.into_iter().collect::<Result<_, _>>()?;
        let value = |equation: usize| shares.iter().fold(Vec::new(), |sum, share| ring.add(&sum, &share[equation]));
        let time = Residues::<W>::NANOSECONDS * self.count() * system.len();
        let vanishes =
            map_all((0..system.len()).collect(), time, |equation| residues.reduce(&value(equation)).is_empty());
        Ok(vanishes.iter().position(|&vanishes| !vanishes).map(Failure::Equation))
    }
}

/// A variable and its exponent.
type Power = (usize, u32);
type Powers<W> = HashMap<Power, Vec<W>>;

/// A monomial as `prefix` times `tail`, and each equation that has it with its coefficient.
struct Split<W> {
    prefix: Vec<Power>,
    tail: Option<Power>,
    uses: Vec<(usize, W)>,
}

/// The monomials of `system`, in an order where those that share their first powers are neighbours. The tail is the last
/// power, unless the whole monomial is needed as a prefix anyway.
fn split_monomials<W: Word>(system: &Polynomials<W>, field: &Field<W>) -> Vec<Split<W>> {
    let whole = |monomial: &Monomial| Split { prefix: monomial.powers().collect(), tail: None, uses: Vec::new() };
    let mut all: Vec<Split<W>> = system.monomials().iter().map(whole).collect();
    for equation in 0..system.len() {
        let (support, coefficients) = system.row(equation);
        let residues = coefficients.iter().map(|c| field.reduce(c.widen()));
        support.iter().zip(residues).for_each(|(&at, c)| all[at as usize].uses.push((equation, c)));
    }
    all.retain(|split| !split.uses.is_empty());
    all.sort_unstable_by(|a, b| a.prefix.cmp(&b.prefix));
    for index in 0..all.len() {
        if all.get(index + 1).is_none_or(|next| !next.prefix.starts_with(&all[index].prefix)) {
            all[index].tail = all[index].prefix.pop();
        }
    }
    all.sort_by(|a, b| a.prefix.cmp(&b.prefix));
    all
}

struct Evaluator<'a, W> {
    ring: Univariate<W>,
    residues: &'a Residues<W>,
    coordinates: &'a [Vec<W>],
    count: usize,
    equations: usize,
    control: &'a Control,
}

impl<W: Word> Evaluator<'_, W> {
    /// For each equation, the unreduced sum of its terms among `monomials`.
    fn sums(&self, monomials: &[Split<W>]) -> Result<Vec<Vec<W>>, Stopped> {
        let (mut sums, mut powers) = (vec![Vec::new(); self.equations], Powers::new());
        // The values of the current prefix and of its own.
        let (mut prefixes, mut current) = (vec![vec![W::ONE]], &[][..]);
        for group in monomials.chunk_by(|a, b| a.prefix == b.prefix) {
            let shared = group[0].prefix.iter().zip(current).take_while(|(a, b)| a == b).count();
            current = &group[0].prefix;
            prefixes.truncate(shared + 1);
            for (length, &power) in current.iter().enumerate().skip(shared) {
                self.learn(&mut powers, power)?;
                prefixes.push(self.residues.mul(&prefixes[length], &powers[&power]));
            }
            self.add_group(&mut sums, &prefixes[current.len()], group, &mut powers)?;
        }
        Ok(sums)
    }

    /// Adds the terms with one prefix, by a product for each monomial or for each equation, whichever are fewer.
    fn add_group(
        &self,
        sums: &mut [Vec<W>],
        prefix: &[W],
        group: &[Split<W>],
        powers: &mut Powers<W>,
    ) -> Result<(), Stopped> {
        let mut equations: BTreeMap<usize, Vec<(usize, W)>> = BTreeMap::new();
        for (index, split) in group.iter().enumerate() {
            split.uses.iter().for_each(|&(equation, c)| equations.entry(equation).or_default().push((index, c)));
        }
        let mut product = |terms: &[(usize, W)]| {
            let tails = self.combination(powers, terms.iter().map(|&(index, c)| (group[index].tail, c)))?;
            Ok(self.ring.mul(prefix, &tails))
        };
        let has_tail = |terms: &&Vec<(usize, W)>| terms.iter().any(|term| group[term.0].tail.is_some());
        if equations.values().filter(has_tail).count() < group.len() - usize::from(group[0].tail.is_none()) {
            for (equation, terms) in equations {
                sums[equation] = self.ring.add(&sums[equation], &product(&terms)?);
            }
        } else {
            let values = (0..group.len()).map(|index| product(&[(index, W::ONE)]));
            let values: Vec<Vec<W>> = values.collect::<Result<_, Stopped>>()?;
            for (equation, terms) in equations {
                let terms = terms.iter().map(|&(index, c)| (c, &values[index]));
                let (scalars, rows): (Vec<W>, Vec<&Vec<W>>) = terms.chain([(W::ONE, &sums[equation])]).unzip();
                sums[equation] = self.ring.combine(&scalars, &rows);
            }
        }
        Ok(())
    }

    /// The sum of some powers, each times its coefficient. Those of T itself are not stored, since they can be many.
    fn combination(
        &self,
        powers: &mut Powers<W>,
        terms: impl Iterator<Item = (Option<Power>, W)>,
    ) -> Result<Vec<W>, Stopped> {
        self.control.proceed()?;
        let (mut in_t, mut others) = (Vec::new(), Vec::new());
        for (tail, c) in terms {
            let exponent = tail.map_or(0, |power| power.1 as usize);
            match tail.filter(|power| self.coordinates[power.0] != [W::ZERO, W::ONE] || exponent >= self.count) {
                Some(power) => {
                    self.learn(powers, power)?;
                    others.push((c, power));
                }
                None => {
                    in_t.resize(in_t.len().max(exponent + 1), W::ZERO);
                    in_t[exponent] = self.ring.field().add(in_t[exponent], c);
                }
            }
        }
        let terms = others.iter().map(|(c, power)| (*c, &powers[power]));
        let (scalars, rows): (Vec<W>, Vec<&Vec<W>>) = terms.chain([(W::ONE, &in_t)]).unzip();
        Ok(self.ring.combine(&scalars, &rows))
    }

    fn learn(&self, known: &mut Powers<W>, (variable, exponent): Power) -> Result<(), Stopped> {
        if !known.contains_key(&(variable, exponent)) {
            let x = &self.coordinates[variable];
            let power = known
                .get(&(variable, exponent - 1))
                .map_or_else(|| self.residues.pow(x, exponent.into()), |lower| self.residues.mul(lower, x));
            known.insert((variable, exponent), power);
        }
        self.control.proceed()
    }
}

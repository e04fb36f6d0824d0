//! Trying one linear form: the minimal polynomial, then each variable's bivariate basis and its test.

use std::sync::atomic::{AtomicBool, Ordering};

use zerodim_poly::{Stopped, Univariate, Word};
use zerodim_threads::map_all;

use crate::chains::{Chains, Merged, Rest};
use crate::gauss::Gauss;
use crate::matrix::{Matrix, entry};
use crate::separation::{Coordinate, Reading};
use crate::sparse::{Cyclic, Sparse};
use crate::{Error, Method, Parametrization, Quotient, Stage};

/// Before it is known whether the ideal is radical, powers of the variables are tracked in case it is not: up to this many
/// of each, and one in all for so many dense rows.
const MOST_GUESSED: usize = 4;
const ROWS_FOR_A_POWER: usize = 48;

/// How hard to try a form whose minimal polynomial is squarefree, but whose powers do not span the quotient. It can
/// only separate if the ideal is not radical and the form is constant on each fat point, which is rare.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    GiveUp,
    Decide,
}

pub(crate) enum Outcome<W> {
    Separates(Parametrization<W>),
    Misses(Miss<W>),
}

/// What is left of a form that does not separate, or was given up.
pub(crate) struct Miss<W> {
    pub(crate) is_sure: bool,
    /// Its roots are the values of the form.
    pub(crate) f: Vec<W>,
    pub(crate) merged: Option<Box<Merged<W>>>,
}

impl<W> Miss<W> {
    pub(crate) fn values(&self) -> usize {
        self.f.len() - 1
    }
}

/// The vectors of x, x², … for some variables.
struct Powers<W> {
    variables: Vec<usize>,
    /// By exponent less one, then by variable.
    vectors: Vec<Vec<Vec<W>>>,
}

impl<W: Word> Powers<W> {
    fn reach(&mut self, quotient: &Quotient<'_, W>, exponent: usize) -> Result<(), Stopped> {
        let bytes = exponent * self.variables.len() * quotient.degree() * size_of::<W>();
        quotient.options.control.allow("the separation test", bytes)?;
        while self.vectors.len() < exponent {
            let last = self.vectors[self.vectors.len() - 1].iter().map(Vec::as_slice);
            let factors: Vec<(usize, &[W])> = self.variables.iter().copied().zip(last).collect();
            self.vectors.push(quotient.options.timed(Stage::Matrices, || quotient.multiply(&factors))?);
        }
        Ok(())
    }

    /// The first `count` powers of each variable.
    fn first(&mut self, quotient: &Quotient<'_, W>, count: usize) -> Result<Vec<Vec<Vec<W>>>, Stopped> {
        self.reach(quotient, count)?;
        let own = |index: usize| self.vectors[..count].iter().map(|all| all[index].clone()).collect();
        Ok((0..self.variables.len()).map(own).collect())
    }
}

impl<W: Word> Quotient<'_, W> {
    /// The parametrization by `form`, which has one coefficient for each variable.
    pub fn parametrize(&self, form: &[W]) -> Result<Parametrization<W>, Error> {
        match self.attempt(&self.residues(form), Effort::Decide)? {
            Outcome::Separates(parametrization) => Ok(parametrization),
            _ => Err(Error::NotSeparating),
        }
    }

    /// The minimal polynomial of `form`.
    pub fn minimal_polynomial(&self, form: &[W]) -> Result<Vec<W>, Error> {
        // Wide steps fill much of the quotient however low the degree is.
        let mut gauss = Gauss::new(self.matrix(&self.residues(form))?, self.options);
        if let Some(relation) = gauss.extend_up_to(&[W::ONE], self.degree() / 24)? {
            return Ok(relation.into_own());
        }
        let mut merged = self.merged(gauss.into_matrix(), Vec::new(), Rest::Drop)?;
        Ok(self.options.timed(Stage::Elimination, || merged.close())?)
    }

    /// The characteristic polynomial of multiplication by `form`. If the form separates, each root has the multiplicity
    /// of its solution.
    pub fn characteristic_polynomial(&self, form: &[W]) -> Result<Vec<W>, Error> {
        let merged = self.merged(self.matrix(&self.residues(form))?, Vec::new(), Rest::Keep)?;
        let found = self.options.timed(Stage::Elimination, || merged.into_characteristic())?;
        Ok(found.expect("no chain was dropped"))
    }

    pub(crate) fn merged(
        &self,
        matrix: Matrix<W>,
        tracked: Vec<Vec<Vec<W>>>,
        rest: Rest,
    ) -> Result<Merged<W>, Stopped> {
        self.options
            .timed(Stage::Elimination, || Merged::new(matrix, tracked, self.layers(), rest, &self.options.control))
    }

    fn residues(&self, form: &[W]) -> Vec<W> {
        form.iter().map(|coefficient| self.engine().field().reduce(coefficient.widen())).collect()
    }

    /// The variables that are not affine functions of the others on the quotient.
    pub(crate) fn essential_variables(&self) -> Vec<usize> {
        let staircase = &self.record.staircase;
        let is_affine = |vector: Vec<W>| {
            vector.iter().zip(&staircase.monomials).all(|(&c, &id)| c == W::ZERO || staircase.table.degree(id) <= 1)
        };
        let essential = |&variable: &usize| {
            staircase.slot(staircase.variables[variable]).is_some() || !is_affine(self.variable(variable))
        };
        (0..self.variable_count()).filter(essential).collect()
    }

    pub(crate) fn attempt(&self, form: &[W], effort: Effort) -> Result<Outcome<W>, Error> {
        let matrix = self.matrix(form)?;
        match self.attempt_sparsely(form, &matrix)? {
            Some(found) => Ok(Outcome::Separates(found)),
            None => self.attempt_with(form, matrix, effort),
        }
    }

    /// The same by an elimination on the form's `matrix`.
    pub(crate) fn attempt_with(&self, form: &[W], mut matrix: Matrix<W>, effort: Effort) -> Result<Outcome<W>, Error> {
        let variables = self.essential_variables();
        let mut powers =
            Powers { vectors: vec![variables.iter().map(|&variable| self.variable(variable)).collect()], variables };
        if self.options.method == Method::Gauss {
            return self.attempt_by_gauss(form, matrix, effort, &mut powers);
        }
        // Vectors cannot join the changes of basis later, so too few powers mean starting again.
        let mut wanted = self.record.powers.load(Ordering::Relaxed);
        loop {
            let rows = matrix.dense.len();
            let guess = (1 + rows / (ROWS_FOR_A_POWER * powers.variables.len().max(1))).min(MOST_GUESSED);
            let count = if wanted == 0 { guess } else { wanted };
            let rest = if wanted > 1 { Rest::Keep } else { Rest::Drop };
            let mut merged = self.merged(matrix, powers.first(self, count)?, rest)?;
            let (f, is_repeated) = self.options.timed(Stage::Elimination, || merged.close_over_roots())?;
            if self.gives_up(effort, is_repeated, &f) {
                return Ok(Outcome::Misses(Miss { is_sure: false, f, merged: Some(Box::new(merged)) }));
            }
            let mut coordinates = self.options.timed(Stage::Coordinates, || merged.coordinates(&f));
            let mut reading = self.read_chains(merged.rest(), &mut coordinates, count)?;
            while reading == Reading::NeedsMore {
                // Each power that is not the last adds to the span, which bounds how many are needed.
                wanted = (4 * wanted).max(8).min(self.degree() + 2 - f.len());
                let Some(fibres) = self.open_fibres(form, rows, &coordinates, &mut powers, wanted)? else { break };
                reading = self.read_chains(Some(&fibres), &mut coordinates, wanted)?;
            }
            // The next form, or the next prime, will need as many powers if the ideal is not radical.
            let needed = if let Reading::Took(needed) = reading { needed.max(1) } else { count };
            self.record.powers.store(if is_repeated { needed } else { 1 }, Ordering::Relaxed);
            match reading {
                Reading::Took(_) => {
                    let numerators = coordinates.into_iter().map(Coordinate::into_numerator).collect();
                    let found = self.assemble(form, f, &powers.variables, numerators);
                    let found = found.with_inverse_derivative(merged.inverse_derivative());
                    let characteristic = self.options.timed(Stage::Elimination, || merged.into_characteristic())?;
                    return Ok(Outcome::Separates(found.with_characteristic(characteristic)));
                }
                Reading::Fails => {
                    return Ok(Outcome::Misses(Miss { is_sure: true, f, merged: Some(Box::new(merged)) }));
                }
                Reading::NeedsMore => drop(merged),
            }
            matrix = self.matrix(form)?;
        }
    }

    /// `None` unless the matrix is very sparse, and the powers of the form are shown to span the quotient.
    pub(crate) fn attempt_sparsely(
        &self,
        form: &[W],
        matrix: &Matrix<W>,
    ) -> Result<Option<Parametrization<W>>, Stopped> {
        if self.options.method == Method::Gauss {
            return Ok(None);
        }
        let Some(sparse) = self.options.timed(Stage::Elimination, || Sparse::if_it_pays(matrix)) else {
            return Ok(None);
        };
        let variables = self.essential_variables();
        let vectors: Vec<Vec<W>> = variables.iter().map(|&variable| self.variable(variable)).collect();
        let found = self.options.timed(Stage::Elimination, || sparse.solve(&vectors, &self.options.control))?;
        Ok(found.map(|Cyclic { characteristic, f, inverse_derivative, numerators }| {
            let found = self.assemble(form, f, &variables, numerators);
            found.with_inverse_derivative(Some(&inverse_derivative)).with_characteristic(Some(characteristic))
        }))
    }

    /// The quotient over the roots where some coordinate is not known, with `count` powers of each variable. `None`
    /// unless those roots are so few, for a matrix with this many dense `rows`, that it needs no merging first.
    fn open_fibres(
        &self,
        form: &[W],
        rows: usize,
        coordinates: &[Coordinate<'_, W>],
        powers: &mut Powers<W>,
        count: usize,
    ) -> Result<Option<Chains<W>>, Error> {
        let (ring, mut open) = (Univariate::new(self.engine()), vec![W::ONE]);
        for rest in coordinates.iter().map(Coordinate::rest) {
            open = ring.mul(&open, &ring.div(rest, &ring.gcd(rest, &open)));
            if 2 * rows * (open.len() - 1) > self.degree() {
                return Ok(None);
            }
        }
        let chains = Chains::tracking(self.matrix(form)?, powers.first(self, count)?, &self.options.control);
        Ok(self.options.timed(Stage::Elimination, || chains.modulo(&open))?)
    }

    /// Refines `coordinates` by the chains of up to `count` powers of their variables.
    pub(crate) fn read_chains(
        &self,
        chains: Option<&Chains<W>>,
        coordinates: &mut [Coordinate<'_, W>],
        count: usize,
    ) -> Result<Reading, Stopped> {
        let open: Vec<_> = coordinates.iter_mut().enumerate().filter(|own| own.1.rest().len() > 1).collect();
        let Some(chains) = chains else {
            return Ok(if open.is_empty() { Reading::Took(0) } else { Reading::NeedsMore });
        };
        // Once one variable has failed, the others are not worth starting.
        let has_failed = AtomicBool::new(false);
        let read = |(index, coordinate): (usize, &mut Coordinate<'_, W>)| {
            if has_failed.load(Ordering::Relaxed) {
                return Ok(Reading::Fails);
            }
            let mut branch = chains.branch(index);
            let reading = coordinate.read(count, |power| branch.extend(power))?;
            has_failed.fetch_or(reading == Reading::Fails, Ordering::Relaxed);
            Ok(reading)
        };
        let time = count * open.len() * self.degree() * self.degree() / 16;
        let readings = self.options.timed(Stage::Coordinates, || map_all(open, time, read));
        readings.into_iter().try_fold(Reading::Took(0), |worst, reading| Ok(worst.max(reading?)))
    }

    fn attempt_by_gauss(
        &self,
        form: &[W],
        matrix: Matrix<W>,
        effort: Effort,
        powers: &mut Powers<W>,
    ) -> Result<Outcome<W>, Error> {
        let mut gauss = Gauss::new(matrix, self.options);
        let minimal = gauss.extend(&[W::ONE])?.into_own();
        let f = self.options.timed(Stage::Coordinates, || Univariate::new(self.engine()).squarefree_part(&minimal));
        if self.gives_up(effort, minimal.len() > f.len(), &f) {
            return Ok(Outcome::Misses(Miss { is_sure: false, f, merged: None }));
        }
        let mut numerators = Vec::new();
        for index in 0..powers.variables.len() {
            gauss.rewind();
            let relation = |power: usize| {
                powers.reach(self, power + 1)?;
                gauss.extend(&powers.vectors[power][index])
            };
            let mut coordinate = Coordinate::new(self.engine(), &f, Vec::new(), &f);
            if coordinate.read(usize::MAX, relation)? == Reading::Fails {
                return Ok(Outcome::Misses(Miss { is_sure: true, f, merged: None }));
            }
            numerators.push(coordinate.into_numerator());
        }
        let characteristic = (minimal.len() > self.degree()).then_some(minimal);
        Ok(Outcome::Separates(
            self.assemble(form, f, &powers.variables, numerators).with_characteristic(characteristic),
        ))
    }

    fn gives_up(&self, effort: Effort, is_repeated: bool, f: &[W]) -> bool {
        effort == Effort::GiveUp && !is_repeated && f.len() <= self.degree()
    }

    /// Adds the numerators of the variables that are affine in the `essential` ones.
    pub(crate) fn assemble(
        &self,
        form: &[W],
        f: Vec<W>,
        essential: &[usize],
        numerators: Vec<Vec<W>>,
    ) -> Parametrization<W> {
        let (ring, staircase) = (Univariate::new(self.engine()), &self.record.staircase);
        let mut by_slot = vec![(0, ring.derivative(&f))];
        let mut all = vec![None; form.len()];
        for (&variable, numerator) in essential.iter().zip(numerators) {
            by_slot
                .extend(staircase.slot(staircase.variables[variable]).map(|slot| (slot as usize, numerator.clone())));
            all[variable] = Some(numerator);
        }
        let (slots, known): (Vec<usize>, Vec<Vec<W>>) = by_slot.into_iter().unzip();
        let affine = |variable: usize| {
            let vector = self.variable(variable);
            ring.combine(&slots.iter().map(|&slot| entry(&vector, slot)).collect::<Vec<W>>(), &known)
        };
        let numerators = all.into_iter().enumerate().map(|(variable, known)| known.unwrap_or_else(|| affine(variable)));
        Parametrization::assemble(self.engine(), form.to_vec(), f, numerators.collect())
    }
}

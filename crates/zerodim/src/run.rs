//! What the stages of one call share.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Instant;

use rug::Integer;
use zerodim_ff::{Field, Word};
use zerodim_multimod::Reducer;
use zerodim_poly::{Basis, Control, Order, Polynomials, Stopped};
use zerodim_rur::Event;
use zerodim_text::{Answer, System};

use crate::{Error, Method, Observer, Options, Stage, modular, rational};

/// Evaluates `$body` with the field of `$prime`, in the narrowest word that holds it.
macro_rules! in_field {
    ($prime:expr, |$field:ident| $body:expr) => {
        match zerodim_ff::Field::<u32>::new($prime) {
            Ok($field) => $body,
            Err(_) => {
                let $field = zerodim_ff::Field::<u64>::new($prime)?;
                $body
            }
        }
    };
}
pub(crate) use in_field;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    Parametrization,
    Points,
}

pub(crate) struct Run<'a> {
    pub(crate) system: &'a System,
    pub(crate) options: &'a Options,
    pub(crate) seed: u64,
    pub(crate) control: Control,
    /// Primes that a lift takes in turn for its record and its witness, and then for images. Tests put bad ones here.
    pub(crate) forced_primes: Vec<u64>,
}

impl<'a> Run<'a> {
    /// Does `work` on the threads that `options` ask for.
    pub(crate) fn start<T: Send>(
        system: &'a System,
        options: &'a Options,
        work: impl FnOnce(&Self) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let run = Self::new(system, options)?;
        let Some(threads) = options.threads.filter(|&threads| threads != rayon::current_num_threads()) else {
            return work(&run);
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map_err(|error| Error::Limit(format!("cannot start {threads} threads: {error}")))?.install(|| work(&run))
    }

    pub(crate) fn new(system: &'a System, options: &'a Options) -> Result<Self, Error> {
        let count = system.variables().len();
        if let Some(length) = options.form.as_ref().map(Vec::len).filter(|&length| length != count) {
            return Err(Error::Invalid(format!("the form has {length} coefficients, but there are {count} variables")));
        }
        let mut control = Control::default();
        control.cancel = options.cancel.clone();
        control.max_memory = options.memory_limit();
        let seed = options.seed.unwrap_or_else(|| RandomState::new().hash_one(()));
        Ok(Self { system, options, seed, control, forced_primes: Vec::new() })
    }

    /// The same run with other options.
    pub(crate) fn with_options<'b>(&self, options: &'b Options) -> Run<'b>
    where
        'a: 'b,
    {
        Run { options, control: self.control.clone(), forced_primes: Vec::new(), ..*self }
    }

    pub(crate) fn answer(&self, characteristic: u64, goal: Goal) -> Result<Answer, Error> {
        match characteristic {
            0 => rational::answer(self, goal),
            prime => in_field!(prime, |field| modular::answer(self, field, goal)),
        }
    }

    pub(crate) fn report(&self, tell: impl FnOnce(&dyn Observer)) {
        if let Some(observer) = &self.options.observer {
            tell(&**observer);
        }
    }

    pub(crate) fn timed<T>(&self, stage: Stage, work: impl FnOnce() -> T) -> T {
        self.report(|observer| observer.started(stage));
        let start = Instant::now();
        let result = work();
        self.report(|observer| observer.spent(stage, start.elapsed()));
        result
    }

    pub(crate) fn measured(&self, stage: Stage, name: &'static str, value: usize) {
        self.report(|observer| observer.measured(stage, name, value as u64));
    }

    pub(crate) fn gb_options(&self, order: Order, exact: bool) -> zerodim_gb::Options {
        let mut options = zerodim_gb::Options::default();
        (options.order, options.exact, options.seed, options.control) = (order, exact, self.seed, self.control.clone());
        options
    }

    /// A timed run of F4.
    pub(crate) fn basis<W: Word>(
        &self,
        field: Field<W>,
        system: &Polynomials<W>,
        order: Order,
        exact: bool,
    ) -> Result<Basis<W>, Stopped> {
        self.timed(Stage::Basis, || zerodim_gb::groebner_basis(field, system, &self.gb_options(order, exact)))
    }

    /// Options that report nothing, for the many images of a lift.
    pub(crate) fn quiet_rur_options(&self) -> zerodim_rur::Options {
        let mut options = zerodim_rur::Options::default();
        options.control = self.control.clone();
        options.method = match self.options.method {
            Method::Auto => zerodim_rur::Method::Auto,
            Method::Gauss => zerodim_rur::Method::Gauss,
        };
        options
    }

    pub(crate) fn rur_options(&self) -> zerodim_rur::Options {
        let mut options = self.quiet_rur_options();
        if let Some(observer) = self.options.observer.clone() {
            options.observer = Some(Arc::new(move |event| forward(&*observer, event)));
        }
        options
    }

    /// The system modulo the prime, unless that divides a denominator.
    pub(crate) fn reduced<W: Word>(&self, field: Field<W>) -> Option<Polynomials<W>> {
        let mut reducer = Reducer::new(field);
        let image = self.system.polynomials().try_map(|coefficient| {
            let numerator = reducer.reduce(coefficient.numer());
            if coefficient.is_integer() {
                return Ok(numerator);
            }
            match reducer.reduce(coefficient.denom()) {
                denominator if denominator == W::ZERO => Err(()),
                denominator => Ok(field.mul(numerator, field.inv(denominator))),
            }
        });
        image.ok()
    }
}

pub(crate) fn residues<W: Word>(field: Field<W>, integers: &[Integer]) -> Vec<W> {
    let mut reducer = Reducer::new(field);
    integers.iter().map(|integer| reducer.reduce(integer)).collect()
}

fn forward(observer: &dyn Observer, event: Event) {
    let stage = |stage: zerodim_rur::Stage| match stage {
        zerodim_rur::Stage::Matrices => Stage::Matrices,
        zerodim_rur::Stage::Products => Stage::Products,
        zerodim_rur::Stage::Coordinates => Stage::Coordinates,
        _ => Stage::Elimination,
    };
    match event {
        Event::Started(started) => observer.started(stage(started)),
        Event::Spent(ended, time) => observer.spent(stage(ended), time),
        Event::Measured(by, name, value) => observer.measured(stage(by), name, value),
        _ => {}
    }
}

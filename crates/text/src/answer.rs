//! What is known about the solutions of a system.

use std::fmt;

use crate::{Parametrization, Solution, System};

/// How sure a result is, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Guarantee {
    /// Checked by random tests, such as substitution modulo fresh primes.
    Probable,
    /// Each point is exactly a solution. That none is missing is probable.
    Verified,
    /// These are all, and only, the solutions.
    Proved,
}

impl fmt::Display for Guarantee {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Probable => "probable",
            Self::Verified => "verified",
            Self::Proved => "proved",
        })
    }
}

/// How many solutions a system has over the algebraic closure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// Finitely many, and at least one.
    Finite,
    /// None.
    Empty,
    /// Infinitely many.
    PositiveDimensional,
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Finite => "finite",
            Self::Empty => "empty",
            Self::PositiveDimensional => "positive-dimensional",
        })
    }
}

/// The solutions of a system: how many there are, their parametrization and, on request, the points.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    pub(crate) variables: Vec<String>,
    pub(crate) characteristic: u64,
    pub(crate) status: Status,
    pub(crate) degree: usize,
    pub(crate) count: usize,
    pub(crate) dimension: usize,
    pub(crate) guarantee: Guarantee,
    pub(crate) parametrization: Option<Parametrization>,
    pub(crate) solutions: Option<Vec<Solution>>,
}

impl Answer {
    /// `system` has `degree` solutions with multiplicity, and they are those of `parametrization`.
    pub fn finite(system: &System, degree: usize, parametrization: Parametrization, guarantee: Guarantee) -> Self {
        let counted = Self::finite_without_form(system, degree, parametrization.count(), guarantee);
        Self { parametrization: Some(parametrization), ..counted }
    }

    /// `system` has `count` distinct solutions, but its field is too small to hold a form that separates them.
    pub fn finite_without_form(system: &System, degree: usize, count: usize, guarantee: Guarantee) -> Self {
        Self { status: Status::Finite, degree, count, ..Self::empty(system, guarantee) }
    }

    /// `system` has no solution.
    pub fn empty(system: &System, guarantee: Guarantee) -> Self {
        Self {
            variables: system.variables().to_vec(),
            characteristic: system.characteristic(),
            status: Status::Empty,
            degree: 0,
            count: 0,
            dimension: 0,
            guarantee,
            parametrization: None,
            solutions: None,
        }
    }

    /// The solutions of `system` form a variety of this positive `dimension`.
    pub fn positive_dimensional(system: &System, dimension: usize, guarantee: Guarantee) -> Self {
        Self { status: Status::PositiveDimensional, dimension, ..Self::empty(system, guarantee) }
    }

    /// The same answer with a list of points.
    #[must_use]
    pub fn with_solutions(self, solutions: Vec<Solution>) -> Self {
        Self { solutions: Some(solutions), ..self }
    }

    /// The same answer with another guarantee.
    #[must_use]
    pub fn with_guarantee(self, guarantee: Guarantee) -> Self {
        Self { guarantee, ..self }
    }

    /// Whether the solutions are none, finitely many or infinitely many.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The number of solutions over the algebraic closure, with multiplicity; 0 unless [`Status::Finite`].
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The number of distinct solutions over the algebraic closure; 0 unless [`Status::Finite`].
    pub fn count(&self) -> usize {
        self.count
    }

    /// The dimension of the set of solutions; 0 unless [`Status::PositiveDimensional`].
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// How sure the set of solutions is.
    pub fn guarantee(&self) -> Guarantee {
        self.guarantee
    }

    /// The names of the variables, in the system's order.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The characteristic of the field: 0 or a prime.
    pub fn characteristic(&self) -> u64 {
        self.characteristic
    }

    /// The rational univariate representation of finitely many solutions.
    pub fn parametrization(&self) -> Option<&Parametrization> {
        self.parametrization.as_ref()
    }

    /// The points, if they were asked for.
    pub fn solutions(&self) -> Option<&[Solution]> {
        self.solutions.as_deref()
    }
}

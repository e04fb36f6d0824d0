//! Traces in k\[T\]/f, which tell of other forms once one parametrization is known.

use zerodim_dense::Engine;
use zerodim_poly::{Control, Residues, Stopped, Univariate, Word};

use crate::Parametrization;

impl<W: Word> Parametrization<W> {
    /// The same points, parametrized by `form`. `None` if that does not separate them.
    ///
    /// It takes about 2·√(n·count) products modulo f, far less than starting again from the quotient.
    pub fn with_form(&self, form: &[W], control: &Control) -> Result<Option<Self>, Stopped> {
        let (ring, count) = (Univariate::new(self.engine), self.count());
        let Some(coordinates) = self.coordinates().filter(|_| form.len() == self.form().len()) else { return Ok(None) };
        let form: Vec<W> = form.iter().map(|c| self.engine.field().reduce(c.widen())).collect();
        let traces = Traces::new(self, &ring.combine(&form, &coordinates), (form.len() + 2) * count, control)?;
        // If the form separates, its power sums have a recurrence of full order in any characteristic.
        let f = traces.recurrence()?;
        if f.len() <= count {
            return Ok(None);
        }
        // Σ Tr(x·uᵏ) / Tᵏ⁺¹ is the sum of x / (T - u) over the points: the new numerator over the new f.
        let numerator = |old: &Vec<W>| {
            let series: Vec<W> = traces.sums(old, count)?.into_iter().rev().collect();
            Ok(ring.mul(&series, &f).get(count..).unwrap_or_default().to_vec())
        };
        let numerators = self.numerators().iter().map(numerator).collect::<Result<_, Stopped>>()?;
        Ok(Some(Self::assemble(self.engine, form, f, numerators, None)))
    }
}

/// The traces of multiples of the powers of one element u, by baby steps and giant steps as in Shoup's power projection.
pub(crate) struct Traces<'a, W> {
    engine: Engine<W>,
    control: &'a Control,
    f: &'a [W],
    residues: Residues<W>,
    /// The series 1 / f, in powers of 1 / T.
    reciprocal: Vec<W>,
    /// The first powers of u, and the next.
    babies: Vec<Vec<W>>,
    giant: Vec<W>,
}

impl<'a, W: Word> Traces<'a, W> {
    /// The steps are balanced for this many `terms` in all.
    pub(crate) fn new(
        points: &'a Parametrization<W>,
        u: &[W],
        terms: usize,
        control: &'a Control,
    ) -> Result<Self, Stopped> {
        let (engine, f) = (points.engine, points.f());
        let ring = Univariate::new(engine);
        let (residues, reciprocal) =
            (ring.modulo(f), ring.reciprocal(&f.iter().rev().copied().collect::<Vec<W>>(), f.len()));
        let (mut babies, mut giant) = (Vec::new(), vec![W::ONE]);
        for _ in 0..=(3 * terms / 2).isqrt() {
            control.proceed()?;
            let next = residues.mul(&giant, u);
            babies.push(std::mem::replace(&mut giant, next));
        }
        Ok(Self { engine, control, f, residues, reciprocal, babies, giant })
    }

    /// The shortest recurrence of the power sums of u. Its roots are the values that u takes a number of times that is
    /// not a multiple of p.
    pub(crate) fn recurrence(&self) -> Result<Vec<W>, Stopped> {
        let ring = Univariate::new(self.engine);
        Ok(ring.recurrence(&self.sums(&ring.derivative(self.f), 2 * (self.f.len() - 1))?))
    }

    /// The traces of x, x·u, x·u², … for x = `numerator` / f′.
    fn sums(&self, numerator: &[W], length: usize) -> Result<Vec<W>, Stopped> {
        let (ring, degree) = (Univariate::new(self.engine), self.f.len() - 1);
        let (mut sums, mut numerator) = (Vec::new(), numerator.to_vec());
        loop {
            self.control.proceed()?;
            // The traces of x·Tᵏ are the coefficients of the series `numerator` / f.
            numerator.resize(degree, W::ZERO);
            let reversed: Vec<W> = numerator.iter().rev().copied().collect();
            sums.extend(self.engine.apply(&self.babies, &ring.mul_low(&reversed, &self.reciprocal, degree)));
            if sums.len() >= length {
                sums.truncate(length);
                return Ok(sums);
            }
            numerator = self.residues.mul(&numerator, &self.giant);
        }
    }
}

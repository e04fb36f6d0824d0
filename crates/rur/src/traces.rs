//! Traces in k\[T\]/f, which tell of other forms once one parametrization is known.

use std::sync::atomic::{AtomicBool, Ordering};

use zerodim_dense::Engine;
use zerodim_poly::{Barrett, Control, Multiplier, Stopped, Univariate, Word};
use zerodim_threads::{join, map_all};

use crate::Parametrization;

impl<W: Word> Parametrization<W> {
    /// The same points, parametrized by `form`. `None` if that does not separate them.
    ///
    /// It takes about 2·√(n·count) products modulo f, far less than starting again from the quotient.
    pub fn with_form(&self, form: &[W], control: &Control) -> Result<Option<Self>, Stopped> {
        let (ring, count) = (Univariate::new(self.engine), self.count());
        let form: Vec<W> = form.iter().map(|c| self.engine.field().reduce(c.widen())).collect();
        if form == self.form() {
            return Ok(Some(self.clone()));
        }
        let Some(coordinates) = self.coordinates().filter(|_| form.len() == self.form().len() && count > 0) else {
            return Ok(None);
        };
        let (barrett, u) = (Barrett::new(ring, self.f(), 1), ring.combine(&form, coordinates));
        let traces = Traces::new(self.engine, &barrett, &u, (form.len() + 2) * count, control)?;
        // If the form separates, its power sums have a recurrence of full order in any characteristic.
        let time = traces.nanoseconds(form.len() * count);
        let fails = AtomicBool::new(false);
        let recurrence = || traces.recurrence(self.f()).inspect(|f| fails.store(f.len() <= count, Ordering::Relaxed));
        let sums = |old: &Vec<W>| if fails.load(Ordering::Relaxed) { Ok(Vec::new()) } else { traces.sums(old, count) };
        let (f, sums) = join(time, recurrence, || map_all(self.numerators().iter().collect(), time, sums));
        let f = f?;
        if fails.into_inner() {
            return Ok(None);
        }
        // Σ Tr(x·uᵏ) / Tᵏ⁺¹ is the sum of x / (T - u) over the points: the new numerator over the new f.
        let numerator = |sums: Result<Vec<W>, Stopped>| Ok(series_numerator(ring, &sums?, &f));
        let numerators = map_all(sums, time / 16, numerator).into_iter().collect::<Result<_, Stopped>>()?;
        Ok(Some(Self::assemble(self.engine, form, f, numerators)))
    }
}

/// Σ `terms[k]` / Tᵏ⁺¹ is this over their `recurrence`. It reads as many terms as the order of that.
pub(crate) fn series_numerator<W: Word>(ring: Univariate<W>, terms: &[W], recurrence: &[W]) -> Vec<W> {
    let order = recurrence.len() - 1;
    let series: Vec<W> = terms[..order].iter().rev().copied().collect();
    ring.mul(&series, recurrence).get(order..).unwrap_or_default().to_vec()
}

/// The traces of multiples of the powers of one element u, by baby steps and giant steps as in Shoup's power projection.
///
/// The trace of a / f′ is the coefficient of 1 / T in a / f. So that of a · uᵏ / f′ is the inner product of a with the
/// series uᵏ / f.
pub(crate) struct Traces<'a, W> {
    engine: Engine<W>,
    control: &'a Control,
    barrett: &'a Barrett<W>,
    /// The series of the first `stride` powers of u, one in each column, and the next power.
    babies: Vec<W>,
    stride: usize,
    giant: Multiplier,
}

impl<'a, W: Word> Traces<'a, W> {
    /// The steps are balanced for this many `terms` in all.
    pub(crate) fn new(
        engine: Engine<W>,
        barrett: &'a Barrett<W>,
        u: &[W],
        terms: usize,
        control: &'a Control,
    ) -> Result<Self, Stopped> {
        /// The powers are made in this many runs, which threads can share.
        const RUNS: usize = 16;
        /// So many rows are transposed together.
        const ROWS: usize = 16;
        let (length, step) = (((3 * terms / 4).isqrt() + 1).div_ceil(RUNS), barrett.multiplier(u));
        let power = (1..length).fold(u.to_vec(), |power, _| barrett.mul(&power, &step));
        let leap = barrett.multiplier(&power);
        let mut starts = vec![vec![W::ONE]];
        (0..RUNS).for_each(|run| starts.push(barrett.mul(&starts[run], &leap)));
        let giant = barrett.multiplier(&starts.pop().unwrap_or_default());
        let run = |mut power: Vec<W>| {
            let mut babies = Vec::with_capacity(length);
            while babies.len() < length {
                control.proceed()?;
                let spectrum = barrett.plan().forward(&power);
                babies.push(barrett.series(&spectrum));
                if babies.len() < length {
                    power = barrett.sum(&[], &[(&spectrum, &step)]);
                }
            }
            Ok(babies)
        };
        let runs = map_all(starts, 4 * RUNS * length * barrett.plan().nanoseconds(), run);
        let series: Vec<Vec<W>> =
            runs.into_iter().collect::<Result<Vec<_>, Stopped>>()?.into_iter().flatten().collect();
        let (stride, degree) = (series.len(), barrett.degree());
        let mut babies = vec![W::ZERO; stride * degree];
        map_all(babies.chunks_mut(ROWS * stride).enumerate().collect(), stride * degree, |(block, rows)| {
            for (power, series) in series.iter().enumerate() {
                let terms = series[..degree - block * ROWS].iter().rev();
                rows.chunks_exact_mut(stride).zip(terms).for_each(|(row, &term)| row[power] = term);
            }
        });
        Ok(Self { engine, control, barrett, babies, stride, giant })
    }

    /// The shortest recurrence of the power sums of u. Its roots are the values that u takes a number of times that is
    /// not a multiple of p.
    pub(crate) fn recurrence(&self, f: &[W]) -> Result<Vec<W>, Stopped> {
        let ring = Univariate::new(self.engine);
        Ok(ring.recurrence(&self.sums(&ring.derivative(f), 2 * (f.len() - 1))?))
    }

    /// About what this many traces take.
    fn nanoseconds(&self, terms: usize) -> usize {
        3 * terms / self.stride * self.barrett.plan().nanoseconds()
    }

    /// The traces of x, x·u, x·u², … for x = `numerator` / f′.
    fn sums(&self, numerator: &[W], length: usize) -> Result<Vec<W>, Stopped> {
        let mut giants = vec![numerator.to_vec()];
        while giants.len() * self.stride < length {
            self.control.proceed()?;
            giants.push(self.barrett.mul(&giants[giants.len() - 1], &self.giant));
        }
        giants.iter_mut().for_each(|giant| giant.resize(self.barrett.degree(), W::ZERO));
        let mut sums = self.engine.product(&giants, &self.babies.chunks(self.stride).collect::<Vec<_>>()).concat();
        sums.truncate(length);
        Ok(sums)
    }
}

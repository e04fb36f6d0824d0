//! Wiedemann's method, for a multiplication matrix with very few entries, as when the equations are a basis already.
//!
//! For a random functional λ, the sequence λ(1), λ(T), λ(T²), … has a recurrence that divides the minimal polynomial of T. If
//! its order is D, that proves that the powers of T span the quotient. The series of λ(x·Tᵏ) over that of λ(Tᵏ) is then x.

use zerodim_ff::Rng;
use zerodim_poly::{Control, Field, Stopped, Univariate, Word};
use zerodim_threads::map_all;

use crate::matrix::{DENSE, Matrix};
use crate::traces::series_numerator;

/// With fewer dense rows, the other routes cost little more than finding the recurrence.
const FEWEST_ROWS: usize = 64;
/// Reducing a row's sum costs as much as this many of its entries.
const ROW_ENTRIES: usize = 3;
/// With one in so many entries of the dense rows, it takes about a third of the time of exchanges, which is lost if it fails.
const SPARSITY: usize = 128;
/// One thread moves the values back, no more often than after so many products.
const LEAST_LINES: usize = 12;
const ROWS_IN_A_TASK: usize = 128;
/// Twice what an entry takes, since threads stay awake from one product to the next.
const ENTRY_NANOSECONDS: usize = 4;

/// The entries of a vector that are not zero, each after its place.
type Entries<W> = Vec<(u32, W)>;

/// A matrix whose slots lie in lines, one for each distance from the top of a chain, the tops last. Its unit rows then only
/// move a vector by one line, and its dense rows fill the next.
pub(crate) struct Sparse<'a, W> {
    matrix: &'a Matrix<W>,
    /// The place of each slot, and the number of places.
    places: Vec<u32>,
    extent: usize,
    /// The dense rows, in the order of their chains in a line.
    rows: Vec<Entries<W>>,
}

/// A quotient that is k\[T\] modulo `characteristic`.
pub(crate) struct Cyclic<W> {
    pub(crate) characteristic: Vec<W>,
    /// Its squarefree part, the inverse of the derivative of that, and each vector times that derivative.
    pub(crate) f: Vec<W>,
    pub(crate) inverse_derivative: Vec<W>,
    pub(crate) numerators: Vec<Vec<W>>,
}

impl<'a, W: Word> Sparse<'a, W> {
    /// `None` unless the matrix is sparse enough for this to pay.
    pub(crate) fn if_it_pays(matrix: &'a Matrix<W>) -> Option<Self> {
        let count = Some(matrix.dense.len()).filter(|&count| count >= FEWEST_ROWS)?;
        let spend = |left: usize, row: &Vec<W>| left.checked_sub(row.iter().filter(|&&own| own != W::ZERO).count());
        let budget = (count * matrix.size() / SPARSITY).checked_sub(ROW_ENTRIES * count)?;
        matrix.rows.iter().try_fold(budget, spend).map(|_| Self::new(matrix))
    }

    fn new(matrix: &'a Matrix<W>) -> Self {
        let next = |&slot: &u32| Some(matrix.next[slot as usize]).filter(|&next| next != DENSE);
        let chain = |start: u32| {
            let slots: Vec<u32> = std::iter::successors(Some(start), next).collect();
            let row = entries(&matrix.rows[slots[slots.len() - 1] as usize]);
            (slots, row)
        };
        let (count, mut places) = (matrix.dense.len(), vec![0; matrix.size()]);
        let mut chains: Vec<(Vec<u32>, Entries<W>)> = map_all(matrix.starts(), count * matrix.size() / 4, chain);
        // Loops of one length in a row are quicker.
        chains.sort_by_key(|chain| chain.1.len());
        let extent = count * chains.iter().map(|chain| chain.0.len()).max().unwrap_or(0);
        for (index, (slots, _)) in chains.iter().enumerate() {
            for (depth, &slot) in (1..).zip(slots.iter().rev()) {
                places[slot as usize] = (extent - depth * count + index) as u32;
            }
        }
        let rows = chains.into_iter().map(|chain| placed(&places, chain.1)).collect();
        Self { matrix, places, extent, rows }
    }

    /// The `vectors` as polynomials in T. `None` if the powers of T do not span the quotient, or the functional was unlucky.
    pub(crate) fn solve(&self, vectors: &[Vec<W>], control: &Control) -> Result<Option<Cyclic<W>>, Stopped> {
        let (ring, size) = (Univariate::new(self.matrix.engine), self.matrix.size());
        let (of_one, of_vectors) = self.sequences(vectors, control)?;
        let characteristic = ring.recurrence(&of_one);
        if characteristic.len() != size + 1 {
            return Ok(None);
        }
        let image = |terms: &[W]| series_numerator(ring, terms, &characteristic);
        let f = ring.squarefree_part(&characteristic);
        let (residues, derivative) = (ring.modulo(&f), ring.derivative(&f));
        let one = residues.reduce(&image(&of_one));
        let Some(both) = residues.inverse(&residues.mul(&one, &derivative)) else { return Ok(None) };
        let scale = residues.mul(&residues.mul(&both, &derivative), &derivative);
        let times_scale = residues.times(&scale);
        let numerator = |terms: Vec<W>| times_scale(&residues.reduce(&image(&terms)));
        let numerators = map_all(of_vectors, 50 * size * vectors.len(), numerator);
        Ok(Some(Cyclic { inverse_derivative: residues.mul(&both, &one), characteristic, f, numerators }))
    }

    /// 2D terms for 1, and D for each of `vectors`.
    fn sequences(&self, vectors: &[Vec<W>], control: &Control) -> Result<(Vec<W>, Vec<Vec<W>>), Stopped> {
        let (field, size, mut rng) = (self.matrix.engine.field(), self.matrix.size(), Rng::new(0));
        let vectors: Vec<Entries<W>> = vectors.iter().map(|vector| placed(&self.places, entries(vector))).collect();
        let (mut of_one, mut of_vectors) = (Vec::with_capacity(2 * size), vec![Vec::new(); vectors.len()]);
        // From `start` on, it has λ of a power of T times each basis element.
        let (extent, line, mut start) = (self.extent, self.rows.len(), 0);
        let room = extent.max(LEAST_LINES * line);
        let mut values: Vec<W> = (0..extent + room).map(|_| field.random(&mut rng)).collect();
        let time = ENTRY_NANOSECONDS * self.rows.iter().map(|row| ROW_ENTRIES + row.len()).sum::<usize>();
        for power in 0..2 * size {
            control.proceed()?;
            if start == room {
                values.copy_within(room.., 0);
                start = 0;
            }
            let (window, tops) = values[start..].split_at_mut(extent);
            of_one.push(window[self.places[0] as usize]);
            if power < size {
                of_vectors.iter_mut().zip(&vectors).for_each(|(terms, own)| terms.push(dot(field, own, window)));
            }
            let tasks = self.rows.chunks(ROWS_IN_A_TASK).zip(tops.chunks_mut(ROWS_IN_A_TASK)).collect();
            map_all(tasks, time, |(rows, tops): (&[Entries<W>], &mut [W])| {
                tops.iter_mut().zip(rows).for_each(|(top, row)| *top = dot(field, row, window));
            });
            start += line;
        }
        Ok((of_one, of_vectors))
    }
}

/// The entries of a vector, each after its slot.
fn entries<W: Word>(vector: &[W]) -> Entries<W> {
    (0..).zip(vector.iter().copied()).filter(|own| own.1 != W::ZERO).collect()
}

fn placed<W>(places: &[u32], by_slot: Entries<W>) -> Entries<W> {
    by_slot.into_iter().map(|(slot, entry)| (places[slot as usize], entry)).collect()
}

#[inline]
fn dot<W: Word>(field: &Field<W>, entries: &[(u32, W)], values: &[W]) -> W {
    let product = |&(place, entry): &(u32, W)| match (size_of::<W>(), values[place as usize]) {
        (4, value) => entry.widen() * value.widen(),
        (_, value) => field.mul(entry, value).widen(),
    };
    // Each product is below p · 2^32 or p, and there are at most 2^20.
    let sum: u128 = entries.iter().map(|own| u128::from(product(own))).sum();
    field.reduce_pair(W::truncate((sum >> 64) as u64), sum as u64)
}

#[cfg(test)]
mod tests {
    use zerodim_poly::{Basis, Monomial, Order, Polynomials};

    use super::*;
    use crate::{Method, Options, Quotient};

    /// Each variable's power of degree `degree` is a combination of the next variable and 1, or of none.
    fn ring_of_powers<W: Word>(field: Field<W>, count: usize, degree: u32, rng: &mut Rng) -> Basis<W> {
        let element = |variable: usize| {
            let tail = [Monomial::variable((variable + 1) % count), Monomial::one()];
            let tail = tail.map(|monomial| (monomial, field.random(rng))).into_iter().filter(|term| term.1 != W::ZERO);
            [(Monomial::from_powers([(variable, degree)]).unwrap(), W::ONE)].into_iter().chain(tail)
        };
        let system = Polynomials::new(count, (0..count).rev().map(element).collect::<Vec<_>>());
        Basis::from_reduced(field, Order::DegRevLex, &system).unwrap()
    }

    /// How many results had simple roots and multiple ones, and how many there were not.
    fn agrees_with_gauss<W: Word>(prime: u64) -> [usize; 3] {
        let (field, mut rng, mut counts) = (Field::<W>::new(prime).unwrap(), Rng::new(prime), [0; 3]);
        let options = Options { method: Method::Gauss, ..Options::default() };
        for (count, degree) in [(1, 2), (2, 3), (3, 2), (3, 4), (5, 2), (2, 15)].repeat(5) {
            let basis = ring_of_powers(field, count, degree, &mut rng);
            let (quotient, form) = (Quotient::new(&basis, &options).unwrap(), crate::matrix::unit(count - 1));
            let (matrix, vectors) = (quotient.matrix(&form).unwrap(), (0..count).map(|own| quotient.variable(own)));
            let Some(mut found) = Sparse::new(&matrix).solve(&vectors.collect::<Vec<_>>(), &options.control).unwrap()
            else {
                counts[2] += 1;
                continue;
            };
            let (expected, ring) = (quotient.parametrize(&form).unwrap(), Univariate::new(matrix.engine));
            found.numerators.iter_mut().for_each(|numerator| numerator.resize(expected.count(), W::ZERO));
            assert_eq!((&found.f[..], &found.numerators[..]), (expected.f(), expected.numerators()));
            assert_eq!(Some(&found.characteristic[..]), expected.characteristic_polynomial());
            assert_eq!(ring.modulo(&found.f).mul(&found.inverse_derivative, &ring.derivative(&found.f)), [W::ONE]);
            counts[usize::from(found.f != found.characteristic)] += 1;
        }
        counts
    }

    #[test]
    fn what_it_finds_is_what_the_gaussian_method_does() {
        for prime in [2, 3, 7] {
            let [_, multiple, none] = agrees_with_gauss::<u32>(prime);
            assert!(multiple > 0 && none > 0);
        }
        assert_eq!(agrees_with_gauss::<u32>(2147483647), [30, 0, 0]);
        assert_eq!(agrees_with_gauss::<u64>(u64::MAX - 58), [30, 0, 0]);
    }

    #[test]
    fn a_large_ring_of_squares_takes_this_route_and_is_solved() {
        let (field, options) = (Field::<u32>::new(268435399).unwrap(), Options::default());
        let basis = ring_of_powers(field, 12, 2, &mut Rng::new(1));
        let quotient = Quotient::new(&basis, &options).unwrap();
        assert!(Sparse::if_it_pays(&quotient.matrix(&crate::matrix::unit(11)).unwrap()).is_some());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        let found = pool.install(|| quotient.search()).unwrap();
        assert_eq!((found.count(), found.first_failure(&basis.polynomials(), &options.control)), (4096, Ok(None)));
    }
}

//! Polynomials as their values modulo a few fixed primes, from which Chinese remaindering recovers sums of products.
//! A field with enough roots of unity needs no prime but its own.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use zerodim_dense::{Engine, LEAST_SIZE, Transform, Update};
use zerodim_ff::{Field, Word};

use super::recycled::Recycled;

/// Each is 1 modulo [`MOST_VALUES`], and lies between 2^29 and 2^30.
const MODULI: [u64; 6] = [998_244_353, 985_661_441, 943_718_401, 935_329_793, 918_552_577, 897_581_057];
pub(super) const MOST_VALUES: usize = 1 << 22;

fn transform(modulus: usize, size: usize) -> &'static Transform {
    const SIZES: usize = MOST_VALUES.ilog2() as usize + 1;
    static TRANSFORMS: [[OnceLock<Transform>; SIZES]; 6] = [const { [const { OnceLock::new() }; SIZES] }; 6];
    TRANSFORMS[modulus][size.ilog2() as usize]
        .get_or_init(|| Transform::new(Engine::new(Field::new(MODULI[modulus]).expect("the moduli are prime")), size))
}

/// The transform modulo the engine's own prime, if it has one of this size.
fn own_transform(engine: &Engine<u32>, size: usize) -> Option<Arc<Transform>> {
    thread_local! {
        static LAST: RefCell<Option<(u64, usize, Arc<Transform>)>> = const { RefCell::new(None) };
    }
    let prime = engine.field().prime();
    (prime % size as u64 == 1 && prime >> 30 == 0).then(|| {
        LAST.with_borrow_mut(|last| {
            last.take_if(|last| last.0 != prime || last.1 < size);
            last.get_or_insert_with(|| (prime, size, Arc::new(Transform::new(*engine, size)))).2.clone()
        })
    })
}

/// The values of a polynomial, modulo each modulus of a [`Plan`].
#[derive(Clone, Debug)]
pub struct Spectrum {
    words: Recycled,
    size: usize,
    count: usize,
}

impl Spectrum {
    /// The values modulo one of the moduli.
    pub fn row(&self, modulus: usize) -> &[u32] {
        &self.words[modulus * self.size..][..self.count]
    }

    /// The values modulo one of the moduli.
    pub fn row_mut(&mut self, modulus: usize) -> &mut [u32] {
        &mut self.words[modulus * self.size..][..self.count]
    }
}

/// The points and the moduli that determine polynomials of some length and height.
///
/// A plan takes spectra from a longer one with as many moduli, since its points are the first of those.
#[derive(Clone, Debug)]
pub struct Plan<W> {
    engine: Engine<W>,
    /// The field's own transform, or else the fixed moduli.
    own: Option<Arc<Transform>>,
    moduli: Vec<Modulus<W>>,
    size: usize,
    count: usize,
    products: usize,
    /// What cancels the shift that makes the integers positive.
    unshift: W,
}

/// One place of Garner's mixed radix.
#[derive(Clone, Debug)]
struct Modulus<W> {
    transform: &'static Transform,
    /// The digit is this combination of the scaled residue and the earlier digits, plus `shift`.
    own: u32,
    earlier: Vec<u32>,
    shift: u32,
    /// The digit's worth in the field.
    radix: W,
}

impl<W: Word> Plan<W> {
    /// For polynomials of `length` coefficients, each a signed sum of at most `products` products of residues. If the
    /// length is a power of two, longer ones wrap around.
    pub(super) fn new(engine: Engine<W>, length: usize, products: usize) -> Self {
        let (size, count) = shape(length);
        match engine.narrow().and_then(|narrow| own_transform(narrow, size)) {
            None => Self::exact(engine, length, products),
            own => Self { engine, own, moduli: Vec::new(), size, count, products, unshift: W::ZERO },
        }
    }

    /// The same with the fixed moduli, so that spectra determine sums over the integers.
    fn exact(engine: Engine<W>, length: usize, products: usize) -> Self {
        let (field, (size, count)) = (engine.field(), shape(length));
        let mut room = 2.01 * (field.prime() as f64).powi(2) * products as f64;
        let (mut moduli, mut radix, mut unshift) = (Vec::new(), W::ONE, W::ZERO);
        while room >= 1.0 {
            let (index, transform) = (moduli.len(), transform(moduli.len(), size));
            let own_field = transform.engine().field();
            let mut radices = vec![1];
            (0..index).for_each(|at| radices.push(own_field.mul(radices[at], own_field.reduce(MODULI[at]))));
            let own = own_field.inv(own_field.mul(radices[index], size as u32));
            let factor = own_field.neg(own_field.mul(own, size as u32));
            let earlier = radices[..index].iter().map(|&radix| own_field.mul(radix, factor)).collect();
            room /= MODULI[index] as f64;
            let shift = if room < 1.0 { MODULI[index] / 2 } else { 0 };
            unshift = field.neg(field.mul(radix, field.reduce(shift)));
            moduli.push(Modulus { transform, own, earlier, shift: shift as u32, radix });
            radix = field.mul(radix, field.reduce(MODULI[index]));
        }
        Self { engine, own: None, moduli, size, count, products, unshift }
    }

    /// A plan for a shorter `length`, which takes the spectra of this one.
    pub(super) fn shortened(&self, length: usize) -> Self {
        if self.is_exact() {
            return Self::exact(self.engine, length, self.products);
        }
        let (size, count) = shape(length);
        Self { size, count, ..self.clone() }
    }

    /// Whether spectra determine sums over the integers, and not only in the field.
    pub fn is_exact(&self) -> bool {
        self.own.is_none()
    }

    /// The plan like this one that [is exact](Self::is_exact).
    pub fn to_exact(&self) -> Self {
        Self::exact(self.engine, self.count, self.products)
    }

    fn transforms(&self) -> impl Iterator<Item = &Transform> {
        self.own.as_deref().into_iter().chain(self.moduli.iter().map(|modulus| modulus.transform))
    }

    fn rows(&self) -> usize {
        self.moduli.len().max(1)
    }

    /// The number of points.
    pub fn count(&self) -> usize {
        self.count
    }

    /// About what one transform takes.
    pub fn nanoseconds(&self) -> usize {
        self.rows() * self.count
    }

    /// The engine of each modulus.
    pub fn engines(&self) -> impl Iterator<Item = &Engine<u32>> {
        self.transforms().map(Transform::engine)
    }

    /// Room for a spectrum, which may hold anything.
    fn room(&self) -> Spectrum {
        Spectrum { words: Recycled::new(self.rows() * self.size), size: self.size, count: self.count }
    }

    /// The spectrum of 0.
    pub fn zero(&self) -> Spectrum {
        let mut zero = self.room();
        (0..self.rows()).for_each(|index| zero.row_mut(index).fill(0));
        zero
    }

    /// The spectrum of `a`, whose residues count as integers from 0 up.
    pub fn forward(&self, a: &[W]) -> Spectrum {
        if a.len() > self.size {
            return self.forward(&self.wrapped(a));
        }
        if a.is_empty() {
            return self.zero();
        }
        let mut spectrum = self.room();
        let half = |shift: u32| a.iter().map(|c| (c.widen() >> shift) as u32).collect::<Vec<u32>>();
        let halves = self.engine.narrow().is_none().then(|| [half(0), half(32)]);
        for (transform, words) in self.transforms().zip(spectrum.words.chunks_mut(self.size)) {
            if let Some([low, high]) = &halves {
                words[..a.len()].copy_from_slice(low);
                let radix = transform.engine().field().reduce(1 << 32);
                transform.engine().blend(&mut words[..a.len()], 1, &[(radix, high)], 0);
            } else {
                words.iter_mut().zip(a).for_each(|(word, c)| *word = c.widen() as u32);
            }
            transform.forward(words, a.len(), self.count);
        }
        spectrum
    }

    /// `a` modulo x^size - 1.
    pub(super) fn wrapped(&self, a: &[W]) -> Vec<W> {
        let (first, rest) = a.split_at(self.size.min(a.len()));
        let mut sum = first.to_vec();
        rest.chunks(self.size).for_each(|chunk| self.engine.add(&mut sum, chunk));
        sum
    }

    /// Adds the product of each pair to `sum`.
    pub fn add_products(&self, sum: &mut Spectrum, pairs: &[(&Spectrum, &Spectrum)]) {
        for (index, engine) in self.engines().enumerate() {
            let rows: Vec<(&[u32], &[u32])> = pairs.iter().map(|(a, b)| (a.row(index), b.row(index))).collect();
            engine.add_products(&mut sum.row_mut(index)[..self.count], &rows);
        }
    }

    /// The coefficients in `range` of the sum of the products of the pairs.
    pub fn sum_of_products(&self, pairs: &[(&Spectrum, &Spectrum)], range: Range<usize>) -> Vec<W> {
        let mut sum = self.zero();
        self.add_products(&mut sum, pairs);
        self.backward_in_place(sum, range)
    }

    /// The coefficients in `range` of the polynomial with this spectrum, reduced into the field.
    pub fn backward(&self, spectrum: &Spectrum, range: Range<usize>) -> Vec<W> {
        let mut copy = self.room();
        (0..self.rows()).for_each(|index| copy.row_mut(index).copy_from_slice(&spectrum.row(index)[..self.count]));
        self.backward_in_place(copy, range)
    }

    fn backward_in_place(&self, mut spectrum: Spectrum, range: Range<usize>) -> Vec<W> {
        if let Some(transform) = &self.own {
            let (engine, words) = (transform.engine(), &mut spectrum.words[..]);
            transform.backward(words, self.count);
            let prime = engine.field().prime() as u32;
            engine.blend(&mut words[range.clone()], prime - prime / self.size as u32, &[], 0);
            return words[range].iter().map(|&word| W::truncate(word.into())).collect();
        }
        let mut digits: Vec<&[u32]> = Vec::with_capacity(self.moduli.len());
        for (modulus, words) in self.moduli.iter().zip(spectrum.words.chunks_mut(self.size)) {
            modulus.transform.backward(words, self.count);
            let earlier: Vec<(u32, &[u32])> = modulus.earlier.iter().copied().zip(digits.iter().copied()).collect();
            modulus.transform.engine().blend(&mut words[range.clone()], modulus.own, &earlier, modulus.shift);
            digits.push(&words[range.clone()]);
        }
        let (mut result, radices) = (vec![self.unshift; range.len()], self.moduli.iter().map(|modulus| modulus.radix));
        if let Some(engine) = self.engine.narrow() {
            let terms: Vec<(u32, &[u32])> = radices.map(|radix| radix.widen() as u32).zip(digits).collect();
            engine.blend(bytemuck::cast_slice_mut(&mut result), 1, &terms, 0);
        } else {
            let field = self.engine.field();
            let widened = |digits: &[u32]| -> Vec<W> {
                match field.prime() >> 30 {
                    0 => digits.iter().map(|&digit| field.reduce(digit.into())).collect(),
                    _ => digits.iter().map(|&digit| W::truncate(digit.into())).collect(),
                }
            };
            let digits: Vec<Vec<W>> = digits.into_iter().map(widened).collect();
            self.engine.combine(&mut result, Update::Add, &radices.collect::<Vec<W>>(), &digits);
        }
        result
    }
}

/// The size of the transform for `length` coefficients, and the number of its values that are kept.
fn shape(length: usize) -> (usize, usize) {
    let size = length.next_power_of_two().max(LEAST_SIZE);
    (size, length.next_multiple_of(LEAST_SIZE.max(size / 16)))
}

//! Power series whose coefficients are vectors of values, multiplied while their coefficients are still arriving.

use std::ops::Range;

use crate::kernel::{NarrowJob, prefetch};
use crate::{Aligned, Engine, Update};

/// The values that are stored together.
pub(crate) const POINTS: usize = 16;
/// The coefficients in a block.
pub(crate) const SPAN: usize = 8;

/// Allocators give a fresh mapping for this much, which takes no memory until it is used, and then can take huge pages.
const SLAB_BYTES: usize = 32 << 20;
/// Smaller blocks get a slab each.
const SMALL_BLOCK_BYTES: usize = 64 << 10;

/// A block of coefficients of one series, at some points.
pub(crate) type Octet = [[u32; POINTS]; SPAN];
/// Two consecutive coefficients, of which a block has so many.
pub(crate) type Duo = [[u32; POINTS]; 2];
pub(crate) const BLOCK_DUOS: usize = SPAN / 2;

/// A quadratic expression in the series, which are numbered from 0.
#[derive(Clone, Debug, Default)]
pub struct Sum {
    /// Weights, each with the pairs whose products it multiplies.
    pub products: Vec<(u32, Vec<(usize, usize)>)>,
    /// Series, each with the coefficients of z, z², … in a scalar series that multiplies it.
    pub linear: Vec<(usize, Vec<u32>)>,
}

/// What a kernel needs for the next coefficient.
pub(crate) struct Step<'a> {
    /// A list for each two coefficients, with series s of column c at `BLOCK_DUOS · (c · count + s)`. A block of empty
    /// lists follows the known ones.
    pub(crate) duos: &'a [&'a [Duo]],
    /// How many coefficients are known, and how many series there are.
    pub(crate) next: usize,
    pub(crate) count: usize,
    pub(crate) sums: &'a [Sum],
    /// The pairs of all the sums, in order.
    pub(crate) pairs: &'a [(usize, usize)],
    /// For each column and sum, the terms of the block's coefficients that have been summed.
    pub(crate) ahead: &'a mut [Octet],
    pub(crate) results: Vec<&'a mut [u32]>,
    /// What multiplies the first results, and how many those are. The others are overwritten.
    pub(crate) scale: u32,
    pub(crate) scaled: usize,
}

/// Some power series in z, and sums of their products.
pub struct Series {
    engine: Engine<u32>,
    /// The sums without the products that several share, and then each of those alone.
    sums: Vec<Sum>,
    /// For each sum that was asked for, its weights of shared products, and their numbers.
    shares: Vec<(Vec<u32>, Vec<usize>)>,
    /// The next coefficient of each shared product.
    shared: Aligned,
    pairs: Vec<(usize, usize)>,
    count: usize,
    width: usize,
    length: usize,
    /// By block, then by column of points, then by series.
    slabs: Vec<Aligned>,
    slab_blocks: usize,
    /// How many blocks have their pages.
    touched: usize,
    ahead: Aligned,
}

impl Series {
    /// `count` series with no coefficient yet, at `width` points.
    ///
    /// # Panics
    /// Unless the prime is below 2^30 and the width is a multiple of 16.
    pub fn new(engine: Engine<u32>, count: usize, width: usize, mut sums: Vec<Sum>) -> Self {
        assert!(
            engine.field().prime() >> 30 == 0 && width.is_multiple_of(POINTS),
            "the prime or the width does not fit"
        );
        let block_bytes = count * width * SPAN * size_of::<u32>();
        let slab_blocks = if block_bytes < SMALL_BLOCK_BYTES { 1 } else { SLAB_BYTES.div_ceil(block_bytes) };
        let shares = set_shared_products_apart(&mut sums);
        let shared = Aligned::zeroed((sums.len() - shares.len()) * width);
        let (ahead, slabs) = (Aligned::zeroed(sums.len() * width * SPAN), Vec::new());
        let pairs = all_pairs(&sums).copied().collect();
        let mut series = Self {
            engine,
            sums,
            shares,
            shared,
            pairs,
            count,
            width,
            length: 0,
            slabs,
            slab_blocks,
            touched: 0,
            ahead,
        };
        series.add_block();
        series
    }

    /// Takes over the memory of `old` if the sizes fit and the first block is not yet full. Fresh pages are dear.
    pub fn reuse(&mut self, mut old: Self) {
        if (old.count, old.width) == (self.count, self.width) && self.length < SPAN {
            let first = self.place(0).1;
            old.slabs[0][first.clone()].copy_from_slice(&self.slabs[0][first]);
            (self.slabs, self.touched) = (old.slabs, old.touched);
        }
    }

    /// The slab of a block, and where the block lies in that.
    fn place(&self, block: usize) -> (usize, Range<usize>) {
        let (words, within) = (self.count * self.width * SPAN, block % self.slab_blocks);
        (block / self.slab_blocks, within * words..(within + 1) * words)
    }

    fn add_block(&mut self) {
        if self.length / SPAN == self.touched {
            let (slab, places) = self.place(self.touched);
            let words = self.slab_blocks * places.len();
            self.slabs.resize_with(slab + 1, || Aligned::untouched(words));
            self.slabs[slab].touch(places);
            self.touched += 1;
        }
    }

    /// Appends a coefficient to each series.
    pub fn push(&mut self, coefficients: &[&[u32]]) {
        /// How many stores ahead their lines are fetched.
        const AHEAD: usize = 16;
        let (slab, places) = self.place(self.length / SPAN);
        let columns = octets_mut(&mut self.slabs[slab][places]).chunks_exact_mut(self.count);
        for (start, column) in (0..).step_by(POINTS).zip(columns) {
            for (octet, values) in column.iter_mut().zip(coefficients) {
                prefetch((&raw const octet[self.length % SPAN]).wrapping_add(AHEAD * SPAN));
                prefetch(values.as_ptr().wrapping_add(start + POINTS));
                octet[self.length % SPAN].copy_from_slice(&values[start..][..POINTS]);
            }
        }
        self.length += 1;
        if self.starts_block() {
            self.add_block();
        }
    }

    /// Whether the next coefficient starts a block, and so takes work in proportion to the number before it.
    pub fn starts_block(&self) -> bool {
        self.length.is_multiple_of(SPAN)
    }

    /// Multiplies each result by `scale`, and adds the next coefficient of its sum, as if the next coefficient of each series
    /// were zero. It must be called after every [`Self::push`].
    pub fn add_known_terms(&mut self, mut results: Vec<&mut [u32]>, scale: u32) {
        let Self { count, length: next, width, .. } = *self;
        let places: Vec<_> = (0..next.div_ceil(2)).map(|duo| self.place(duo / BLOCK_DUOS)).collect();
        let known = (0..).zip(places).map(|(duo, (slab, block))| &duos(&self.slabs[slab][block])[duo % BLOCK_DUOS..]);
        let duos: &[&[Duo]] = &known.chain([&[][..]; BLOCK_DUOS]).collect::<Vec<_>>();
        let (sums, pairs, ahead, scaled) = (&self.sums, &self.pairs, octets_mut(&mut self.ahead), results.len());
        let all = results.iter_mut().map(|result| &mut **result).chain(self.shared.chunks_exact_mut(width)).collect();
        let step = Step { duos, next, count, sums, pairs, ahead, results: all, scale, scaled };
        self.engine.run_narrow(NarrowJob::Convolve(step));
        for (result, (weights, numbers)) in results.into_iter().zip(&self.shares) {
            let products: Vec<&[u32]> = numbers.iter().map(|own| &self.shared[own * width..][..width]).collect();
            self.engine.combine(result, Update::Add, weights, &products);
        }
    }
}

fn all_pairs(sums: &[Sum]) -> impl Iterator<Item = &(usize, usize)> {
    sums.iter().flat_map(|sum| &sum.products).flat_map(|group| &group.1)
}

/// Moves each product that occurs more than once to a new sum of its own, at the end. Returns the weights of those in
/// each old sum, and their numbers among the new ones.
fn set_shared_products_apart(sums: &mut Vec<Sum>) -> Vec<(Vec<u32>, Vec<usize>)> {
    let sorted = |&(a, b): &(usize, usize)| (a.min(b), a.max(b));
    let mut pairs: Vec<_> = all_pairs(sums).map(sorted).collect();
    pairs.sort_unstable();
    let shared: Vec<_> = pairs.chunk_by(|a, b| a == b).filter(|same| same.len() > 1).map(|same| same[0]).collect();
    let take_shared = |sum: &mut Sum| {
        let mut shares = (Vec::new(), Vec::new());
        sum.products.retain_mut(|(weight, pairs)| {
            pairs.retain(|pair| {
                let Ok(number) = shared.binary_search(&sorted(pair)) else { return true };
                shares.extend([(*weight, number)]);
                false
            });
            !pairs.is_empty()
        });
        shares
    };
    let shares = sums.iter_mut().map(take_shared).collect();
    sums.extend(shared.iter().map(|&pair| Sum { products: vec![(1, vec![pair])], linear: Vec::new() }));
    shares
}

fn duos(words: &[u32]) -> &[Duo] {
    words.as_chunks().0.as_chunks().0
}

fn octets_mut(words: &mut [u32]) -> &mut [Octet] {
    words.as_chunks_mut().0.as_chunks_mut().0
}

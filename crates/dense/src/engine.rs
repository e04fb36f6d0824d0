//! A field with a kernel, and its operations on vectors.

use zerodim_ff::{Field, Word};
use zerodim_threads::{map_all, thread_count, worth_threads};

use crate::kernel::{Job, NarrowJob, Runner};
use crate::{Kernel, Update};

/// Does linear algebra over one field with one [`Kernel`]. It is cheap to copy.
#[derive(Clone, Copy, Debug)]
pub struct Engine<W>(Runner<W>);

impl<W: Word> Engine<W> {
    /// An engine with the default kernel.
    pub fn new(field: Field<W>) -> Self {
        Self::with_kernel(field, Kernel::default())
    }

    /// An engine with the given kernel.
    pub fn with_kernel(field: Field<W>, kernel: Kernel) -> Self {
        Self(Runner::new(field, kernel))
    }

    /// The field.
    pub fn field(&self) -> &Field<W> {
        self.0.field()
    }

    /// The same engine, if its words have 32 bits.
    #[doc(hidden)]
    pub fn narrow(&self) -> Option<&Engine<u32>> {
        (self as &dyn std::any::Any).downcast_ref()
    }

    /// An engine whose vectors take at most half of a band.
    pub(crate) fn halved(&self) -> Self {
        Self(self.0.halved())
    }

    pub(crate) fn run(&self, job: Job<'_, W>) {
        self.0.run(job);
    }

    /// `y += a · x`, over the common length.
    pub fn axpy(&self, y: &mut [W], a: W, x: &[W]) {
        let length = y.len().min(x.len());
        self.run(Job::Combine { c: &mut y[..length], update: Update::Add, scalars: &[a], rows: &[x] });
    }

    /// `y += x`, over the common length.
    #[doc(hidden)]
    pub fn add(&self, y: &mut [W], x: &[W]) {
        let length = y.len().min(x.len());
        self.run(Job::Add { c: &mut y[..length], x: &x[..length] });
    }

    /// `x *= a`.
    pub fn scale(&self, x: &mut [W], a: W) {
        let mut buffer = [W::ZERO; 256];
        for chunk in x.chunks_mut(buffer.len()) {
            let copy = &mut buffer[..chunk.len()];
            copy.copy_from_slice(chunk);
            self.run(Job::Combine { c: chunk, update: Update::Set, scalars: &[a], rows: &[copy] });
        }
    }

    /// The inner product, over the common length.
    pub fn dot(&self, x: &[W], y: &[W]) -> W {
        let mut result = W::ZERO;
        self.run(Job::Dot { result: &mut result, x, y });
        result
    }

    /// The product of `matrix` by the column `x`.
    pub fn apply<R: AsRef<[W]> + Sync>(&self, matrix: &[R], x: &[W]) -> Vec<W> {
        map_all(matrix.iter().collect(), matrix.len() * x.len() / 4, |row| self.dot(row.as_ref(), x))
    }

    /// Updates `y` with Σ `scalars[i] · rows[i]`: many AXPYs with few reductions. Rows are cut or padded with zeros to
    /// the length of `y`.
    pub fn combine<R: AsRef<[W]> + Sync>(&self, y: &mut [W], update: Update, scalars: &[W], rows: &[R]) {
        /// With fewer rows in a part, adding up the parts would cost too much.
        const LEAST_ROWS: usize = 32;
        if !worth_threads(rows.len() * y.len() / 4) {
            return self.combine_from(y, 0, update, scalars, rows);
        }
        let threads = thread_count();
        if rows.len() < 2 * LEAST_ROWS * threads {
            let width = y.len().div_ceil(threads).next_multiple_of(64);
            let parts = y.chunks_mut(width).enumerate().collect();
            map_all(parts, usize::MAX, |(part, y)| self.combine_from(y, part * width, update, scalars, rows));
            return;
        }
        // Whole rows make longer streams, and share out evenly even if their lengths differ.
        let (height, width) = (rows.len().div_ceil(8 * threads).next_multiple_of(LEAST_ROWS), y.len());
        let sums = map_all(scalars.chunks(height).zip(rows.chunks(height)).collect(), usize::MAX, |(scalars, rows)| {
            let mut sum = vec![W::ZERO; width];
            self.combine_from(&mut sum, 0, Update::Add, scalars, rows);
            sum
        });
        self.combine(y, update, &vec![W::ONE; sums.len()], &sums);
    }

    /// [`Self::combine`] with the rows taken from column `start`.
    fn combine_from<R: AsRef<[W]>>(&self, y: &mut [W], start: usize, mut update: Update, scalars: &[W], rows: &[R]) {
        // As many streams as the hardware prefetches well.
        const STREAMS: usize = 16;
        if update == Update::Set {
            y.fill(W::ZERO);
            update = Update::Add;
        }
        let mut terms = scalars.iter().zip(rows).filter(|term| *term.0 != W::ZERO).peekable();
        while terms.peek().is_some() {
            let (mut scalars, mut rows, mut count) = ([W::ZERO; STREAMS], [&[][..]; STREAMS], 0);
            let mut longest = 0;
            for (&scalar, row) in terms.by_ref().take(STREAMS) {
                (scalars[count], rows[count]) = (scalar, row.as_ref().get(start..).unwrap_or(&[]));
                longest = longest.max(rows[count].len().min(y.len()));
                count += 1;
            }
            self.run(Job::Combine { c: &mut y[..longest], update, scalars: &scalars[..count], rows: &rows[..count] });
        }
    }

    /// Sets `y[i]` to Σ `scalars[j] · window[i + j]`, the step of a convolution.
    ///
    /// # Panics
    /// If the window is too short.
    #[doc(hidden)]
    pub fn slide(&self, y: &mut [W], scalars: &[W], window: &[W]) {
        assert!(window.len() + 1 >= y.len() + scalars.len(), "the window is too short");
        self.run(Job::Slide { c: y, scalars, window });
    }

    /// Does `count` multiply-adds with no reduction and no result: the yardstick of the benchmarks.
    #[doc(hidden)]
    pub fn spin(&self, count: usize) {
        self.run(Job::Spin { count });
    }
}

impl Engine<u32> {
    pub(crate) fn run_narrow(&self, job: NarrowJob<'_>) {
        self.0.run_narrow(job);
    }
}

//! Determinants of polynomial matrices, at points that come in pairs x and -x.

use zerodim_ff::Word;

use crate::kernel::Job;
use crate::{Engine, Update};

/// The points that a kernel does together.
pub const POINTS: usize = 16;

pub(crate) type Entry<W> = [W; POINTS];

/// One column of a polynomial matrix: for each row, the coefficients of the even powers; then those of the odd ones.
/// The rows of each half are equally long.
pub type Halves<W> = [Vec<Vec<W>>; 2];

impl<W: Word> Engine<W> {
    /// With m columns, the determinants of the first m - 1 rows and each further row in turn. For each, the values at
    /// `points`, a multiple of `POINTS` of them, and then at their negatives.
    ///
    /// `None` if a smaller leading minor vanishes at one of them.
    #[doc(hidden)]
    pub fn bordered_minors(&self, columns: &[Halves<W>], points: &[W]) -> Option<Vec<[Vec<W>; 2]>> {
        let (order, rows, count, field) = (columns.len(), columns[0][0].len(), points.len(), self.field());
        let mut powers = vec![vec![W::ONE; count]];
        while powers.len() < columns.iter().map(|column| 2 * column[0][0].len()).max()? {
            powers.push(powers[powers.len() - 1].iter().zip(points).map(|(&power, &x)| field.mul(power, x)).collect());
        }
        // The padding keeps neighbours out of each other's cache sets.
        let (mut values, stride) = (vec![W::ZERO; order * rows * (2 * count + POINTS)], order | 1);
        for (column, values) in columns.iter().zip(values.chunks_mut(rows * (2 * count + POINTS))) {
            for (parity, half) in column.iter().enumerate() {
                let powers: Vec<&Vec<W>> = powers[parity..].iter().step_by(2).take(half[0].len()).collect();
                let parts = values.chunks_mut(2 * count + POINTS).map(|parts| &mut parts[parity * count..][..count]);
                self.multiply(&mut parts.collect::<Vec<_>>(), Update::Add, half, &powers);
            }
        }
        let values: Vec<&[W]> = values.chunks(2 * count + POINTS).collect();
        let part =
            |index: usize| if index % stride < order { values[index % stride * rows + index / stride] } else { &[] };
        let parts: Vec<&[W]> = (0..rows * stride).map(part).collect();

        let mut buffer = vec![W::ZERO; (parts.len() + 1) * POINTS];
        let start = buffer.as_ptr().align_offset(64).min(POINTS);
        let entries = &mut buffer[start..].as_chunks_mut().0[..parts.len()];
        let mut minors = vec![[Vec::new(), Vec::new()]; rows + 1 - order];
        for first in (0..count).step_by(POINTS) {
            for (side, sign) in [Update::Add, Update::Subtract].into_iter().enumerate() {
                let (at, mut is_regular) = ([first, count + first], false);
                self.run(Job::Minors { entries, parts: &parts, at, sign, stride, order, is_regular: &mut is_regular });
                is_regular.then_some(())?;
                let last_column = entries[(order - 1) * stride + order - 1..].iter().step_by(stride);
                minors.iter_mut().zip(last_column).for_each(|(minor, entry)| minor[side].extend_from_slice(entry));
            }
        }
        Some(minors)
    }
}

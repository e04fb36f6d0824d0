//! Factoring new rows, which the earlier ones have reduced.

use std::ops::Range;

use zerodim_ff::Word;

use super::{Echelon, FEW, Swap, is_zero, swap_all};

/// So many wide rows are factored together by their head: the first columns in which any is not zero.
const GROUP: usize = 32;
const HEAD: usize = 128;

impl<W: Word> Echelon<W> {
    /// Takes in `rows`. Returns the swaps of columns, which the earlier rows have still to follow.
    pub(super) fn factor(&mut self, rows: &mut [Vec<W>], kept: &mut Vec<bool>) -> Vec<Swap> {
        let (rank, is_wide) = (self.rank(), self.is_wide());
        let zeros = rows.iter().take_while(|row| is_zero(&row[rank..])).count();
        kept.extend(std::iter::repeat_n(false, zeros));
        let rows = &mut rows[zeros..];
        if rows.len() <= if is_wide { 1 } else { FEW } {
            return self.factor_few(rows, kept);
        }
        let head = (is_wide && rows.len() <= GROUP).then(|| self.factor_head(rows));
        let (count, mut swaps) = match head.filter(|(_, form)| 4 * form.rank() >= rows.len()) {
            Some((head, form)) => {
                kept.extend(std::iter::repeat_n(true, form.rank()));
                (form.rank(), self.follow_head(&head, &form, &mut rows[..form.rank()]))
            }
            None => {
                let half = (rows.len() / 2).next_multiple_of(if rows.len() > FEW { FEW } else { 1 });
                (half, self.factor(&mut rows[..half], kept))
            }
        };
        let lower = &mut rows[count..];
        swap_all(lower, &swaps);
        self.reduce(rank, lower);
        let (middle, later) = (self.rank(), self.factor(lower, kept));
        swap_all(&mut self.packed[rank..middle], &later);
        swaps.extend(later);
        swaps
    }

    /// The same, row by row.
    fn factor_few(&mut self, rows: &mut [Vec<W>], kept: &mut Vec<bool>) -> Vec<Swap> {
        let (first, mut swaps) = (self.rank(), Vec::new());
        for index in 0..rows.len() {
            self.reduce_one(first, &mut rows[index]);
            let pivot = self.pivot(&rows[index]);
            swaps.extend(pivot.and_then(|pivot| self.push(first, &mut rows[index..], pivot)));
            kept.push(pivot.is_some());
        }
        swaps
    }

    /// The position of the first column in which a reduced row is not zero.
    fn pivot(&self, row: &[W]) -> Option<usize> {
        let (end, is_used) = (self.swapped.max(self.rank()), |&position: &usize| row[position] != W::ZERO);
        let among_swapped = (self.rank()..end).filter(is_used).min_by_key(|&position| self.columns[position]);
        among_swapped.or_else(|| (end..row.len()).find(is_used))
    }

    /// Appends the first of `rows`. The others follow its swap, as do those kept from `first` on.
    fn push(&mut self, first: usize, rows: &mut [Vec<W>], pivot: usize) -> Option<Swap> {
        let rank = self.rank();
        self.packed.push(std::mem::take(&mut rows[0]));
        let swap = self.swap_columns(rank, pivot);
        if swap.is_some() {
            self.packed[first..].iter_mut().chain(&mut rows[1..]).for_each(|row| row.swap(rank, pivot));
        }
        let row = &mut self.packed[rank];
        row[rank] = self.engine.field().inv(row[rank]);
        let inverse = row[rank];
        self.engine.scale(&mut row[rank + 1..], inverse);
        swap
    }

    fn swap_columns(&mut self, position: usize, later: usize) -> Option<Swap> {
        (later != position).then(|| {
            self.columns.swap(position, later);
            self.swapped = self.swapped.max(later + 1);
            (position, later)
        })
    }

    /// The positions of the head of `rows`, and the form of as many of the first as are independent there.
    fn factor_head(&self, rows: &[Vec<W>]) -> (Vec<usize>, Self) {
        let used = |positions: Range<usize>| {
            let mut bits = vec![W::ZERO; positions.len()];
            for row in rows {
                let entries = bits.iter_mut().zip(&row[positions.clone()]);
                entries.for_each(|(bits, entry)| *bits = W::truncate(bits.widen() | entry.widen()));
            }
            positions.zip(bits).filter(|own| own.1 != W::ZERO).map(|own| own.0)
        };
        let (end, width) = (self.swapped.max(self.rank()), self.columns.len());
        let mut head: Vec<usize> = used(self.rank()..end).collect();
        if head.len() > HEAD {
            head.select_nth_unstable_by_key(HEAD, |&position| self.columns[position]);
            head.truncate(HEAD);
        }
        head.sort_unstable_by_key(|&position| self.columns[position]);
        let unswapped = (end..width).step_by(HEAD).flat_map(|start| used(start..width.min(start + HEAD)));
        head.extend(unswapped.take(HEAD - head.len()));

        let mut form = Self::new(self.engine, head.len());
        for rows in rows.chunks(FEW) {
            let gather = |row: &Vec<W>| form.columns.iter().map(|&column| row[head[column as usize]]).collect();
            let rank = form.rank();
            if let Some(count) = form.take_in(rows.iter().map(gather).collect()).iter().position(|kept| !kept) {
                form.truncate(rank + count);
                break;
            }
        }
        (head, form)
    }

    /// Appends `rows`, whose `head` has this `form`. Threads share the work on the other columns.
    fn follow_head(&mut self, head: &[usize], form: &Self, rows: &mut [Vec<W>]) -> Vec<Swap> {
        let (square, mut swaps) = (self.rank()..self.rank() + rows.len(), Vec::<Swap>::new());
        for (position, pivot) in square.clone().zip(form.pivots()) {
            let moved = swaps.iter().fold(head[pivot], |own, &(from, to)| if own == from { to } else { own });
            swaps.extend(self.swap_columns(position, moved));
        }
        swap_all(rows, &swaps);
        let mut tails = Vec::with_capacity(rows.len());
        for (row, factors) in rows.iter_mut().zip(&form.packed) {
            row[square.clone()].copy_from_slice(&factors[..square.len()]);
            tails.push(&mut row[square.end..]);
        }
        self.engine.solve_lower(&form.packed, &mut tails);
        self.packed.extend(rows.iter_mut().map(std::mem::take));
        swaps
    }
}

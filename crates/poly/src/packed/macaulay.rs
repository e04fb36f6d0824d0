//! Macaulay matrices without their coefficients.

use super::schedule::{Pivot, Stretch, schedule};
use super::{Block, Id};

/// The multiples of one block by one monomial.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub(super) block: u32,
    pub(super) multiplier: Id,
    /// The columns of the last monomials of the block's support.
    pub(super) targets: Vec<u32>,
}

/// A row to reduce.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seed {
    pub(super) group: u32,
    pub(super) row: u32,
    pub(super) length: u32,
    pub(super) lead: Option<u32>,
}

/// Where the coefficients of some blocks lie in a matrix. It holds none, so it serves for any prime.
#[derive(Clone, Debug)]
pub struct Macaulay {
    pub(super) groups: Vec<Group>,
    /// The block and row of each pivot, and its column.
    pub(super) pivots: Vec<(u32, u32)>,
    pub(super) leads: Vec<u32>,
    pub(super) stretches: Vec<Stretch>,
    pub(super) stored: usize,
    pub(super) seeds: Vec<Seed>,
    free: Vec<u32>,
    /// About what the elimination of a band takes.
    pub(super) band_nanoseconds: usize,
}

impl Macaulay {
    pub(super) fn new(
        blocks: &[Block],
        groups: Vec<Group>,
        mut pivots: Vec<Pivot>,
        seeds: Vec<Seed>,
        width: usize,
    ) -> Self {
        let length =
            |pivot: Pivot| blocks[groups[pivot.group as usize].block as usize].lengths[pivot.row as usize] as usize;
        let (stretches, stored) = schedule(&groups, length, &mut pivots, width);
        let leads: Vec<u32> = pivots.iter().map(|pivot| pivot.column).collect();
        let mut is_free = vec![true; width];
        leads.iter().for_each(|&column| is_free[column as usize] = false);
        let free = (0..width as u32).filter(|&column| is_free[column as usize]).collect();
        let pivots = pivots.iter().map(|pivot| (groups[pivot.group as usize].block, pivot.row)).collect();
        let band_nanoseconds = stretches.iter().map(Stretch::coefficients).sum();
        Self { groups, pivots, leads, stretches, stored, seeds, free, band_nanoseconds }
    }

    /// The number of rows to reduce.
    pub fn row_count(&self) -> usize {
        self.seeds.len()
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.leads.len() + self.free.len()
    }

    /// The columns without a reducer, increasing. Reduced rows have one entry for each.
    pub fn free(&self) -> &[u32] {
        &self.free
    }

    /// The memory that the matrix takes.
    pub fn bytes(&self) -> usize {
        self.groups.iter().map(|group| size_of_val(&group.targets[..])).sum::<usize>() + 64 * self.width()
    }

    pub(super) fn targets_of(&self, stretch: &Stretch) -> &[u32] {
        &self.groups[stretch.group as usize].targets[stretch.targets.start as usize..stretch.targets.end as usize]
    }
}

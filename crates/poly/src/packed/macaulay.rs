//! Macaulay matrices, and reducing bands of rows by them.

use std::ops::Range;

use zerodim_dense::{BAND, Band, Engine, Run};
use zerodim_ff::{Rng, Word};

use super::schedule::{Pivot, Stretch, schedule};
use super::{Block, Id, Rows};

/// The most rows to reduce that are added to a band together.
const PIECE: usize = 16;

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
    groups: Vec<Group>,
    /// The block and row of each pivot, and its column.
    pivots: Vec<(u32, u32)>,
    leads: Vec<u32>,
    stretches: Vec<Stretch>,
    stored: usize,
    seeds: Vec<Seed>,
    free: Vec<u32>,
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
        Self { groups, pivots, leads, stretches, stored, seeds, free }
    }

    pub(super) fn into_groups(self) -> Vec<Group> {
        self.groups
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

    /// About what a band takes.
    pub fn band_nanoseconds(&self) -> usize {
        let reducers = self.stretches.iter().map(|stretch| (stretch.pivots.len() + 2) * stretch.targets.len());
        reducers.chain(self.seeds.iter().map(|seed| seed.length as usize)).sum()
    }

    /// The memory that the matrix takes.
    pub fn bytes(&self) -> usize {
        self.groups.iter().map(|group| size_of_val(&group.targets[..])).sum::<usize>() + 64 * self.width()
    }

    /// Runs `work` with the matrix filled in from the coefficients of each block.
    pub fn with<W: Word, T>(
        &self,
        engine: Engine<W>,
        blocks: &[Rows<W>],
        work: impl FnOnce(&Reducer<'_, W>) -> T,
    ) -> T {
        let rows: Vec<&[W]> =
            self.pivots.iter().map(|&(block, row)| &blocks[block as usize][row as usize][..]).collect();
        let run = |stretch: &Stretch| {
            let (rows, targets) = (
                &rows[stretch.pivots.start as usize..stretch.pivots.end as usize],
                &self.groups[stretch.group as usize].targets,
            );
            Run {
                rows,
                leads: &self.leads[stretch.new as usize..stretch.pivots.end as usize],
                store: stretch.store as usize,
                targets: &targets[stretch.targets.start as usize..stretch.targets.end as usize],
                offset: rows[0].len() - targets.len() + stretch.targets.start as usize,
            }
        };
        work(&Reducer { matrix: self, engine, blocks, runs: self.stretches.iter().map(run).collect() })
    }

    fn targets(&self, group: u32, length: u32) -> &[u32] {
        let targets = &self.groups[group as usize].targets;
        &targets[targets.len() - length as usize..]
    }
}

/// A [`Macaulay`] matrix with its coefficients.
pub struct Reducer<'a, W> {
    matrix: &'a Macaulay,
    engine: Engine<W>,
    blocks: &'a [Rows<W>],
    runs: Vec<Run<'a, W>>,
}

impl<W: Word> Reducer<'_, W> {
    /// Makes the empty `band` fit the matrix, with `lanes` rows. Reducing it leaves it empty again.
    pub fn fit(&self, band: &mut Band<W>, lanes: usize) {
        band.reshape(lanes, self.matrix.width(), self.matrix.stored);
    }

    /// Reduces the rows of `band`.
    pub fn reduce(&self, band: &mut Band<W>) -> Vec<Vec<W>> {
        band.eliminate(&self.runs);
        band.drain(&self.matrix.free)
    }

    /// Reduces up to [`BAND`] of the rows to reduce.
    pub fn reduce_rows(&self, band: &mut Band<W>, rows: Range<usize>) -> Vec<Vec<W>> {
        self.fit(band, rows.len());
        let mut lane = 0;
        for seeds in self.matrix.seeds[rows].chunk_by(|a, b| a.group == b.group) {
            self.load(band, seeds, || {
                lane += 1;
                std::array::from_fn(|index| if index + 1 == lane { W::ONE } else { W::ZERO })
            });
        }
        self.reduce(band)
    }

    /// Reduces `lanes` uniformly random combinations of the rows to reduce: of all if `share` is 1, and otherwise of
    /// about one in `share`.
    pub fn reduce_combinations(&self, band: &mut Band<W>, lanes: usize, share: usize, rng: &mut Rng) -> Vec<Vec<W>> {
        self.fit(band, lanes);
        for seeds in self.matrix.seeds.chunk_by(|a, b| a.group == b.group).flat_map(|seeds| seeds.chunks(PIECE)) {
            if rng.below(share as u64) == 0 {
                let mut random = |lane: usize| if lane < lanes { self.engine.field().random(rng) } else { W::ZERO };
                self.load(band, seeds, || std::array::from_fn(&mut random));
            }
        }
        self.reduce(band)
    }

    /// Adds seeds of one group, each times its own multipliers.
    fn load(&self, band: &mut Band<W>, seeds: &[Seed], mut multiplier: impl FnMut() -> [W; BAND]) {
        let block = &self.blocks[self.matrix.groups[seeds[0].group as usize].block as usize];
        let (mut rows, mut multipliers) = ([&[][..]; PIECE], [[W::ZERO; BAND]; PIECE]);
        for (index, seed) in seeds.iter().enumerate() {
            (rows[index], multipliers[index]) = (&block[seed.row as usize], multiplier());
            if let Some(lead) = seed.lead {
                band.add_to_column(lead, &multipliers[index]);
            }
        }
        let length = seeds.iter().map(|seed| seed.length).max().unwrap_or(0);
        band.add(&rows[..seeds.len()], self.matrix.targets(seeds[0].group, length), &multipliers);
    }
}

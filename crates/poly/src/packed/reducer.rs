//! Reducing bands of rows by a Macaulay matrix. Each thread takes whole bands while there are enough of them, and then joins
//! another's team. The last ones are halved where a larger team would gain less.

use std::ops::Range;

use zerodim_dense::{BAND, Band, Run};
use zerodim_ff::{Rng, Word};
use zerodim_threads::{IsOver, at_most, map_all, map_apart, thread_count, worth_threads};

use super::macaulay::Seed;
use super::schedule::{Schedule, Stretch};
use super::sections::Section;
use super::{Bands, Element, Macaulay, Rows};
use crate::{Control, Stopped};

const HALF: usize = BAND / 2;
/// A place beyond every column.
const WHOLE: u32 = u32::MAX;
/// The most rows to reduce that are added to a band together.
const PIECE: usize = 16;
/// A band that is no longer needed is given up after about this long, or within the most runs that are made at once.
const GIVE_UP_NANOSECONDS: usize = 1 << 17;
const RUNS_AT_ONCE: usize = 512;

/// A [`Macaulay`] matrix with its coefficients.
pub struct Reducer<'a, W> {
    pub(super) filled: &'a Filled<'a, W>,
    is_over: IsOver<'a>,
}

/// What the threads share.
pub(super) struct Filled<'a, W> {
    pub(super) matrix: &'a Macaulay,
    pub(super) bands: &'a Bands<W>,
    blocks: &'a [Rows<W>],
    /// For each schedule, the coefficients of each pivot.
    rows: Vec<Vec<&'a [W]>>,
    pub(super) control: &'a Control,
    /// The size of the largest team, its sections, and the multipliers that its leader needs room for.
    pub(super) most_members: usize,
    pub(super) sections: Vec<Section<'a>>,
    pub(super) stored: usize,
}

/// Rows that share their targets, the lanes that get combinations of them, and the seed of those.
type Piece<'a> = (&'a [Seed], Range<usize>, u64);

impl Macaulay {
    /// Runs `work` with the matrix filled in from the coefficients of each block.
    pub fn with<W: Word, T>(
        &self,
        blocks: &[Rows<W>],
        bands: &Bands<W>,
        control: &Control,
        work: impl FnOnce(&Reducer<'_, W>) -> T,
    ) -> T {
        let row = |own: &Element| &blocks[own.block as usize][own.row as usize][..];
        let rows =
            map_all(self.schedules.iter().collect(), 4 * self.column_count, |own| own.pivots.iter().map(row).collect());
        let most_members = thread_count().min(self.team_size());
        let pivots = self.schedules.iter().map(|schedule| schedule.leads.len()).max().filter(|_| most_members > 1);
        let (sections, stored) = (self.sections(most_members), self.stored + pivots.unwrap_or(0));
        let filled = Filled { matrix: self, bands, blocks, rows, control, most_members, sections, stored };
        filled.plan();
        work(&Reducer { filled: &filled, is_over: &|| false })
    }

    /// How many threads, each with a band, take part in reducing `count` rows at once.
    pub fn threads_for(&self, count: usize) -> usize {
        let (bands, time) = (count.div_ceil(BAND), self.band_nanoseconds + self.load_nanoseconds);
        let most = count.div_ceil(HALF) * self.team_size();
        if worth_threads(time * bands / 4) { thread_count().min(most) } else { 1 }
    }
}

impl<W: Word> Reducer<'_, W> {
    /// Does `work` on each of `threads`. Those that finish help the others, so work under a lock must limit its threads. Once
    /// the need for them `is_over`, rows may be left out of the results.
    pub fn on_each_thread(
        &self,
        threads: usize,
        is_over: IsOver<'_>,
        work: impl Fn(&Reducer<'_, W>) -> Result<(), Stopped> + Sync,
    ) -> Result<(), Stopped> {
        let reducer = Reducer { filled: self.filled, is_over };
        at_most(threads, || map_apart(vec![&reducer; threads], usize::MAX, &work)).into_iter().collect()
    }

    /// The remainders of some of the rows to reduce.
    pub fn reduce_rows(&self, rows: Range<usize>) -> Result<Vec<Vec<W>>, Stopped> {
        let seeds = &self.filled.matrix.seeds[rows];
        let pieces = |lanes: Range<usize>| {
            let groups = seeds[lanes].chunk_by(Seed::shares_targets);
            groups.scan(0, |lane, seeds| Some((seeds, std::mem::replace(lane, *lane + seeds.len())))).collect()
        };
        self.reduce(seeds.len(), pieces, Vec::from, |filled, band, &(seeds, first)| {
            filled.load(band, seeds, WHOLE, |index| unit(first + index));
        })
    }

    /// For each list of rows to reduce, the remainder of a uniformly random combination of them. Equal lists should be
    /// neighbours.
    pub fn reduce_combinations(&self, lists: &[&[u32]], seed: u64) -> Result<Vec<Vec<W>>, Stopped> {
        let (filled, mut rng) = (self.filled, Rng::new(seed));
        let keys: Vec<u64> = ranges(lists.len(), HALF).map(|_| rng.bits()).collect();
        let pieces = |lanes: Range<usize>| {
            let (mut rng, mut pieces, mut first) = (Rng::new(keys[lanes.start / HALF]), Vec::new(), 0);
            for same in lists[lanes].chunk_by(|a, b| a == b) {
                pieces.extend(filled.pieces(same[0], first..first + same.len(), &mut rng));
                first += same.len();
            }
            pieces
        };
        self.reduce(lists.len(), pieces, Vec::from, |filled, band, piece| filled.load_at_random(band, piece, WHOLE))
    }

    /// For each index below `count`, what `finish` makes of the remainder of the row with these columns and entries.
    pub fn reduce_terms<T: IntoIterator<Item = (u32, W)>, U: Send>(
        &self,
        count: usize,
        terms: impl Fn(usize) -> T + Sync,
        finish: impl Fn(Vec<W>) -> U + Sync,
    ) -> Result<Vec<U>, Stopped> {
        let pieces = |lanes: Range<usize>| lanes.enumerate().collect();
        self.reduce(count, pieces, finish, |_, band, &(lane, index)| {
            let terms = terms(index).into_iter().filter(|term| term.1 != W::ZERO);
            terms.for_each(|(column, value)| band.add_entry(lane, column, value));
        })
    }

    /// The rows of each band are the sum of its `pieces`.
    fn reduce<P: Sync, U: Send>(
        &self,
        count: usize,
        pieces: impl Fn(Range<usize>) -> Vec<P> + Sync,
        finish: impl Fn(Vec<W>) -> U + Sync,
        add: impl Fn(&Filled<'_, W>, &mut Band<W>, &P) + Sync,
    ) -> Result<Vec<U>, Stopped> {
        let (Self { filled, is_over }, matrix) = (self, self.filled.matrix);
        let (threads, mut bands) = (matrix.threads_for(count), ranges(count, BAND).collect::<Vec<Range<usize>>>());
        let left = bands.len() % threads;
        // A full team waits for its leader.
        let is_halved = threads.checked_div(left).is_some_and(|members| members >= matrix.team_size().max(2));
        let last = bands.split_off(bands.len() - if is_halved { left } else { 0 });
        // Later rows tend to take longer, and threads finish together if those come first.
        bands.reverse();
        bands.extend(last.into_iter().flat_map(|band| band.step_by(HALF)).map(|start| start..count.min(start + HALF)));

        let reduce = |lanes: Range<usize>| {
            filled.control.proceed()?;
            let add = |band: &mut Band<W>, piece: &P| add(filled, band, piece);
            let rows = filled.reduce_band(lanes.len(), &pieces(lanes.clone()), add, is_over);
            Ok((lanes.start, rows.into_iter().map(&finish).collect()))
        };
        let done = map_apart(bands, if threads > 1 { usize::MAX } else { 0 }, reduce);
        let mut done = done.into_iter().collect::<Result<Vec<(usize, Vec<U>)>, Stopped>>()?;
        done.sort_unstable_by_key(|band| band.0);
        Ok(done.into_iter().flat_map(|band| band.1).collect())
    }
}

impl<W: Word> Filled<'_, W> {
    #[inline(always)]
    pub(super) fn run(&self, schedule: usize, stretch: &Stretch) -> Run<'_, W> {
        let Stretch { pivots, store, offset, .. } = stretch;
        Run {
            rows: &self.rows[schedule][pivots.start as usize..pivots.end as usize],
            leads: self.matrix.schedules[schedule].leads_of(stretch),
            store: *store as usize,
            targets: &self.matrix.targets[stretch.targets()],
            offset: *offset as usize,
        }
    }

    /// The runs of a section, a few at a time.
    pub(super) fn batches(&self, section: &Section<'_>) -> impl Iterator<Item = Vec<Run<'_, W>>> {
        let &Section { schedule, stretches: section, .. } = section;
        let Schedule { stretches, work, .. } = &self.matrix.schedules[schedule];
        let size = (stretches.len() / (work / GIVE_UP_NANOSECONDS + 1)).clamp(1, RUNS_AT_ONCE);
        section.chunks(size).map(move |batch| batch.iter().map(|stretch| self.run(schedule, stretch)).collect())
    }

    /// The pieces that give each of `lanes` a random combination of `rows`.
    pub(super) fn pieces(&self, rows: &[u32], lanes: Range<usize>, rng: &mut Rng) -> Vec<Piece<'_>> {
        let seeds = &self.matrix.seeds;
        let follows = |&a: &u32, &b: &u32| b == a + 1 && seeds[a as usize].shares_targets(&seeds[b as usize]);
        let groups = rows.chunk_by(follows).flat_map(|rows| rows.chunks(PIECE));
        groups.map(|rows| (&seeds[rows[0] as usize..][..rows.len()], lanes.clone(), rng.bits())).collect()
    }

    /// Adds a piece, up to the place `end`.
    pub(super) fn load_at_random(&self, band: &mut Band<W>, (seeds, lanes, key): &Piece<'_>, end: u32) {
        let (field, mut rng) = (self.bands.engine.field(), Rng::new(*key));
        let mut random = |lane: usize| if lanes.contains(&lane) { field.random(&mut rng) } else { W::ZERO };
        self.load(band, seeds, end, |_| std::array::from_fn(&mut random));
    }

    /// Adds seeds that share their targets, each times its own multipliers, up to the place `end`.
    fn load(&self, band: &mut Band<W>, seeds: &[Seed], end: u32, mut multiplier: impl FnMut(usize) -> [W; BAND]) {
        let (mut rows, mut multipliers) = ([&[][..]; PIECE], [[W::ZERO; BAND]; PIECE]);
        for (index, seed) in seeds.iter().enumerate() {
            (rows[index], multipliers[index]) =
                (&self.blocks[seed.element.block as usize][seed.element.row as usize], multiplier(index));
            band.put(self.matrix.before(seed.lead.as_slice(), end), &multipliers[index..]);
        }
        let targets = &self.matrix.targets[Seed::targets(seeds)];
        band.add(&rows[..seeds.len()], rows[0].len() - targets.len(), self.matrix.before(targets, end), &multipliers);
    }
}

/// The multipliers that add a row to one lane.
fn unit<W: Word>(own: usize) -> [W; BAND] {
    std::array::from_fn(|lane| if lane == own { W::ONE } else { W::ZERO })
}

/// `0..length`, cut every `step`.
pub(super) fn ranges(length: usize, step: usize) -> impl Iterator<Item = Range<usize>> {
    (0..length).step_by(step).map(move |start| start..length.min(start + step))
}

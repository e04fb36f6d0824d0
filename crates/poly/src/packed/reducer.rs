//! Reducing bands of rows by a Macaulay matrix. Each thread takes whole bands while there are enough of them, and the
//! last ones go to teams, or are halved where no team would gain more.

use std::ops::Range;

use zerodim_dense::{BAND, Band, Engine, Run};
use zerodim_ff::{Rng, Word};
use zerodim_threads::{IsOver, at_most, map_all, share_out, thread_count, worth_threads};

use super::macaulay::Seed;
use super::schedule::{Schedule, Stretch};
use super::{Element, Macaulay, Rows};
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
    /// One for each thread.
    pub(super) bands: &'a mut [Band<W>],
    is_over: IsOver<'a>,
}

/// What the threads share.
pub(super) struct Filled<'a, W> {
    pub(super) matrix: &'a Macaulay,
    pub(super) engine: Engine<W>,
    blocks: &'a [Rows<W>],
    /// For each schedule, the coefficients of each pivot.
    rows: Vec<Vec<&'a [W]>>,
    pub(super) control: &'a Control,
}

/// Rows that share their targets, the lanes that get combinations of them, and the seed of those.
type Piece<'a> = (&'a [Seed], Range<usize>, u64);

impl Macaulay {
    /// Runs `work` with the matrix filled in from the coefficients of each block. It makes the empty `bands` that it
    /// lacks, and leaves them for the next matrix.
    pub fn with<W: Word, T>(
        &self,
        engine: Engine<W>,
        blocks: &[Rows<W>],
        bands: &mut Vec<Band<W>>,
        control: &Control,
        work: impl FnOnce(&mut Reducer<'_, W>) -> T,
    ) -> T {
        let row = |own: &Element| &blocks[own.block as usize][own.row as usize][..];
        let rows =
            map_all(self.schedules.iter().collect(), 4 * self.column_count, |own| own.pivots.iter().map(row).collect());
        let filled = Filled { matrix: self, engine, blocks, rows, control };
        bands.resize_with(bands.len().max(thread_count()), || Band::new(engine));
        work(&mut Reducer { filled: &filled, bands, is_over: &|| false })
    }

    /// How many threads, each with a band, take part in reducing `count` rows at once.
    pub fn threads_for(&self, count: usize) -> usize {
        let (bands, time) = (count.div_ceil(BAND), self.band_nanoseconds);
        let most = (bands * self.team_size()).max(count.div_ceil(HALF));
        if worth_threads(time * bands / 4) { thread_count().min(most) } else { 1 }
    }
}

impl<W: Word> Reducer<'_, W> {
    /// Does `work` on up to `threads` threads, each with a reducer of its own. They share no loop unless they ask to, so
    /// they may take locks. Once the need for them `is_over`, rows may be left out of the results.
    pub fn on_each_thread(
        &mut self,
        threads: usize,
        is_over: IsOver<'_>,
        work: impl Fn(&mut Reducer<'_, W>) -> Result<(), Stopped> + Sync,
    ) -> Result<(), Stopped> {
        let own = |bands: &mut [Band<W>]| at_most(1, || work(&mut Reducer { filled: self.filled, bands, is_over }));
        map_all(self.bands.chunks_mut(1).take(threads).collect(), usize::MAX, own).into_iter().collect()
    }

    /// The remainders of some of the rows to reduce.
    pub fn reduce_rows(&mut self, rows: Range<usize>) -> Result<Vec<Vec<W>>, Stopped> {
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
    pub fn reduce_combinations(&mut self, lists: &[&[u32]], seed: u64) -> Result<Vec<Vec<W>>, Stopped> {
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
        &mut self,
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
        &mut self,
        count: usize,
        pieces: impl Fn(Range<usize>) -> Vec<P> + Sync,
        finish: impl Fn(Vec<W>) -> U + Sync,
        add: impl Fn(&Filled<'_, W>, &mut Band<W>, &P) + Sync,
    ) -> Result<Vec<U>, Stopped> {
        let Self { filled, bands, is_over } = self;
        let (matrix, threads) = (filled.matrix, filled.matrix.threads_for(count).min(bands.len()));
        let mut whole: Vec<Range<usize>> = ranges(count, BAND).collect();
        let left = whole.len() % threads;
        let members = threads.checked_div(left).unwrap_or(0).min(matrix.team_size());
        let mut shared = whole.split_off(whole.len() - if 2 * left <= threads { left } else { 0 });
        // Later rows tend to take longer, and threads finish together if those come first.
        whole.reverse();
        // Two threads mostly gain more from half of a band each than as a team.
        if members < 2 || members == 2 && !matrix.suits_teams() && shared.last().is_some_and(|band| band.len() > HALF) {
            whole.extend(
                shared.drain(..).flat_map(|band| band.step_by(HALF)).map(|start| start..count.min(start + HALF)),
            );
        }

        let reduce_whole = |band: &mut Band<W>, lanes: &Range<usize>| {
            filled.control.proceed()?;
            band.reshape(lanes.len(), matrix.width(), matrix.stored);
            pieces(lanes.clone()).iter().take_while(|_| !is_over()).for_each(|piece| add(filled, band, piece));
            filled.batches().take_while(|_| !is_over()).for_each(|runs| band.eliminate(&runs));
            if is_over() {
                band.clear(matrix.width());
                return Ok((lanes.start, Vec::new()));
            }
            Ok((lanes.start, band.drain(matrix.free()).into_iter().map(&finish).collect()))
        };
        let work = |band: &mut Band<W>, queue: &mut dyn Iterator<Item = &Range<usize>>| -> Vec<_> {
            queue.map(|lanes| reduce_whole(band, lanes)).collect()
        };
        let done = share_out(&mut bands[..threads.min(whole.len())], &whole, usize::MAX, work);
        let mut done: Vec<Result<(usize, Vec<U>), Stopped>> = done.into_iter().flatten().collect();
        if !shared.is_empty() {
            filled.control.proceed()?;
            let teams = shared.into_iter().zip(bands.chunks_mut(members)).collect();
            done.extend(map_all(teams, usize::MAX, |(lanes, team)| {
                let rows = filled.reduce_in_team(team, lanes.len(), &pieces(lanes.clone()), &add);
                Ok((lanes.start, rows.into_iter().map(&finish).collect()))
            }));
        }
        let mut done = done.into_iter().collect::<Result<Vec<_>, Stopped>>()?;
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

    /// All the runs, a few at a time.
    fn batches(&self) -> impl Iterator<Item = Vec<Run<'_, W>>> {
        self.matrix.schedules.iter().enumerate().flat_map(move |(index, Schedule { stretches, work, .. })| {
            let size = (stretches.len() / (work / GIVE_UP_NANOSECONDS + 1)).clamp(1, RUNS_AT_ONCE);
            stretches.chunks(size).map(move |batch| batch.iter().map(|stretch| self.run(index, stretch)).collect())
        })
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
        let (field, mut rng) = (self.engine.field(), Rng::new(*key));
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

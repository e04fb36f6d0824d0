//! Numbering keys of a fixed number of words.

use std::sync::atomic::{AtomicU32, Ordering};

use zerodim_dense::{lengthen, prefetch_start};
use zerodim_threads::{map_all, worth_threads};

/// The number of no key.
pub(super) const UNKNOWN: u32 = u32::MAX;
/// About what numbering a key takes, and placing one that is known to be new.
const NUMBER_NANOSECONDS: usize = 20;
const PLACE_NANOSECONDS: usize = 8;
/// So many keys have their slots fetched together, and make a task.
const PART: usize = 256;

/// Gives each distinct key the next number.
#[derive(Clone, Debug)]
pub(super) struct Index {
    width: usize,
    count: usize,
    words: Vec<u64>,
    /// Open addressing, at most a quarter full, so that most searches end at their first slot.
    slots: Vec<Slot>,
}

#[derive(Debug)]
struct Slot(AtomicU32);

/// A new key's position in its list, and the slot that it took.
struct Claim {
    position: u32,
    place: usize,
}

#[inline(always)]
fn hash(words: impl Iterator<Item = u64>) -> usize {
    words.fold(0, |hash: u64, word| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ (product as u64).rotate_left(32)
    }) as usize
}

impl Default for Index {
    fn default() -> Self {
        Self::new(1, 64)
    }
}

impl Index {
    /// No keys yet, of `width` words, and room for `room` of them.
    pub(super) fn new(width: usize, room: usize) -> Self {
        let slots = vec![Slot(UNKNOWN.into()); (4 * room).next_power_of_two()];
        Self { width, count: 0, words: Vec::with_capacity(room * width), slots }
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + size_of_val(&self.slots[..])
    }

    #[inline]
    pub(super) fn key(&self, number: u32) -> &[u64] {
        &self.words[number as usize * self.width..][..self.width]
    }

    /// The number of the key with each `word`, or [`UNKNOWN`].
    #[inline]
    pub(super) fn find(&self, word: impl Fn(usize) -> u64) -> u32 {
        self.locate(word).1
    }

    /// The same for the sums of the key `first` and each of `others`, where keys have `N` words.
    pub(super) fn find_sums<const N: usize>(&self, first: u32, others: &[u32], numbers: &mut [u32]) {
        let (keys, _) = self.words.as_chunks::<N>();
        let (first, mask) = (keys[first as usize], self.slots.len() - 1);
        let sum = |other: u32| -> [u64; N] {
            let other = &keys[other as usize];
            std::array::from_fn(|word| first[word] + other[word])
        };
        // The first slots are all read before any is tested, so that their cache misses overlap.
        for (number, &other) in numbers.iter_mut().zip(others) {
            *number = self.slots[hash(sum(other).into_iter()) & mask].get();
        }
        for (number, &other) in numbers.iter_mut().zip(others) {
            let (sum, mut distance) = (sum(other), 0);
            while keys.get(*number as usize).is_some_and(|key| *key != sum) {
                distance += 1;
                *number = self.slots[hash(sum.into_iter()).wrapping_add(distance) & mask].get();
            }
        }
    }

    /// The number of `key`, which gets the next one if it is new.
    #[inline]
    pub(super) fn number(&mut self, key: &[u64]) -> u32 {
        let (place, number) = self.locate(|index| key[index]);
        if number != UNKNOWN {
            return number;
        }
        self.slots[place].set(self.count as u32);
        key.iter().for_each(|&word| self.words.push(word));
        self.count += 1;
        self.make_room(4 * self.count);
        self.count as u32 - 1
    }

    /// The same for each of `keys`, which follow one another. New ones are numbered in order, but one that occurs twice may
    /// get its number at either position.
    pub(super) fn number_all(&mut self, keys: &[u64]) -> Vec<u32> {
        let (width, length) = (self.width, keys.len() / self.width);
        if worth_threads(NUMBER_NANOSECONDS * length) {
            return self.number_on_threads(keys);
        }
        let mut numbers = Vec::with_capacity(length);
        for part in keys.chunks(PART * width) {
            part.chunks_exact(width).for_each(|key| self.prefetch(key));
            numbers.extend(part.chunks_exact(width).map(|key| self.number(key)));
        }
        numbers
    }

    /// A new key first takes a slot with its position in place of a number, since the numbers must have no gaps.
    fn number_on_threads(&mut self, keys: &[u64]) -> Vec<u32> {
        let (width, known, length) = (self.width, self.count as u32, keys.len() / self.width);
        let (mut numbers, time) = (vec![0; length], NUMBER_NANOSECONDS * length);
        self.make_room(2 * (self.count + length));
        let parts = (0..).step_by(PART).zip(numbers.chunks_mut(PART)).collect();
        let claims = map_all(parts, time, |(first, numbers)| self.claim(keys, first, numbers));

        let mut firsts = Vec::with_capacity(claims.len());
        for own in &claims {
            firsts.push(self.count as u32);
            self.count += own.len();
        }
        if self.count == known as usize {
            return numbers;
        }
        lengthen(&mut self.words, self.count * width, 0);
        let mut room = &mut self.words[known as usize * width..];
        let rooms = claims.iter().map(|own| room.split_off_mut(..own.len() * width).unwrap_or_default());
        let lasting = |position: u32| {
            let part = position as usize / PART;
            firsts[part] + claims[part].partition_point(|claim| claim.position < position) as u32
        };
        map_all(rooms.zip(numbers.chunks_mut(PART)).enumerate().collect(), time, |(part, (room, numbers))| {
            for ((number, claim), key) in (firsts[part]..).zip(&claims[part]).zip(room.chunks_exact_mut(width)) {
                self.slots[claim.place].set(number);
                key.iter_mut().zip(&keys[claim.position as usize * width..]).for_each(|(own, &word)| *own = word);
            }
            numbers.iter_mut().filter(|number| **number >= known).for_each(|number| *number = lasting(*number - known));
        });
        self.make_room(4 * self.count);
        numbers
    }

    /// Finds the `numbers` of the keys from the position `first` on. That of a new one is the count plus its claim's position.
    fn claim(&self, keys: &[u64], first: u32, numbers: &mut [u32]) -> Vec<Claim> {
        let (known, mut claims) = (self.count as u32, Vec::with_capacity(numbers.len()));
        let listed = |position: u32| &keys[position as usize * self.width..][..self.width];
        let key = |number: u32| number.checked_sub(known).map_or_else(|| self.key(number), listed);
        (first..).take(numbers.len()).for_each(|position| self.prefetch(listed(position)));
        for (position, number) in (first..).zip(numbers) {
            let own = listed(position);
            let is_own = |other: u32| key(other).iter().zip(own).all(|(a, b)| a == b);
            let place;
            (place, *number) = self.take_slot(own, known + position, is_own);
            claims.extend((*number == known + position).then_some(Claim { position, place }));
        }
        claims
    }

    /// The slot of `key` and its number, which is `offer` if the slot was free. Other threads may take slots meanwhile.
    #[inline]
    fn take_slot(&self, key: &[u64], offer: u32, is_key: impl Fn(u32) -> bool) -> (usize, u32) {
        let mut place = self.home(key.iter().copied());
        loop {
            match self.search(place, &is_key) {
                (free, UNKNOWN) if self.slots[free].take(offer) => return (free, offer),
                (taken, UNKNOWN) => place = taken,
                found => return found,
            }
        }
    }

    #[inline]
    fn prefetch(&self, key: &[u64]) {
        prefetch_start(&self.slots[self.home(key.iter().copied())..][..1]);
    }

    #[inline(always)]
    fn home(&self, words: impl Iterator<Item = u64>) -> usize {
        hash(words) & (self.slots.len() - 1)
    }

    /// Where the key with each `word` is or would go, and what is there. The usual widths get loops of their own.
    #[inline]
    fn locate(&self, word: impl Fn(usize) -> u64) -> (usize, u32) {
        match self.width {
            1 => self.probe(1, word),
            2 => self.probe(2, word),
            width => self.probe(width, word),
        }
    }

    #[inline(always)]
    fn probe(&self, width: usize, word: impl Fn(usize) -> u64) -> (usize, u32) {
        let is_key = |number: u32| (0..width).all(|index| self.words[number as usize * width + index] == word(index));
        self.search(self.home((0..width).map(&word)), is_key)
    }

    /// The first slot from `place` on that is free or has the key, and what is there.
    #[inline(always)]
    fn search(&self, mut place: usize, is_key: impl Fn(u32) -> bool) -> (usize, u32) {
        loop {
            match self.slots[place].get() {
                number if number == UNKNOWN || is_key(number) => return (place, number),
                _ => place = (place + 1) & (self.slots.len() - 1),
            }
        }
    }

    #[inline]
    fn make_room(&mut self, slots: usize) {
        if slots > self.slots.len() {
            self.rehash(slots.next_power_of_two());
        }
    }

    #[cold]
    fn rehash(&mut self, size: usize) {
        self.slots = Vec::new();
        lengthen(&mut self.slots, size, Slot(UNKNOWN.into()));
        let parts = (0..).step_by(PART).zip(self.words.chunks(PART * self.width)).collect();
        map_all(parts, PLACE_NANOSECONDS * self.count, |(first, keys): (u32, &[u64])| {
            keys.chunks_exact(self.width).for_each(|key| self.prefetch(key));
            for (number, key) in (first..).zip(keys.chunks_exact(self.width)) {
                // All are distinct, so none need comparing.
                self.take_slot(key, number, |_| false);
            }
        });
    }
}

/// No order is needed, since a number leads only to words that were written before the threads began.
impl Slot {
    #[inline(always)]
    fn get(&self) -> u32 {
        self.0.load(Ordering::Relaxed)
    }

    #[inline]
    fn set(&self, number: u32) {
        self.0.store(number, Ordering::Relaxed);
    }

    /// Whether it was still free, and so now has `number`.
    #[inline]
    fn take(&self, number: u32) -> bool {
        self.0.compare_exchange(UNKNOWN, number, Ordering::Relaxed, Ordering::Relaxed).is_ok()
    }
}

impl Clone for Slot {
    fn clone(&self) -> Self {
        Self(self.get().into())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use zerodim_ff::Rng;

    use super::*;

    #[test]
    fn each_distinct_key_gets_one_lasting_number_on_any_number_of_threads() {
        for (threads, width) in [(1, 1), (1, 2), (1, 5), (2, 1), (3, 2), (8, 3)] {
            let (mut rng, mut index, mut seen) = (Rng::new(width as u64), Index::new(width, 0), BTreeSet::new());
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            // Threads contend for a few keys, then find none new, and then mostly new ones.
            for (length, range) in [(0, 1), (9000, 300), (9000, 5), (7, 400), (20_000, 5000), (30_000, 1 << 20)] {
                let (before, mut key) = (index.clone(), || {
                    let value = rng.below(range);
                    (0..width).map(move |word| if word + 1 == width { value } else { value % 3 })
                });
                let keys: Vec<u64> = (0..length).flat_map(|_| key()).collect();
                let numbers = pool.install(|| index.number_all(&keys));
                seen.extend(keys.chunks(width).map(Vec::from));
                assert_eq!((numbers.len(), index.count()), (length, seen.len()));
                assert!(keys.chunks(width).eq(numbers.iter().map(|&number| index.key(number))));
                assert!((0..before.count() as u32).all(|number| before.key(number) == index.key(number)));
                assert!((0..index.count() as u32).all(|number| index.find(|word| index.key(number)[word]) == number));
                assert_eq!(index.find(|_| range << 21), UNKNOWN);
            }
            let distinct: Vec<u64> = seen.iter().flatten().copied().collect();
            assert!(pool.install(|| Index::new(width, 0).number_all(&distinct)).into_iter().eq(0..seen.len() as u32));
        }
    }
}

//! Numbering keys that are stored elsewhere.

use zerodim_dense::prefetch_start;

/// Gives each distinct key the next number. Unlike a `HashMap`, it can fetch a key's place ahead of time.
pub(super) struct Index {
    /// A key's hash above its number plus one, or zero. They are in about the order of their hashes.
    slots: Vec<u64>,
    count: u32,
}

impl Default for Index {
    fn default() -> Self {
        Self::with_room(64)
    }
}

impl Index {
    pub(super) fn with_room(keys: usize) -> Self {
        Self { slots: vec![0; 2 * keys + 2], count: 0 }
    }

    /// The number of the key with this `hash`, or else the free slot for it. `is_key` tells it from others with that hash.
    #[inline]
    fn search(&self, hash: u32, is_key: impl Fn(u32) -> bool) -> Result<u32, usize> {
        let mut place = self.home(hash);
        while let slot @ 1.. = self.slots[place] {
            if (slot >> 32) as u32 == hash && is_key(slot as u32 - 1) {
                return Ok(slot as u32 - 1);
            }
            place = if place + 1 == self.slots.len() { 0 } else { place + 1 };
        }
        Err(place)
    }

    #[inline]
    pub(super) fn find(&self, hash: u32, is_key: impl Fn(u32) -> bool) -> Option<u32> {
        self.search(hash, is_key).ok()
    }

    /// The same, but a new key gets the next number.
    #[inline]
    pub(super) fn number(&mut self, hash: u32, is_key: impl Fn(u32) -> bool) -> u32 {
        self.search(hash, is_key).unwrap_or_else(|place| {
            self.count += 1;
            self.slots[place] = u64::from(hash) << 32 | u64::from(self.count);
            if 3 * self.count as usize > 2 * self.slots.len() {
                self.grow();
            }
            self.count - 1
        })
    }

    #[inline]
    pub(super) fn prefetch(&self, hash: u32) {
        prefetch_start(&self.slots[self.home(hash)..][..1]);
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u128::from(hash) * self.slots.len() as u128) >> 32) as usize
    }

    #[cold]
    fn grow(&mut self) {
        let mut slots = Vec::new();
        zerodim_dense::lengthen(&mut slots, 3 * self.slots.len(), 0);
        for slot in std::mem::replace(&mut self.slots, slots).into_iter().filter(|&slot| slot != 0) {
            if let Err(place) = self.search((slot >> 32) as u32, |_| false) {
                self.slots[place] = slot;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use zerodim_ff::Rng;

    use super::*;

    #[test]
    fn keys_are_numbered_in_order_however_their_hashes_collide() {
        for hash in [|key: u32| key.wrapping_mul(0x9e37_79b9), |key: u32| u32::MAX - key % 7, |_| 0] {
            let (mut rng, mut index, mut keys) = (Rng::new(1), Index::default(), Vec::new());
            for _ in 0..2000 {
                let key = rng.below(700) as u32;
                let expected = keys.iter().position(|&known| known == key).map(|number| number as u32);
                assert_eq!(index.find(hash(key), |number| keys[number as usize] == key), expected);
                let number = index.number(hash(key), |number| keys[number as usize] == key);
                assert_eq!(number, expected.unwrap_or(keys.len() as u32));
                keys.extend(expected.is_none().then_some(key));
            }
        }
    }
}

use zerodim_multimod::ff::Rng;
use zerodim_multimod::rug::Integer;
use zerodim_multimod::rug::integer::Order;

/// An integer of either sign, below 2^`bits` in size.
pub(crate) fn random_integer(bits: u32, rng: &mut Rng) -> Integer {
    let words: Vec<u64> = (0..bits.div_ceil(64)).map(|_| rng.bits()).collect();
    let size = Integer::from_digits(&words, Order::Lsf).keep_bits(bits);
    if rng.below(2) == 0 { size } else { -size }
}

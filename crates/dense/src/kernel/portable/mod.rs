//! Four residues a vector, with the instructions that every CPU of the architecture has: SSE2 or NEON. Compilers do not
//! find these by themselves, since they leave the widening products scalar.

#[cfg_attr(target_arch = "x86_64", path = "sse2.rs")]
#[cfg_attr(target_arch = "aarch64", path = "neon.rs")]
mod vectors;

use vectors::Vectors;

use super::{Definition, Job, Modulus, NarrowJob, butterflies, loops, wide};

pub(super) const KERNEL: Definition = Definition {
    name: "portable",
    supported: || true,
    narrow: run,
    half: run,
    transforms: transform,
    wide: wide::run,
    wide_prime_bits: || None,
};

fn run(modulus: &Modulus<u32>, job: Job<'_, u32>) {
    // Winograd's identity saves no instruction here.
    loops::run(Vectors::new(modulus), &Modulus { pairs: false, ..*modulus }, job);
}

fn transform(modulus: &Modulus<u32>, job: NarrowJob<'_>) {
    butterflies::run(Vectors::new(modulus), modulus, job);
}

/// Fewer than four words, then zeros.
#[inline(always)]
fn padded(words: &[u32]) -> [u32; 4] {
    let word = |lane: usize| words.get(lane).copied().unwrap_or(0);
    [word(0), word(1), word(2), 0]
}

/// Writes as many lanes as there are words.
#[inline(always)]
fn put(words: &mut [u32], lanes: [u32; 4]) {
    match words.first_chunk_mut() {
        Some(whole) => *whole = lanes,
        None => words.iter_mut().zip(lanes).for_each(|(word, lane)| *word = lane),
    }
}

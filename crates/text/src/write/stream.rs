//! Long lists, formatted in parallel and written in order with little memory.

use std::io::{self, Write};
use std::ops::Range;

use rug::{Integer, Rational};
use zerodim_threads::{join, map_all, thread_count};

/// About how many bytes one task formats.
const PIECE_BYTES: usize = 1 << 13;
const PIECES_PER_THREAD: usize = 16;

/// Writes the items `0..count`, which `format` appends to a buffer, with `separator` between them.
///
/// `size` estimates the bytes of an item. A short list starts no thread.
pub(crate) fn write_list(
    out: &mut dyn Write,
    count: usize,
    separator: &str,
    size: impl Fn(usize) -> usize,
    format: impl Fn(usize, &mut String) + Sync,
) -> io::Result<()> {
    let fill = |(buffer, piece): (&mut String, &Range<usize>)| {
        buffer.clear();
        for index in piece.clone() {
            buffer.push_str(if index > 0 { separator } else { "" });
            format(index, buffer);
        }
    };
    let pieces = pieces(count, size);
    if pieces.len() <= 4 || thread_count() == 1 {
        let mut buffer = String::new();
        return pieces.iter().try_for_each(|piece| {
            fill((&mut buffer, piece));
            out.write_all(buffer.as_bytes())
        });
    }
    let mut write = |buffers: &[String]| buffers.iter().try_for_each(|buffer| out.write_all(buffer.as_bytes()));
    let (mut ready, mut next) = (Vec::new(), Vec::new());
    for batch in pieces.chunks(PIECES_PER_THREAD * thread_count()) {
        next.resize_with(batch.len(), || String::with_capacity(2 * PIECE_BYTES));
        join(usize::MAX, || write(&ready), || map_all(next.iter_mut().zip(batch).collect(), usize::MAX, fill)).0?;
        std::mem::swap(&mut ready, &mut next);
    }
    write(&ready)
}

fn pieces(count: usize, size: impl Fn(usize) -> usize) -> Vec<Range<usize>> {
    let (mut pieces, mut start, mut bytes) = (Vec::new(), 0, 0);
    for index in 0..count {
        bytes += size(index);
        if bytes >= PIECE_BYTES || index + 1 == count {
            pieces.push(start..index + 1);
            (start, bytes) = (index + 1, 0);
        }
    }
    pieces
}

/// About how many bytes `value` takes in a list.
pub(crate) fn integer_size(value: &Integer) -> usize {
    4 + 19 * value.significant_digits::<u64>()
}

pub(crate) fn rational_size(value: &Rational) -> usize {
    integer_size(value.numer()) + integer_size(value.denom())
}

pub(crate) fn push_word(buffer: &mut String, value: u64) {
    buffer.push_str(itoa::Buffer::new().format(value));
}

pub(crate) fn push_integer(buffer: &mut String, value: &Integer) {
    match value.to_i128() {
        Some(small) => buffer.push_str(itoa::Buffer::new().format(small)),
        None => buffer.push_str(&value.to_string_radix(10)),
    }
}

/// Appends `a` or `a/b`.
pub(crate) fn push_rational(buffer: &mut String, value: &Rational) {
    push_integer(buffer, value.numer());
    if !value.is_integer() {
        buffer.push('/');
        push_integer(buffer, value.denom());
    }
}

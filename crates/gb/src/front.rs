//! Choosing the rows that a band combines. The first rows of a matrix need few of its reducers, and give most of its
//! rank, so a window moves along the rows about as fast as they add to the span.

use std::ops::Range;

use zerodim_dense::BAND;

/// The rows in a band's window while bands lose nothing: at first, and at most.
const STRIDE: (usize, usize) = (18, 64);
/// In between, it grows by one for so many rows passed, as useful ones get rarer.
const ROWS_FOR_ONE_MORE: usize = 12;

pub(crate) struct Front {
    row_count: usize,
    /// It starts over past the last row, for what the windows had beyond a band's worth.
    passed: usize,
    stride: usize,
    /// How many times as wide as usual the windows are.
    widening: usize,
}

/// Consecutive rows, of which some combinations are taken.
pub(crate) struct Window {
    pub(crate) rows: Range<usize>,
    lanes: usize,
    stride: usize,
    has_seen_all: bool,
}

impl Front {
    /// A front that begins at the row `first`. Where many bands go `at_once`, none learns from another, and windows that fall
    /// short cost all the threads a further round. So they are twice as wide.
    pub(crate) fn new(row_count: usize, first: usize, at_once: bool) -> Self {
        let widening = if at_once { 2 } else { 1 };
        Self { row_count, passed: first, stride: widening * usual_stride(first), widening }
    }

    pub(crate) fn advance(&mut self, lanes: usize) -> Window {
        let (start, stride) = (self.passed % self.row_count, self.stride);
        let mut end = start + (stride * lanes).div_ceil(BAND);
        // Too few rows would be left for a band.
        if end + BAND > self.row_count {
            end = self.row_count;
        }
        self.passed += end - start;
        self.stride = (self.widening * usual_stride(self.passed)).max(stride / 2);
        Window { rows: start..end, lanes, stride, has_seen_all: self.passed >= self.row_count }
    }

    /// Learns how many combinations of a window added to the span. `None` once windows no longer serve.
    pub(crate) fn learn(mut self, window: &Window, gained: usize) -> Option<Self> {
        let lost = window.lanes - gained;
        if lost > 0 {
            // From 1.5 to 4 times as wide.
            let wider = window.stride * (3 + 5 * lost / window.lanes) / 2;
            self.stride = self.stride.max(wider).min(self.row_count);
        }
        (lost == 0 || !window.has_seen_all).then_some(self)
    }
}

fn usual_stride(passed: usize) -> usize {
    STRIDE.1.min(STRIDE.0 + passed / ROWS_FOR_ONE_MORE)
}

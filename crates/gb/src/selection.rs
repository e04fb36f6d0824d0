//! Choosing the rows of the next matrix.

use std::collections::BTreeMap;

use zerodim_poly::Stopped;
use zerodim_poly::packed::{Block, Element, Table};

use crate::hilbert::Hilbert;
use crate::pairs::{Generator, Pair, Pairs};
use crate::rows::Row;

/// How many further degrees the last matrix of a run may take in.
const LAST_DEGREES: u32 = 3;
/// Without a known rank, an input waits only until the degree is within one part in so many of its own.
const NEAR_DEGREE: u32 = 16;
/// With fewer fallen elements, or fewer of their pairs by the last variable, a matrix of those alone does not pay.
const CASCADE: usize = 32;

/// The rows of a matrix, and what is known of the elements that they will give.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) rows: Vec<Row>,
    /// There are no more than this.
    pub(crate) bound: Option<usize>,
    /// Most rows of a cascade give one.
    pub(crate) is_cascade: bool,
}

pub(crate) struct Selection {
    /// An input waits for its degree, so that the elements of lower degree reduce it.
    inputs: BTreeMap<u32, Vec<Row>>,
    hilbert: Option<Hilbert>,
    /// The degree of the last matrix, the highest so far, and that from which none has given anything.
    degree: Option<u32>,
    highest: u32,
    barren_from: Option<u32>,
    /// The degree from which the last fall was, if it was by more than a quarter and every matrix since gave something.
    deep_fall: Option<u32>,
    /// How many elements the last two matrices gave, and how many of the last were below their matrix's degree.
    yields: [usize; 2],
    fallen: usize,
}

impl Selection {
    pub(crate) fn new(table: &mut Table, blocks: &[Block]) -> Self {
        let (mut inputs, mut degrees): (BTreeMap<u32, Vec<Row>>, Vec<u32>) = Default::default();
        for (block, input) in (0..).zip(blocks).filter(|input| !input.1.support.is_empty()) {
            inputs.entry(input.degree).or_default().push((Element { block, row: 0 }, None));
            degrees.push(input.degree);
        }
        let hilbert = Hilbert::new(table, degrees);
        Self {
            inputs,
            hilbert,
            degree: None,
            highest: 0,
            barren_from: None,
            deep_fall: None,
            yields: [0; 2],
            fallen: 0,
        }
    }

    /// Takes inputs and pairs of the lowest degree, while there are any.
    pub(crate) fn next(&mut self, table: &mut Table, pairs: &mut Pairs) -> Result<Option<Batch>, Stopped> {
        let Some(degree) = self.inputs.keys().next().copied().into_iter().chain(pairs.lowest_degree()).min() else {
            return Ok(None);
        };
        if let Some(hilbert) = self.hilbert.take() {
            self.hilbert = hilbert.advance(table, pairs.minimal(), degree)?;
        }
        (self.degree, self.highest) = (Some(degree), self.highest.max(degree));
        // Falls lead away from an input's degree, and the way back can be long without it.
        let later =
            self.inputs.split_off(&(1 + degree + if self.hilbert.is_none() { degree / NEAR_DEGREE } else { 0 }));
        let mut rows: Vec<Row> = std::mem::replace(&mut self.inputs, later).into_values().flatten().collect();
        // The fallen elements' multiples by the last variable stay near the staircase, and tend to fall in turn.
        let cascade = (self.fallen >= CASCADE).then(|| pairs.take_by_last_variable(table, degree, CASCADE)).flatten();
        let is_cascade = cascade.is_some();
        for pair in cascade.unwrap_or_else(|| self.take(table, pairs, degree)) {
            rows.extend(pair.generators.map(|generator| (generator.element, Some(pair.lcm))));
        }
        Ok(Some(Batch { rows, bound: self.hilbert.as_ref().map(Hilbert::surplus), is_cascade }))
    }

    /// Elements of low degree make many of the other pairs useless, so after a fall the cheap pairs go first.
    fn take(&self, table: &Table, pairs: &mut Pairs, degree: u32) -> Vec<Pair> {
        // One deep fall tends to follow another, and the pairs with a small lcm make a small matrix.
        let may_fall = self.hilbert.is_none() && self.deep_fall.is_some_and(|from| degree <= from + 2);
        let count = pairs.count(degree);
        let most = if may_fall { (count / 8).max(512) } else { count };
        let fading = if most == count && self.is_fading(pairs, degree) { degree + LAST_DEGREES } else { degree };
        // A long run of falls leaves pairs in every degree that it came through, and those tend to give nothing. So the
        // longer the way back up has been barren, the longer its steps.
        let step = self.barren_from.map_or(0, |from| degree.saturating_sub(from + LAST_DEGREES));
        let last = fading.max(self.highest.min(degree + step));
        let degrees: Vec<u32> = pairs.counts().map(|own| own.0).take_while(|&own| own <= last).collect();
        degrees
            .into_iter()
            .flat_map(|own| pairs.take(table, own, if own == degree { most } else { usize::MAX }))
            .collect()
    }

    /// Whether the pairs left are likely to give nothing. The matrix of their highest degree then holds most of the
    /// others, and one will do for all.
    fn is_fading(&self, pairs: &Pairs, degree: u32) -> bool {
        let ([before, last], higher) = (self.yields, pairs.counts().skip(1).map(|own| own.1).sum::<usize>());
        self.hilbert.is_none()
            && self.inputs.is_empty()
            && 3 * last < before.min(12)
            && higher <= pairs.count(degree)
            && pairs.counts().next_back().is_some_and(|highest| highest.0 <= degree + LAST_DEGREES)
    }

    /// Learns from the elements that the last rows gave.
    pub(crate) fn observe(&mut self, table: &Table, new: &[Generator]) {
        self.yields = [self.yields[1], new.len()];
        self.fallen = new.iter().filter(|own| Some(table.degree(own.lead)) < self.degree).count();
        self.hilbert = self.hilbert.take().and_then(|hilbert| hilbert.absorb(table, new));
        self.barren_from = self.barren_from.or(self.degree).filter(|_| new.is_empty());
        self.deep_fall = self.deep_fall.filter(|_| !new.is_empty());
        let degrees = new.last().map(|lowest| table.degree(lowest.lead)).zip(self.degree);
        if let Some((lowest, degree)) = degrees.filter(|(lowest, degree)| lowest < degree) {
            self.deep_fall = (degree - lowest > degree / 4).then_some(degree);
        }
    }
}

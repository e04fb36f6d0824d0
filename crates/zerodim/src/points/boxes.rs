//! Making the boxes disjoint and putting them in order.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rug::Rational;
use zerodim_text::{Coordinate, Interval, Solution};

use super::fraction::least_exponent;
use super::map::Map;
use super::point::{Parts, Point};
use crate::Error;

/// The solutions, each at the least doubling of its precision that keeps its box clear of the others.
pub(super) fn separate(map: &Map, mut points: Vec<Point>) -> Result<Vec<Solution>, Error> {
    loop {
        let boxes = points.par_iter_mut().enumerate().map(|(owner, point)| Ok(Bounds::new(owner, point.rounded(map)?)));
        let mut boxes: Vec<Bounds> = boxes.collect::<Result<_, Error>>()?;
        let is_real = |bounds: &Bounds| points[bounds.owner].root.is_real();
        boxes.sort_by(|left, right| is_real(right).cmp(&is_real(left)).then_with(|| left.corner().cmp(right.corner())));
        let with_conjugate = |bounds| (!is_real(&bounds)).then(|| bounds.conjugate()).into_iter().chain([bounds]);
        let boxes: Vec<Bounds> = boxes.into_iter().flat_map(with_conjugate).collect();
        let crowded = overlapping_owners(&boxes);
        if crowded.is_empty() {
            return Ok(boxes.into_iter().map(|bounds| solution(&points[bounds.owner], bounds.coordinates)).collect());
        }
        for owner in crowded {
            points[owner].bits = 2 * points[owner].bits + 1;
        }
    }
}

/// A box of the point with index `owner`.
struct Bounds {
    owner: usize,
    coordinates: Vec<Parts>,
}

impl Bounds {
    /// Of the box and its conjugate, the one whose first imaginary part with a sign is positive.
    fn new(owner: usize, coordinates: Vec<Parts>) -> Self {
        let bounds = Self { owner, coordinates };
        let signed = bounds.coordinates.iter().find(|[_, im]| least_exponent(im).is_some());
        if signed.is_some_and(|[_, im]| im.hi().is_negative()) { bounds.conjugate() } else { bounds }
    }

    fn conjugate(&self) -> Self {
        let flip = |[re, im]: &Parts| [re.clone(), Interval::new(-im.hi().clone(), -im.lo().clone())];
        Self { owner: self.owner, coordinates: self.coordinates.iter().map(flip).collect() }
    }

    fn sides(&self) -> &[Interval] {
        self.coordinates.as_flattened()
    }

    fn corner(&self) -> impl Iterator<Item = &Rational> {
        self.sides().iter().map(Interval::lo)
    }
}

/// Splits the boxes into groups wherever a gap along one side allows, and compares pairs only within what is left.
fn overlapping_owners(boxes: &[Bounds]) -> BTreeSet<usize> {
    let mut groups = vec![boxes.iter().collect::<Vec<_>>()];
    for side in 0..boxes.first().map_or(0, |bounds| bounds.sides().len()) {
        groups = groups.into_iter().flat_map(|group| split(group, side)).filter(|group| group.len() > 1).collect();
    }
    let meet = |left: &Bounds, right: &Bounds| {
        left.sides().iter().zip(right.sides()).all(|(left, right)| left.lo() <= right.hi() && right.lo() <= left.hi())
    };
    let mut owners = BTreeSet::new();
    for group in &groups {
        for (index, left) in group.iter().enumerate() {
            let met = group[..index].iter().filter(|right| meet(left, right));
            owners.extend(met.flat_map(|right| [left.owner, right.owner]));
        }
    }
    owners
}

fn split(mut group: Vec<&Bounds>, side: usize) -> Vec<Vec<&Bounds>> {
    group.sort_by_key(|bounds| bounds.sides()[side].lo());
    let (mut runs, mut reach) = (Vec::<Vec<_>>::new(), None);
    for bounds in group {
        let interval = &bounds.sides()[side];
        match runs.last_mut() {
            Some(run) if Some(interval.lo()) <= reach => run.push(bounds),
            _ => runs.push(vec![bounds]),
        }
        reach = reach.max(Some(interval.hi()));
    }
    runs
}

fn solution(point: &Point, coordinates: Vec<Parts>) -> Solution {
    let coordinate =
        |[re, im]: Parts| if point.root.is_real() { Coordinate::Real(re) } else { Coordinate::Complex(re, im) };
    Solution::new(point.multiplicity, coordinates.into_iter().map(coordinate).collect())
}

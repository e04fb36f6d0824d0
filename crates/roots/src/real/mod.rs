//! Isolation of the real roots by bisection and Descartes' rule of signs.

mod bracket;
mod cell;
mod model;
mod octaves;
mod shift;

use rayon::prelude::*;
use rug::Integer;

pub(crate) use bracket::Bracket;
use cell::Cell;
use model::{Count, Model};

use crate::problem::Problem;
use crate::{Error, Polynomial};

/// The first try's precision, in bits below the least value sampled in an octave.
const FIRST_MARGIN: i64 = 64;

/// The negative and the positive roots, each in increasing order.
pub(crate) fn isolate(problem: &Problem) -> Result<(Vec<Bracket>, Vec<Bracket>), Error> {
    let reflected = problem.polynomial.stretched(&Integer::from(-1));
    let (negative, positive) =
        rayon::join(|| positive_roots(&reflected, problem), || positive_roots(&problem.polynomial, problem));
    let negative = negative?.into_iter().rev().map(Cell::reflected);
    Ok((negative.map(Bracket::new).collect(), positive?.into_iter().map(Bracket::new).collect()))
}

fn positive_roots(polynomial: &Polynomial, problem: &Problem) -> Result<Vec<Cell>, Error> {
    let octaves = octaves::candidates(polynomial).into_par_iter();
    let found: Result<Vec<_>, _> = octaves.map(|octave| search_octave(polynomial, octave, problem)).collect();
    Ok(found?.concat())
}

/// The roots between 2^`octave` and twice that. Cells that run out of precision are taken up again with twice as much.
fn search_octave(polynomial: &Polynomial, octave: i64, problem: &Problem) -> Result<Vec<Cell>, Error> {
    let whole = Cell { index: Integer::from(1), unit: octave };
    let floor = octaves::least_sample(polynomial, octave);
    let (mut isolated, mut undecided, mut margin) = (Vec::new(), vec![whole.clone()], FIRST_MARGIN);
    while !undecided.is_empty() {
        problem.stop_if_cancelled()?;
        let model = Model::of_octave(polynomial, octave, floor - margin);
        let mut level = vec![Node { cell: whole.clone(), model, targets: std::mem::take(&mut undecided) }];
        while !level.is_empty() {
            let visits = level.into_par_iter().map(|node| problem.stop_if_cancelled().map(|()| node.visit()));
            let outcomes: Vec<Outcome> = visits.collect::<Result<_, _>>()?;
            level = Vec::new();
            for outcome in outcomes {
                match outcome {
                    Outcome::Isolated(cell) => isolated.push(cell),
                    Outcome::Undecided(cell) => undecided.push(cell),
                    Outcome::Continue(children) => level.extend(children),
                }
            }
        }
        margin *= 2;
    }
    isolated.sort_by(Cell::compare_starts);
    Ok(isolated)
}

struct Node {
    cell: Cell,
    model: Model,
    /// The parts of the cell that remain to be searched.
    targets: Vec<Cell>,
}

enum Outcome {
    Isolated(Cell),
    Undecided(Cell),
    Continue(Vec<Node>),
}

impl Node {
    fn visit(self) -> Outcome {
        let Self { cell, model, mut targets } = self;
        let halves = cell.halves();
        if targets[0] == cell {
            match model.count_roots() {
                Count::None => return Outcome::Continue(Vec::new()),
                Count::One => return Outcome::Isolated(cell),
                Count::TooCoarse => return Outcome::Undecided(cell),
                Count::Unknown => targets = halves.to_vec(),
            }
        }
        let (lower, upper): (Vec<_>, Vec<_>) = targets.into_iter().partition(|target| halves[0].contains(target));
        let children = halves.into_iter().zip([lower, upper]).filter(|(_, targets)| !targets.is_empty());
        let child = |(cell, targets): (Cell, _)| {
            let model = if cell.index.is_even() { model.lower_half() } else { model.upper_half() };
            Self { cell, model, targets }
        };
        Outcome::Continue(children.map(child).collect())
    }
}

use std::collections::BTreeMap;
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use zerodim_dense::{BAND, Band, Echelon, Engine};
use zerodim_ff::{Field, Rng};
use zerodim_threads::{IsOver, at_most, map_apart, thread_count};

use super::reducer::Filled;
use super::{Bands, Block, Element, Id, Macaulay, Multiples, Rows, Symbolic, Table};
use crate::{Control, Monomial, Order};

/// Eight rows to reduce, and reducers enough for several schedules.
fn example() -> (Engine<u32>, Macaulay, [Rows<u32>; 1]) {
    let (field, rng) = (Field::<u32>::new(268435399).unwrap(), &mut Rng::new(1));
    let table = &mut Table::new(3, Order::DegRevLex);
    let mut ids = |all: &[[u32; 3]]| -> Vec<Id> {
        all.iter().map(|own| table.insert(&Monomial::from_exponents(own).unwrap())).collect()
    };
    let leads = ids(&[[2, 0, 0], [1, 1, 0]]);
    let support = ids(&[[0, 2, 0], [1, 0, 1], [0, 1, 1], [0, 0, 2], [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]]);
    let tops = ids(&[[34, 1, 0], [30, 3, 2], [9, 9, 17], [5, 20, 1]]);
    let rows = [[(); 2].map(|()| (0..8).map(|_| field.random(rng)).collect()).to_vec()];
    let blocks = [Block::new(table, leads, vec![8, 8], support)];
    let (reducers, control) = ([0, 1].map(|row| Element { block: 0, row }), Control::default());
    let multiples = &mut Multiples::default();
    let mut symbolic = Symbolic::new(table, &blocks, &reducers, multiples, &control);
    symbolic.add_rows(&tops.iter().flat_map(|&top| reducers.map(|element| (element, Some(top)))).collect::<Vec<_>>());
    let matrix = symbolic.finish().unwrap().0;
    assert!(matrix.schedules.len() > 1);
    (Engine::new(field), matrix, rows)
}

#[test]
fn heads_span_the_first_columns_of_the_remainders_and_leave_the_bands_empty() {
    let (engine, matrix, rows) = example();
    matrix.with(&rows, &Bands::new(engine), &Control::default(), |reducer| {
        let (whole, lists) = (reducer.reduce_rows(0..8).unwrap(), [vec![0, 1, 2, 3], vec![], vec![4, 5, 6, 7]]);
        for width in [0, 1, 30, 200, matrix.free().len()] {
            let span = |rows: Vec<Vec<u32>>| {
                let mut echelon = Echelon::new(engine, width);
                echelon.extend(rows);
                echelon.pivots().collect::<Vec<_>>().into_iter().zip(echelon.into_reduced()).collect::<BTreeMap<_, _>>()
            };
            for (list, heads) in lists.iter().zip(reducer.reduce_heads(&lists, width, 7).unwrap()) {
                let found = (0..BAND).map(|lane| heads.iter().map(|column| column[lane]).collect());
                let expected = list.iter().map(|&row| whole[row as usize][..width].to_vec());
                assert_eq!(span(found.collect()), span(expected.collect()));
            }
            assert_eq!(reducer.reduce_rows(0..8).unwrap(), whole);
        }
    });
}

#[test]
fn threads_may_join_a_band_at_any_point_and_a_team_may_give_it_up() {
    const NEVER: usize = usize::MAX;
    let (engine, mut matrix, rows) = example();
    // So small a matrix would get no team.
    matrix.band_nanoseconds = 1 << 30;
    let (bands, control, all) = (Bands::new(engine), Control::default(), (0..8).collect::<Vec<u32>>());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    // The points count how often the band has asked whether it is over.
    for (lanes, join, end) in
        [(BAND, 0, NEVER), (5, 6, NEVER), (BAND, 7, 14), (BAND, 19, NEVER), (8, 0, 9), (8, 12, NEVER)]
    {
        let reduce = |is_over: IsOver<'_>, filled: &Filled<'_, u32>| {
            let add = |band: &mut Band<u32>, piece: &_| filled.load_at_random(band, piece, u32::MAX);
            filled.reduce_band(lanes, &filled.pieces(&all, 0..lanes, &mut Rng::new(3)), add, is_over)
        };
        let alone =
            at_most(1, || matrix.with(&rows, &Bands::new(engine), &control, |own| reduce(&|| false, own.filled)));
        let (asked, is_free) = (AtomicUsize::new(0), AtomicBool::new(false));
        let is_over = || {
            let point = asked.fetch_add(1, Ordering::Relaxed);
            if point == join {
                is_free.store(true, Ordering::Relaxed);
                while thread_count() < 3 {
                    std::thread::yield_now();
                }
            }
            // Helpers get time to show up, and some rounds to themselves.
            if point >= join && point % 3 != 0 {
                std::thread::sleep(Duration::from_micros(200));
            }
            point >= end
        };
        let found = pool.install(|| {
            matrix.with(&rows, &bands, &control, |reducer| {
                map_apart(vec![true, false], usize::MAX, |is_leader| {
                    while !is_leader && !is_free.load(Ordering::Relaxed) {
                        std::thread::yield_now();
                    }
                    is_leader.then(|| reduce(&is_over, reducer.filled))
                })
            })
        });
        assert_eq!(found, [Some(if end == NEVER { alone } else { Vec::new() }), None]);
    }
}

#[test]
fn a_leader_does_all_the_work_if_its_helpers_never_come() {
    let (engine, mut matrix, rows) = example();
    matrix.band_nanoseconds = 1 << 30;
    let reduce = || matrix.with(&rows, &Bands::new(engine), &Control::default(), |own| own.reduce_rows(0..8).unwrap());
    let (pool, both) = (rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap(), Barrier::new(2));
    let found = pool.broadcast(|thread| {
        both.wait();
        let rows = (thread.index() == 0).then(reduce);
        both.wait();
        rows
    });
    assert_eq!(found, [Some(at_most(1, reduce)), None]);
}

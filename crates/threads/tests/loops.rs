//! The loops give what plain ones do, on pools of any size and from outside a pool.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Barrier, Mutex};
use std::time::Duration;

use zerodim_threads::{
    Crew, at_most, beside, cuts, extend_with, join, join_ahead, lock_helping, map_all, map_apart, thread_count,
};

fn on_every_pool(test: impl Fn() + Sync) {
    test();
    for threads in [1, 2, 7] {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(&test);
    }
}

#[test]
fn nested_loops_keep_their_order() {
    on_every_pool(|| {
        for count in [0, 1, 2, 3, 50, 333] {
            let inner = |outer: usize| map_all((0..outer % 5).collect(), usize::MAX, |inner| (outer, inner));
            let expected = (0..count).flat_map(|outer| (0..outer % 5).map(move |inner| (outer, inner)));
            assert_eq!(map_all((0..count).collect(), usize::MAX, inner).concat(), expected.collect::<Vec<_>>());
        }
    });
}

#[test]
fn items_apart_share_their_loops_only_with_spare_threads() {
    on_every_pool(|| {
        let inner = |outer: usize| map_all((0..5).collect(), usize::MAX, |inner| 5 * outer + inner);
        assert!(map_apart((0..9).collect(), usize::MAX, inner).concat().into_iter().eq(0..45));
        assert_eq!(thread_count(), rayon::current_num_threads());
    });
    let all = Barrier::new(2);
    let share = |()| {
        let count = thread_count();
        all.wait();
        count
    };
    for (threads, each) in [(2, 1), (7, 3)] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert_eq!(pool.install(|| map_apart(vec![(); 2], usize::MAX, share)), [each; 2]);
    }
}

#[test]
fn a_job_ahead_has_all_the_threads_once_the_other_is_done() {
    on_every_pool(|| assert_eq!(join_ahead(|| "own", thread_count), ("own", rayon::current_num_threads())));
    let both = Barrier::new(2);
    let own = || {
        let first = thread_count();
        both.wait();
        while thread_count() < 6 {
            std::thread::yield_now();
        }
        first
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(6).build().unwrap();
    assert_eq!(pool.install(|| join_ahead(own, || both.wait()).0), 3);
}

#[test]
fn cuts_cover_the_range_at_multiples_of_the_unit() {
    on_every_pool(|| {
        for (length, unit, time) in
            [(0, 8, 0), (5, 16, usize::MAX), (1000, 8, 0), (4099, 16, usize::MAX), (999, 1, 1 << 20)]
        {
            let parts: Vec<_> = cuts(length, unit, time).collect();
            assert!(parts.iter().all(|part| part.start % unit == 0 && !part.is_empty()));
            assert!(parts.into_iter().flatten().eq(0..length));
        }
    });
}

#[test]
fn an_extended_list_keeps_its_start() {
    on_every_pool(|| {
        for count in [0, 1, 100_001] {
            let mut list = vec![1_u64, 2];
            extend_with(&mut list, count, 7);
            assert_eq!(list, [vec![1, 2], vec![7; count]].concat());
        }
    });
}

#[test]
fn a_limit_lasts_for_its_work_alone() {
    on_every_pool(|| {
        assert_eq!(join(usize::MAX, || at_most(1, thread_count), || "other"), (1, "other"));
        assert_eq!(thread_count(), rayon::current_num_threads());
    });
}

#[test]
fn spare_work_waits_for_its_delay_and_learns_of_the_end() {
    on_every_pool(|| assert_eq!(beside(|| "own", Duration::MAX, |_| panic!("too early")), "own"));
    let (sender, receiver) = std::sync::mpsc::channel();
    let own = move || receiver.recv().unwrap();
    rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(|| {
        let was_over = beside(own, Duration::ZERO, |is_over| {
            sender.send(is_over()).unwrap();
            while !is_over() {}
        });
        assert!(!was_over);
    });
}

#[test]
fn a_panic_reaches_the_caller() {
    on_every_pool(|| {
        for bad in [0, 9] {
            assert!(
                std::panic::catch_unwind(|| map_all((0..10).collect(), usize::MAX, |x| assert_ne!(x, bad))).is_err()
            );
        }
    });
}

#[test]
fn a_thread_that_waits_for_a_lock_does_jobs_meanwhile() {
    let (count, is_done, both) = (Mutex::new(0), AtomicBool::new(false), Barrier::new(2));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    std::thread::scope(|threads| {
        threads.spawn(|| {
            let mut count = count.lock().unwrap();
            both.wait();
            while !is_done.load(Ordering::Relaxed) {
                std::thread::yield_now();
            }
            *count += 1;
        });
        both.wait();
        // The pool's only thread must do this job before it can have the lock.
        pool.scope(|scope| {
            scope.spawn(|_| is_done.store(true, Ordering::Relaxed));
            assert_eq!(*lock_helping(&count), 1);
        });
    });
}

#[test]
fn a_crew_has_as_many_helpers_as_were_last_called_until_its_leader_ends() {
    let (came, left) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let help = |crew: &Crew| {
        came.fetch_add(1, Ordering::Relaxed);
        crew.wait_for(|| None::<()>);
        left.fetch_add(1, Ordering::Relaxed);
    };
    rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap().install(|| {
        Crew::run(help, |crew, call| {
            for (count, all) in [(1, 1), (3, 3), (2, 3)] {
                call(count);
                crew.wait_for(|| (came.load(Ordering::Relaxed) == all).then_some(())).unwrap();
                assert_eq!(left.load(Ordering::Relaxed), 0);
            }
        })
    });
    assert_eq!((came.into_inner(), left.into_inner()), (3, 3));
}

#[test]
fn no_member_of_a_crew_waits_for_one_that_has_panicked() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    for is_leaders_fault in [false, true] {
        let has_come = AtomicBool::new(false);
        let help = |crew: &Crew| {
            has_come.store(true, Ordering::Relaxed);
            assert!(is_leaders_fault);
            crew.wait_for(|| None::<()>);
        };
        let lead = |crew: &Crew, call: &mut dyn FnMut(usize)| {
            call(1);
            crew.wait_for(|| (is_leaders_fault && has_come.load(Ordering::Relaxed)).then(|| panic!()));
        };
        assert!(pool.install(|| std::panic::catch_unwind(|| Crew::run(help, lead))).is_err());
    }
}

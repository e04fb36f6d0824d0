#![doc = include_str!("../README.md")]

mod count;
mod crew;
mod lists;
mod loops;
mod waiting;

pub use count::{at_most, thread_count, worth_threads};
pub use crew::Crew;
pub use lists::growing_list;
pub use loops::{IsOver, beside, cuts, extend_with, join, join_ahead, map_all, map_apart};
pub use waiting::{AWAKE, lock, lock_helping};

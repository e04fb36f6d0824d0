//! The tests of the operations. They are inside the crate so that they also meet the model kernel.

mod kernels;
mod transforms;

//! Dense linear algebra modulo a prime, with SIMD kernels chosen at run time.

//! Lifting vectors of rationals from their images modulo many primes.

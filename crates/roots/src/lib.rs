//! Certified real and complex roots of integer polynomials.

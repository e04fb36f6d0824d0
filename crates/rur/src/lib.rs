//! Rational univariate representations and changes of order from a reduced Gröbner basis.

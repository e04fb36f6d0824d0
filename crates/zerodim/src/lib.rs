//! Exact solver for polynomial systems with finitely many solutions.

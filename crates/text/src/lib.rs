//! Reading polynomial systems and writing their solutions.

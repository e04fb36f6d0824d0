//! Gröbner bases modulo a prime by F4, with recording and replay.

//! Writing results for people and for other programs.

mod decimal;
mod msolve;
mod plot;
pub(crate) mod polynomial;
mod residues;
pub(crate) mod stream;
mod table;
mod text;

pub use msolve::MsolveTerms;
pub use plot::Axes;
pub use text::Extent;

/// The first of `stem`, `stem1`, `stem2`, … that is not one of the `variables`.
fn fresh_name(stem: &str, variables: &[String]) -> String {
    let numbered = (1..=variables.len()).map(|number| format!("{stem}{number}"));
    std::iter::once(stem.to_owned()).chain(numbered).find(|name| !variables.contains(name)).unwrap_or_default()
}

/// `count` and its `noun`, in the plural where that is due.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

//! The table of solutions.

use std::io::{self, Write};

use super::counted;
use super::decimal::{Shown, show};
use super::text::{COLUMNS, Extent, ROWS};
use crate::{Coordinate, Solution};

/// A table that is too wide loses digits down to this many, then continues in further blocks, then loses variables.
const FEWEST_DIGITS: usize = 6;
const MOST_DIGITS: usize = 100;
const GAP: &str = "  ";

/// The cells of a column, its title first.
type Column = Vec<Shown>;

/// Writes a row for each solution, and tells whether everything known was shown.
pub(super) fn write(out: &mut dyn Write, names: &[String], solutions: &[Solution], extent: Extent) -> io::Result<bool> {
    let shown = &solutions[..extent.cap(ROWS).min(solutions.len())];
    let table = Table { names, solutions: shown };
    let columns = match extent {
        Extent::Full => table.columns(names.len(), usize::MAX),
        Extent::Screen => table.fitted(),
    };
    for block in blocks(&columns, extent.cap(COLUMNS)) {
        write_block(out, &columns[0], block)?;
    }
    let (more_rows, more_columns) = (solutions.len() - shown.len(), names.len() + 2 - columns.len());
    for (more, noun) in [(more_rows, "more solution"), (more_columns, "more variable")] {
        if more > 0 {
            writeln!(out, "... and {}", counted(more, noun))?;
        }
    }
    Ok(more_rows + more_columns == 0 && !columns.iter().flatten().any(|cell| cell.is_shortened))
}

/// Shares the columns after the row numbers among blocks that are `limit` wide with them.
fn blocks(columns: &[Column], limit: usize) -> Vec<&[Column]> {
    let (mut blocks, mut start, mut used) = (Vec::new(), 1, width(&columns[0]));
    for (index, column) in columns.iter().enumerate().skip(1) {
        let needed = GAP.len() + width(column);
        if used + needed > limit && index > start {
            blocks.push(&columns[start..index]);
            (start, used) = (index, width(&columns[0]));
        }
        used += needed;
    }
    blocks.push(&columns[start..]);
    blocks
}

fn write_block(out: &mut dyn Write, numbers: &Column, block: &[Column]) -> io::Result<()> {
    let columns: Vec<_> = std::iter::once(numbers).chain(block).map(|column| (column, width(column))).collect();
    writeln!(out)?;
    for row in 0..numbers.len() {
        let cells = columns.iter().map(|(column, width)| {
            let text = &column[row].text;
            text.clone() + &" ".repeat(width - text.chars().count())
        });
        writeln!(out, "{}", cells.collect::<Vec<_>>().join(GAP).trim_end())?;
    }
    Ok(())
}

struct Table<'a> {
    names: &'a [String],
    solutions: &'a [Solution],
}

impl Table<'_> {
    /// The most variables that fit the screen, in the fewest blocks, with the most digits.
    fn fitted(&self) -> Vec<Column> {
        let most_blocks = (ROWS + 2) / (self.solutions.len() + 2);
        let mut variables = self.names.len().min(most_blocks * COLUMNS);
        let widest = self.columns(variables, MOST_DIGITS);
        if blocks(&widest, COLUMNS).len() == 1 {
            return widest;
        }
        let mut narrowest = self.columns(variables, FEWEST_DIGITS);
        while variables > 1 && blocks(&narrowest, COLUMNS).len() > most_blocks {
            narrowest.remove(variables);
            variables -= 1;
        }
        let fewest_blocks = blocks(&narrowest, COLUMNS).len();
        let fits = |&digits: &usize| blocks(&self.columns(variables, digits), COLUMNS).len() <= fewest_blocks;
        let lengths: Vec<usize> =
            (FEWEST_DIGITS + 1..widest.iter().map(width).max().unwrap_or(0).min(MOST_DIGITS)).collect();
        self.columns(variables, FEWEST_DIGITS + lengths.partition_point(fits))
    }

    /// The row numbers, the first `variables` with at most `digits` digits, and the multiplicities.
    fn columns(&self, variables: usize, digits: usize) -> Vec<Column> {
        let column = |title: &str, cell: &dyn Fn(usize) -> Shown| {
            std::iter::once(whole(title)).chain((0..self.solutions.len()).map(cell)).collect()
        };
        let mut columns = vec![column("#", &|row| whole(row + 1))];
        for (variable, name) in self.names.iter().enumerate().take(variables) {
            let mut cells: Column = column(name, &|row| cell(&self.solutions[row].coordinates()[variable], digits));
            align_signs(&mut cells);
            columns.push(cells);
        }
        columns.push(column("multiplicity", &|row| whole(self.solutions[row].multiplicity())));
        columns
    }
}

fn whole(value: impl ToString) -> Shown {
    Shown { text: value.to_string(), is_shortened: false }
}

fn width(column: &Column) -> usize {
    column.iter().map(|cell| cell.text.chars().count()).max().unwrap_or(0)
}

fn align_signs(column: &mut Column) {
    if column.iter().any(|cell| cell.text.starts_with('-')) {
        column.iter_mut().filter(|cell| !cell.text.starts_with('-')).for_each(|cell| cell.text.insert(0, ' '));
    }
}

fn cell(coordinate: &Coordinate, digits: usize) -> Shown {
    let (real, imaginary) = match coordinate {
        Coordinate::Residue(residue) => return whole(residue),
        Coordinate::Real(interval) => return show(interval, digits),
        Coordinate::Complex(real, imaginary) => (show(real, digits), show(imaginary, digits)),
    };
    let (sign, size) = imaginary.text.strip_prefix('-').map_or(('+', &*imaginary.text), |size| ('-', size));
    let unit = if size.contains('/') { "*i" } else { "i" };
    let text = match (&*real.text, size) {
        (_, "0") => real.text.clone(),
        ("0", _) => format!("{}{unit}", imaginary.text),
        _ => format!("{} {sign} {size}{unit}", real.text),
    };
    Shown { text, is_shortened: real.is_shortened || imaginary.is_shortened }
}

//! Finding early rows of a matrix that give its whole rank. Where they are rare, one combination of a group of rows shows
//! that the group has none.

use zerodim_dense::{BAND, Echelon};
use zerodim_ff::Rng;
use zerodim_poly::packed::Reducer;
use zerodim_poly::{Stopped, Word};

/// The fewest and the most rows in a group.
const GROUP: (usize, usize) = (3, 16);

/// Rows that extend the empty `echelon` to `rank`, from among the first `count`. `None` if there are too few, or if chance
/// hid one. It reduces about `lanes` rows at a time.
pub(crate) fn sift<W: Word>(
    reducer: &Reducer<'_, W>,
    mut echelon: Echelon<W>,
    (count, rank): (usize, usize),
    lanes: usize,
    seed: u64,
) -> Result<Option<Vec<u32>>, Stopped> {
    let (all, mut rng) = ((0..count as u32).collect::<Vec<u32>>(), Rng::new(seed));
    let mut adding = |echelon: &mut Echelon<W>, rows: &[u32], size: usize| -> Result<Vec<u32>, Stopped> {
        let groups: Vec<&[u32]> = rows.chunks(size).collect();
        let kept = echelon.extend(reducer.reduce_combinations(&groups, rng.bits())?);
        Ok(groups.into_iter().zip(kept).filter(|group| group.1).flat_map(|group| group.0).copied().collect())
    };
    let (mut useful, mut rest, mut size) = (Vec::with_capacity(rank), &all[..], 1);
    while useful.len() < rank {
        let groups = if size == 1 { (rank - useful.len()).next_multiple_of(BAND).min(lanes) } else { BAND };
        let Some(panel @ [_, ..]) = rest.split_off(..rest.len().min(groups * size)) else { return Ok(None) };
        let suspects = if size == 1 { panel.to_vec() } else { adding(&mut echelon, panel, size)? };
        echelon.truncate(useful.len());
        let found = adding(&mut echelon, &suspects, 1)?;
        // This size makes the groups cost as much as their suspects.
        size = (2 * panel.len() / (2 * found.len() + 1)).isqrt().min(GROUP.1);
        size = if size < GROUP.0 { 1 } else { size };
        useful.extend(found);
    }
    Ok(Some(useful))
}

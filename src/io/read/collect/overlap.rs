//! Notices an id in both columns of a table whose header suggests two kinds of vertex.
//!
//! User 7 and movie 7 would silently become one vertex, so a note points to `--bipartite`.

use crate::Result;
use crate::graph::Names;
use crate::io::read::excerpt;
use crate::memory::try_filled;

/// `kinds` are the names of the two columns. `for_each` visits the edges, and may stop at a true.
pub(super) fn note(
    kinds: [String; 2],
    ids: &Names,
    for_each: impl FnOnce(&mut dyn FnMut([u32; 2]) -> bool) -> Result<()>,
) -> Result<Option<String>> {
    let (mut is_on_side, mut is_found) = (try_filled([false; 2], ids.len(), "the ids")?, false);
    for_each(&mut |ends| {
        let [source, target] = ends.map(|end| end as usize);
        (is_on_side[source][0], is_on_side[target][1]) = (true, true);
        is_found |= is_on_side[source][1] || is_on_side[target][0];
        is_found
    })?;
    let [left, right] = kinds.map(|kind| excerpt(&kind));
    let advice = "if they are different kinds of vertex, give --bipartite";
    let note =
        format!("{left} and {right} have ids in common, and each such id is one vertex; {advice}");
    Ok(is_found.then_some(note))
}

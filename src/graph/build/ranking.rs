//! The canonical order of vertices, labels and types, which does not depend on the order of the
//! input.

use rayon::prelude::*;

use crate::graph::{CategoricalColumn, Names, VertexType};
use crate::memory::{Array, reserve};
use crate::{Error, Result};

const WHAT: &str = "the vertices";

/// The number of arcs out of each vertex.
pub(super) fn count_degrees(
    ends: &[[u32; 2]],
    vertices: usize,
    directed: bool,
) -> Result<Array<u32>> {
    // Each task counts on its own, and together they take far less memory than the rows.
    let tasks = (ends.len() / vertices.max(1)).clamp(1, rayon::current_num_threads());
    let counts = ends
        .par_chunks(ends.len().div_ceil(tasks).max(1))
        .map(|ends| Count::new(ends, vertices, directed));
    let counts: Vec<_> = counts.collect::<Result<_>>()?;
    let mut degrees = filled(vertices, |vertex| {
        counts.iter().map(|count| u32::from(count.low[vertex])).sum::<u32>()
    })?;
    for &vertex in counts.iter().flat_map(|count| &count.carries) {
        let degree = &mut degrees[vertex as usize];
        *degree = degree.checked_add(256).ok_or_else(too_many_edges)?;
    }
    Ok(degrees)
}

pub(super) fn too_many_edges() -> Error {
    Error::input(format!("a vertex has more than the limit of {} edges", u32::MAX))
}

/// One task's count of the degrees. Counters of one byte stay in cache for four times as many
/// vertices as `u32`s would.
struct Count {
    low: Array<u8>,
    /// A vertex for each time that its counter wrapped.
    carries: Vec<u32>,
}

impl Count {
    fn new(ends: &[[u32; 2]], vertices: usize, directed: bool) -> Result<Self> {
        let (mut low, mut carries) = (Array::<u8>::zeroed(vertices, WHAT)?, Vec::new());
        reserve(&mut carries, 2 * ends.len() / 256, WHAT)?;
        let counters = &mut *low;
        let mut add = |vertex: u32| {
            let counter = &mut counters[vertex as usize];
            *counter = counter.wrapping_add(1);
            if *counter == 0 {
                carries.push(vertex);
            }
        };
        for &[a, b] in ends {
            add(a);
            if !directed && a != b {
                add(b);
            }
        }
        Ok(Self { low, carries })
    }
}

/// The indexes of `names` by falling degree, then length, then bytes. Plain integers of one degree
/// are thus in numeric order.
pub(super) fn name_order(
    names: &Names,
    degree: impl Fn(usize) -> u32 + Sync,
) -> Result<Array<u32>> {
    let spelling = |index: usize| (names.bytes(index).len(), names.bytes(index));
    if (1..names.len()).into_par_iter().all(|index| spelling(index - 1) < spelling(index)) {
        let mut keys = filled(names.len(), |index| u64::from(!degree(index)) << 32 | index as u64)?;
        keys.par_sort_unstable();
        return filled(keys.len(), |at| keys[at] as u32);
    }
    // Most comparisons end within the first bytes, and then need no look at the names.
    let mut keys = filled(names.len(), |index| {
        let (name, mut start) = (names.bytes(index), [0; 16]);
        start[..name.len().min(12)].copy_from_slice(&name[..name.len().min(12)]);
        let start = u128::from_be_bytes(start);
        let len = u32::try_from(name.len()).unwrap_or(u32::MAX);
        [
            u64::from(!degree(index)) << 32 | u64::from(len),
            (start >> 64) as u64,
            start as u64 | index as u64,
        ]
    })?;
    let lead = |key: &[u64; 3]| (u128::from(key[0]) << 64 | u128::from(key[1]), key[2] >> 32);
    let rest = |key: &[u64; 3]| spelling(key[2] as u32 as usize);
    keys.par_sort_unstable_by(|a, b| lead(a).cmp(&lead(b)).then_with(|| rest(a).cmp(&rest(b))));
    filled(keys.len(), |at| keys[at][2] as u32)
}

/// The place in `order` of each number.
pub(super) fn inverse(order: &[u32]) -> Result<Array<u32>> {
    let mut ranks = Array::zeroed(order.len(), WHAT)?;
    order.iter().zip(0..).for_each(|(&old, new)| ranks[old as usize] = new);
    Ok(ranks)
}

/// Replaces each number by its place in `order`.
pub(super) fn renumber(order: &[u32], numbers: &mut [u32]) -> Result<()> {
    let ranks = &*inverse(order)?;
    numbers
        .par_chunks_mut(1 << 16)
        .flatten_iter()
        .for_each(|number| *number = ranks[*number as usize]);
    Ok(())
}

fn filled<T: bytemuck::Pod + Send>(
    len: usize,
    value: impl Fn(usize) -> T + Sync,
) -> Result<Array<T>> {
    let mut values = Array::zeroed(len, WHAT)?;
    values
        .par_iter_mut()
        .enumerate()
        .with_min_len(1 << 12)
        .for_each(|(at, slot)| *slot = value(at));
    Ok(values)
}

impl CategoricalColumn<VertexType> {
    /// From a number into `names` for each vertex, or `u32::MAX` for none.
    pub(crate) fn of_vertices(
        types: impl ExactSizeIterator<Item = u32>,
        names: &Names,
    ) -> Result<Self> {
        let order = name_order(names, |_| 0)?;
        let ranks = inverse(&order)?;
        let mut values = Array::zeroed(types.len(), WHAT)?;
        for (value, old) in values.iter_mut().zip(types) {
            *value = ranks.get(old as usize).map_or(VertexType::NONE, |&new| VertexType(new));
        }
        Ok(Self { values, names: names.reordered(&order)? })
    }
}

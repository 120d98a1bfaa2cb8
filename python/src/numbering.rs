//! Maps vertices to the numbers by which Python knows them. The engine sorts vertices by degree,
//! but a user who gave indices expects those back.

use std::sync::Arc;

use corowalk::internal::Values;
use corowalk::{Error, ErrorKind, Graph, Result, Vertex};

/// The engine's own numbers, or the user's indices. A clone is cheap.
#[derive(Clone, Default)]
pub struct Numbering(Option<Arc<Permutation>>);

struct Permutation {
    numbers: Values<u32>,
    /// The inverse of `numbers`.
    indexes: Values<u32>,
}

impl Numbering {
    /// From the number of each vertex, by its index.
    pub fn new(graph: &Graph, given: &[u32]) -> Result<Self> {
        const FREE: u32 = u32::MAX;
        let refusal = || Error::new(ErrorKind::Input, "each vertex needs a number of its own");
        if given.len() != graph.vertex_count() {
            return Err(refusal());
        }
        let (mut numbers, mut indexes) = (Values::new("the ids"), Values::new("the ids"));
        numbers.append(given.len())?.copy_from_slice(given);
        indexes.append(given.len())?.fill(FREE);
        for (&number, index) in given.iter().zip(0..) {
            let place = indexes.get_mut(number as usize).filter(|place| **place == FREE);
            *place.ok_or_else(refusal)? = index;
        }
        Ok(Self(Some(Arc::new(Permutation { numbers, indexes }))))
    }

    /// The number of each vertex by its index, unless that index is the number.
    #[inline]
    pub fn table(&self) -> Option<&[u32]> {
        self.0.as_ref().map(|permutation| &permutation.numbers[..])
    }

    #[inline]
    pub fn number(&self, vertex: Vertex) -> u32 {
        self.table().map_or(vertex.index() as u32, |numbers| numbers[vertex.index()])
    }

    #[inline]
    pub fn vertex(&self, graph: &Graph, number: i64) -> Result<Vertex> {
        let index = usize::try_from(number).ok().and_then(|number| match &self.0 {
            Some(permutation) => permutation.indexes.get(number).map(|&index| index as usize),
            None => Some(number),
        });
        index.and_then(|index| graph.vertex_at(index)).ok_or_else(|| {
            let count = graph.vertex_count();
            let message =
                format!("the graph has no vertex {number}; it has {count}, counted from 0");
            Error::new(ErrorKind::Input, message)
        })
    }

    pub fn vertices(&self, graph: &Graph, numbers: &[i64]) -> Result<Vec<Vertex>> {
        let mut vertices = corowalk::internal::vec_with_room(numbers.len(), "the starts")?;
        for &number in numbers {
            vertices.push(self.vertex(graph, number)?);
        }
        // `Starts` copies the list with an allocation that cannot fail, so the room is checked
        // here.
        corowalk::internal::ensure_room(size_of_val(&vertices[..]) as u64, "the starts")?;
        Ok(vertices)
    }
}

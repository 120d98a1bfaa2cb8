//! From ids to vertices, when each process knows the ids of its own alone.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;

use super::Cluster;
use crate::io::StartsFile;
use crate::{ReadOptions, Result, Vertex, VertexList};

impl Cluster {
    /// The vertex of each id, whichever process holds it.
    pub fn vertices(&self, ids: &[impl AsRef<str>]) -> Result<Vec<Option<Vertex>>> {
        let ids: Vec<&str> = ids.iter().map(AsRef::as_ref).collect();
        self.peers.agree(&[("start ids", format!("{ids:?}"))])?;
        let find = |(place, id): (usize, &&str)| Some((place, self.graph.vertex(id)?));
        let own: Vec<(usize, Vertex)> = ids.iter().enumerate().filter_map(find).collect();
        let mut vertices = vec![None; ids.len()];
        for (place, vertex) in self.peers.gather(own)?.into_iter().flatten() {
            vertices.get_mut(place).into_iter().for_each(|found| *found = Some(vertex));
        }
        Ok(vertices)
    }

    /// As [`ReadOptions::read_starts`]. Every process needs a copy of the file.
    pub fn read_starts(&self, options: &ReadOptions, path: impl AsRef<Path>) -> Result<VertexList> {
        let file = self.peers.report(StartsFile::open(path.as_ref()))?;
        let mut known = HashMap::new();
        // What a row means depends on which words are ids. So the file is read as if every new
        // word were one, and again with the answers, until it has no new word.
        loop {
            let asked = RefCell::new(Vec::new());
            let list = file.read(options, &|id| {
                known.get(id).copied().unwrap_or_else(|| {
                    asked.borrow_mut().push(id.to_owned());
                    Some(Vertex::NONE)
                })
            });
            let mut asked = asked.into_inner();
            asked.dedup();
            let vertices = self.vertices(&asked)?;
            if asked.is_empty() {
                return list;
            }
            known.extend(asked.into_iter().zip(vertices));
        }
    }
}

//! The names of a model's tokens. The vertices come first, and then any edge labels.

use crate::{Error, ErrorKind, Graph, Interner, Result, VertexType, reserve};

const TYPES: &str = "the vertex types";
const NO_TYPE: u32 = u32::MAX;

/// The ids, labels and vertex types of a model. It holds nothing of the edges.
#[derive(Default)]
pub struct Vocabulary {
    /// Of the vertices.
    pub ids: Interner,
    /// Of the edges, if they were trained.
    pub labels: Interner,
    /// The names of `types`.
    pub type_names: Interner,
    /// For each vertex a number in `type_names`, or `u32::MAX`. It is empty if there are no types.
    pub types: Vec<u32>,
}

impl Vocabulary {
    pub(super) fn of_graph(graph: &Graph, has_labels: bool) -> Result<Self> {
        let mut new = Self::default();
        add_all(&mut new.ids, graph.vertices().map(|vertex| graph.id(vertex)))?;
        let labels = graph.edge_labels().filter(|_| has_labels).unwrap_or_default();
        let count = labels.iter().max().map_or(0, |last| last.index() as u32 + 1);
        add_all(&mut new.labels, (0..count).map(|label| graph.label_name(bytemuck::cast(label))))?;

        let types = graph.vertex_types().unwrap_or_default();
        let last = types.iter().filter(|&&found| found != VertexType::NONE).max();
        let numbers = 0..last.map_or(0, |last| last.index() as u32 + 1);
        add_all(&mut new.type_names, numbers.map(|found| graph.type_name(bytemuck::cast(found))))?;
        reserve(&mut new.types, types.len(), TYPES)?;
        new.types.extend_from_slice(bytemuck::cast_slice(types));
        Ok(new)
    }

    /// The number of tokens.
    pub(super) fn len(&self) -> usize {
        self.ids.len() + self.labels.len()
    }

    /// The token that has the same name in `other`.
    pub(super) fn token_in(&self, other: &Self, token: usize) -> Option<usize> {
        match token.checked_sub(self.ids.len()) {
            None => other.ids.find(self.ids.get(token)).map(|found| found as usize),
            Some(label) => {
                Some(other.ids.len() + other.labels.find(self.labels.get(label))? as usize)
            }
        }
    }

    /// Refuses to go on from these old vectors if they have none of the `ids`.
    pub(super) fn check_shares_an_id<'a>(&self, ids: impl Iterator<Item = &'a str>) -> Result<()> {
        let mut ids = ids.peekable();
        let (old, new) = (self.ids.get(0), ids.peek().copied().unwrap_or_default());
        ids.any(|id| self.ids.find(id).is_some()).then_some(()).ok_or_else(|| {
            invalid(format!(
                "--init and the walks have no id in common: the first are {old:?} and {new:?}; spell them alike"
            ))
        })
    }

    pub(super) fn type_of(&self, vertex: usize) -> Option<&str> {
        let found = self.types.get(vertex).filter(|&&found| found != NO_TYPE)?;
        Some(self.type_names.get(*found as usize))
    }

    /// Gives each id the type that it has in `other`, if that has types.
    pub(super) fn take_types(&mut self, other: &Self) -> Result<()> {
        if !other.types.is_empty() {
            add_all(&mut self.type_names, other.type_names.iter())?;
            reserve(&mut self.types, self.ids.len(), TYPES)?;
            let type_of = |id| other.ids.find(id).map_or(NO_TYPE, |at| other.types[at as usize]);
            self.types.extend(self.ids.iter().map(type_of));
        }
        Ok(())
    }

    /// A token's type as a small number. Labels count as one more type, and so do untyped vertices.
    #[inline]
    pub(super) fn group(&self, token: u32) -> usize {
        match self.types.get(token as usize) {
            None => 0,
            Some(&NO_TYPE) => 1,
            Some(&found) => 2 + found as usize,
        }
    }

    pub(super) fn has_sound_types(&self) -> bool {
        let is_named = |&found: &u32| found == NO_TYPE || (found as usize) < self.type_names.len();
        [0, self.ids.len()].contains(&self.types.len()) && self.types.iter().all(is_named)
    }
}

/// Adds the names that are new.
pub(super) fn add_all<'a>(
    to: &mut Interner,
    mut names: impl Iterator<Item = &'a str>,
) -> Result<()> {
    names.try_for_each(|name| to.intern(name).map(drop))
}

/// Adds a name that must be new.
pub(super) fn add_new(to: &mut Interner, name: &str) -> Result<()> {
    let count = to.len();
    match to.intern(name)? as usize == count {
        true => Ok(()),
        false => Err(invalid(format!("{name:?} is listed twice; remove one"))),
    }
}

/// An error for a bad option or file.
pub(super) fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}

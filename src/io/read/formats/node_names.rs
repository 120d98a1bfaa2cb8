//! Chooses the ids of a document's nodes. An attribute such as `label` can serve only if each node
//! has a value of its own, which shows at the end.

use std::collections::BTreeSet;

use crate::Result;
use crate::graph::{Interner, Names};
use crate::io::read::fields::role::is_same_name;
use crate::io::read::location::listed;
use crate::io::read::{FileReport, ReadOptions, excerpt};
use crate::memory::{reserve, try_collect, try_filled, try_push};

const WHAT: &str = "the nodes";
const MAX_LISTED: usize = 100;

#[derive(Default)]
pub(super) struct NodeNames {
    /// The attribute that gives the ids, and whether the caller asked for it.
    naming: Option<(String, bool)>,
    /// Each node's vertex, and its value of that attribute among `texts`.
    nodes: Vec<(u32, Option<u32>)>,
    texts: Interner,
    attributes: BTreeSet<String>,
    /// An attribute such as `name` that says more than the id.
    unused: Option<String>,
}

pub(super) struct Nodes {
    pub(super) declared: Vec<u32>,
    /// The number of each vertex's name, and the names.
    names: Option<(Vec<u32>, Names)>,
}

impl Nodes {
    pub(super) fn id<'a>(&'a self, vertex: u32, ids: &'a Names) -> &'a str {
        match &self.names {
            Some((numbers, names)) => names.get(numbers[vertex as usize] as usize),
            None => ids.get(vertex as usize),
        }
    }
}

impl NodeNames {
    pub(super) fn new(options: &ReadOptions, default: Option<&str>) -> Self {
        let given = options.id_attribute.as_deref();
        let naming = given.or(default).map(|name| (name.to_owned(), given.is_some()));
        Self { naming, ..Self::default() }
    }

    pub(super) fn add(&mut self, vertex: u32) -> Result<usize> {
        try_push(&mut self.nodes, (vertex, None), WHAT)?;
        Ok(self.nodes.len() - 1)
    }

    /// The vertex of each node.
    pub(super) fn vertices(&self) -> impl Iterator<Item = u32> {
        self.nodes.iter().map(|&(vertex, _)| vertex)
    }

    /// `is_named` tells that its id now is its name.
    pub(super) fn renumber(&mut self, node: usize, vertex: u32, is_named: bool) {
        self.unused.take_if(|_| is_named);
        self.nodes[node].0 = vertex;
    }

    pub(super) fn set(
        &mut self,
        node: usize,
        id: &str,
        attribute: &str,
        value: &str,
    ) -> Result<()> {
        match &self.naming {
            _ if value.is_empty() => {}
            Some((naming, _)) if is_same_name(naming, attribute) => {
                // Of `label` and `Label`, the one that is spelled as asked for wins.
                let earlier = self.nodes[node].1.filter(|_| naming != attribute);
                self.nodes[node].1 = Some(earlier.map_or_else(|| self.texts.intern(value), Ok)?);
            }
            _ if self.unused.is_none() && value != id => {
                let is_name =
                    ["name", "label"].iter().any(|name| name.eq_ignore_ascii_case(attribute));
                self.unused = is_name.then(|| attribute.to_owned());
            }
            _ => {}
        }
        let is_asked = self.naming.as_ref().is_some_and(|&(_, is_given)| is_given);
        if is_asked && self.attributes.len() < MAX_LISTED && !self.attributes.contains(attribute) {
            self.attributes.insert(attribute.to_owned());
        }
        Ok(())
    }

    pub(super) fn finish(self, ids: &Names, report: &mut FileReport) -> Result<Nodes> {
        let Self { naming, nodes, texts, attributes, unused } = self;
        let (texts, id) = (texts.finish(), |vertex: usize| excerpt(ids.get(vertex)));
        let mut names = try_filled(None, ids.len(), WHAT)?;
        for &(vertex, name) in &nodes {
            if names[vertex as usize].replace(name).is_some() {
                let id = id(vertex as usize);
                return Err(report
                    .origin
                    .fault(format_args!("two nodes have the id {id}; give each its own")));
            }
        }
        if let Some(vertex) = names.iter().position(Option::is_none).filter(|_| !nodes.is_empty()) {
            report.note(format_args!(
                "edges name vertices that no node declares, such as {}; they were added",
                id(vertex)
            ));
        }
        let mut is_used = try_filled(false, texts.len(), WHAT)?;
        let mut own = |(vertex, name): (usize, &Option<Option<u32>>)| {
            let name = name.flatten().ok_or(vertex)?;
            if std::mem::replace(&mut is_used[name as usize], true) {
                Err(vertex)
            } else {
                Ok(name)
            }
        };
        let mut numbers = Vec::new();
        reserve(&mut numbers, names.len(), WHAT)?;
        let named =
            names.iter().enumerate().try_for_each(|node| own(node).map(|name| numbers.push(name)));
        let numbers = named.map(|()| numbers);
        match (&numbers, naming) {
            (Ok(_), _) => {}
            (_, Some((name, true))) if texts.len() == 0 && is_same_name(&name, "id") => {}
            (_, Some((name, true))) if texts.len() == 0 => {
                return Err(report.origin.fault(format_args!(
                    "--id-attribute is {name:?}, but the nodes have [{}]; choose one of those",
                    listed(&attributes)
                )));
            }
            (&Err(vertex), Some((name, true))) => {
                return Err(report.origin.fault(format_args!(
                    "the node {} has no {name:?} of its own; give each node one, or drop --id-attribute",
                    id(vertex)
                )));
            }
            _ if texts.len() > 0 => report.note(
                "some nodes have no label of their own, so ids are the values of `id`; --id-attribute names another attribute",
            ),
            _ => unused.into_iter().for_each(|name| {
                report.note(format_args!(
                    "ids are the values of `id`, though nodes have a {name}; `--id-attribute {name}` uses that"
                ))
            }),
        }
        let declared = try_collect(nodes.into_iter().map(|(vertex, _)| vertex), WHAT)?;
        Ok(Nodes { declared, names: numbers.ok().map(|numbers| (numbers, texts)) })
    }
}

//! Collects a document's nodes, and chooses their ids. An attribute such as `label` can serve only if
//! each node has a value of its own, which shows at the end.

use std::collections::BTreeSet;

use crate::graph::{Interner, Names};
use crate::io::read::fields::role::is_same_name;
use crate::io::read::location::listed;
use crate::io::read::{FileReport, ReadOptions, excerpt};
use crate::memory::{try_collect, try_filled, try_push};
use crate::{Error, Result};

const WHAT: &str = "the nodes";
const MAX_LISTED: usize = 100;

#[derive(Default)]
pub(super) struct Nodes<'a> {
    /// The attribute that gives the ids, and whether the caller asked for it.
    naming: Option<&'a str>,
    is_asked: bool,
    ids: Interner,
    /// Each node's value of that attribute among `texts`.
    names: Vec<Option<u32>>,
    texts: Interner,
    /// What edges may call the nodes in place of their ids, and how many have one of their own.
    aliases: Interner,
    aliased: usize,
    attributes: BTreeSet<String>,
    /// An attribute such as `name` that says more than the id.
    unused: Option<String>,
}

impl<'a> Nodes<'a> {
    pub(super) fn new(options: &'a ReadOptions, usual: Option<&'a str>) -> Self {
        let asked = options.id_attribute.as_deref();
        Self { naming: asked.or(usual), is_asked: asked.is_some(), ..Self::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.names.len()
    }

    /// Gives the node's number, for its attributes.
    pub(super) fn add(&mut self, id: &str) -> Result<usize> {
        let node = self.ids.intern(id)? as usize;
        if node < self.len() {
            return Err(Error::input(format!(
                "two nodes have the id {}; give each its own",
                excerpt(id)
            )));
        }
        try_push(&mut self.names, None, WHAT).map(|()| node)
    }

    /// The node that an edge's end is sure to mean: it has this id, and ends cannot all be aliases,
    /// since a node before the last has none.
    pub(super) fn find(&self, id: &str) -> Option<u32> {
        (self.aliased + 1 < self.len()).then(|| self.ids.find(id))?
    }

    pub(super) fn set_alias(&mut self, node: usize, alias: &str) -> Result<()> {
        self.aliases
            .intern(alias)
            .map(|number| self.aliased += usize::from(number as usize == node))
    }

    pub(super) fn set(
        &mut self,
        node: usize,
        id: &str,
        attribute: &str,
        value: &str,
    ) -> Result<()> {
        match self.naming {
            _ if value.is_empty() => {}
            Some(naming) if is_same_name(naming, attribute) => {
                // Of `label` and `Label`, the one that is spelled as asked for wins.
                let earlier = self.names[node].filter(|_| naming != attribute);
                self.names[node] = Some(earlier.map_or_else(|| self.texts.intern(value), Ok)?);
            }
            _ if self.unused.is_none() && value != id => {
                let is_name =
                    ["name", "label"].iter().any(|name| name.eq_ignore_ascii_case(attribute));
                self.unused = is_name.then(|| attribute.to_owned());
            }
            _ => {}
        }
        if self.is_asked
            && self.attributes.len() < MAX_LISTED
            && !self.attributes.contains(attribute)
        {
            self.attributes.insert(attribute.to_owned());
        }
        Ok(())
    }

    /// Gives the ids of the graph, and the position among them of each of the `ends`.
    pub(super) fn finish(self, ends: &Names, report: &mut FileReport) -> Result<(Names, Vec<u32>)> {
        let Self { naming, is_asked, ids, names, texts, aliases, aliased, attributes, mut unused } =
            self;
        // An end that is not known comes after the nodes.
        let look_up = |mut known: Interner| -> Result<_> {
            let mut nodes = try_filled(0, ends.len(), WHAT)?;
            for (end, node) in nodes.iter_mut().enumerate() {
                *node = known.intern(ends.get(end))?;
            }
            Ok((known.finish(), nodes))
        };
        let (count, texts, (mut ids, mut nodes)) = (names.len(), texts.finish(), look_up(ids)?);
        if ids.len() > count
            && aliased == count
            && let (aliases, found) = look_up(aliases)?
            && aliases.len() == count
        {
            // A node with no id went by its position, and its alias says more.
            let is_unnamed = |node: usize| ids.get(node).parse() == Ok(node);
            unused.take_if(|_| (0..count).any(is_unnamed));
            let id = |node| if is_unnamed(node) { aliases.get(node) } else { ids.get(node) };
            (ids, nodes) = (Names::distinct((0..count).map(id), "nodes")?, found);
        }
        let undeclared = (ids.len() > count).then(|| excerpt(ids.get(count)));
        if let Some(id) = undeclared.as_ref().filter(|_| count > 0) {
            report.note(format_args!(
                "edges name vertices that no node declares, such as {id}; they were added"
            ));
        }
        let mut is_used = try_filled(false, texts.len(), WHAT)?;
        let lacks_name = |name: &Option<u32>| {
            name.is_none_or(|name| std::mem::replace(&mut is_used[name as usize], true))
        };
        let unnamed = names.iter().position(lacks_name).map(|node| excerpt(ids.get(node)));
        match (unnamed.or(undeclared), naming.filter(|_| is_asked)) {
            (None, _) => ids = texts.reordered(&try_collect(names.into_iter().flatten(), WHAT)?)?,
            (_, Some(asked)) if texts.len() == 0 && is_same_name(asked, "id") => {}
            (_, Some(asked)) if texts.len() == 0 => {
                return Err(Error::input(format!(
                    "--id-attribute is {asked:?}, but the nodes have [{}]; choose one of those",
                    listed(&attributes)
                )));
            }
            (Some(id), Some(asked)) => {
                return Err(Error::input(format!(
                    "the node {id} has no {asked:?} of its own; give each node one, or drop --id-attribute"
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
        Ok((ids, nodes))
    }
}

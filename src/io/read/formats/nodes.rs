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
    /// What edges may call the nodes in place of their ids. They count only if each node has its own.
    pub(super) aliases: Interner,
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

    /// Gives the id that each node has in the graph, and the node that each of the `ends` stands for.
    pub(super) fn finish(
        self,
        ends: &Names,
        report: &mut FileReport,
    ) -> Result<(Names, Vec<Option<u32>>)> {
        let Self { naming, is_asked, ids, names, texts, aliases, attributes, mut unused } = self;
        let (mut ids, texts, aliases) = (ids.finish(), texts.finish(), aliases.finish());
        let look_up = |known: &Names| {
            known.build_index()?;
            try_collect((0..ends.len()).map(|end| known.find(ends.get(end))), WHAT)
        };
        let mut nodes = look_up(&ids)?;
        if nodes.contains(&None)
            && aliases.len() == ids.len()
            && !look_up(&aliases)?.contains(&None)
        {
            // A node with no id went by its position, and its alias says more.
            let is_unnamed = |node: usize| ids.get(node).parse() == Ok(node);
            unused.take_if(|_| (0..ids.len()).any(is_unnamed));
            let id = |node| if is_unnamed(node) { aliases.get(node) } else { ids.get(node) };
            (ids, nodes) = (Names::distinct((0..ids.len()).map(id), "nodes")?, look_up(&aliases)?);
        }
        let undeclared = nodes.iter().position(Option::is_none).map(|end| excerpt(ends.get(end)));
        if let Some(id) = undeclared.as_ref().filter(|_| !names.is_empty()) {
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
            (None, _) => ids = Names::distinct(names.iter().flatten().map(|&name| texts.get(name as usize)), "nodes")?,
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

//! Reads N-Triples and Turtle. Each triple is an edge from its subject to its object, with the
//! predicate for a label.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use oxrdf::{BlankNode, NamedOrBlankNode, Quad};
use oxttl::{NQuadsParser, TriGParser, TurtleSyntaxError};

use super::numbered::refuse_columns;
use crate::Result;
use crate::io::read::collect::{Batch, Direction, Values};
use crate::io::read::location::{counted, malformed};
use crate::io::read::text::{Block, Text, check_held};
use crate::io::read::{ReadContext, Role};
use crate::memory::reserve_map;

/// Relative IRIs need a base. It is taken off again, so that ids do not depend on the file's place.
const BASE: &str = "corowalk://base/";

/// Numbers for the nodes that Turtle writes as `[]`, to which the parser gives random ids.
type Unnamed = foldhash::HashMap<BlankNode, usize>;

#[derive(Default)]
struct Triples {
    /// How many earlier files had blank nodes. A blank node belongs to its file alone.
    scope: u32,
    has_blanks: AtomicBool,
    literals: AtomicU64,
}

fn relative(iri: &str) -> &str {
    iri.strip_prefix(BASE).map_or(iri, |rest| if rest.is_empty() { "." } else { rest })
}

impl Triples {
    fn new(context: &ReadContext) -> Result<Self> {
        refuse_columns(context.options, &[Role::Label])?;
        Ok(Self { scope: context.collector.blank_scopes, ..Self::default() })
    }

    /// Adds what a parser has found in a block, and tells whether that was anything. It counts its
    /// lines from `first_line`.
    fn add_all(
        &self,
        parsed: impl FnMut() -> Option<Result<Quad, TurtleSyntaxError>>,
        (block, first_line): (&Block, u64),
        mut unnamed: Option<&mut Unnamed>,
        batch: &mut Batch,
    ) -> Result<bool> {
        let (mut literals, mut has_any) = (0, false);
        for quad in std::iter::from_fn(parsed) {
            let Quad { subject, predicate, object, .. } = quad.map_err(|fault| {
                block.origin.locate(
                    first_line + fault.location().start.line,
                    malformed("RDF", fault.message()),
                )
            })?;
            has_any = true;
            let Ok(object) = NamedOrBlankNode::try_from(object) else {
                literals += 1;
                continue;
            };
            let [source, target] =
                [&subject, &object].map(|node| self.id(node, unnamed.as_deref_mut()));
            let label = relative(predicate.as_str());
            batch.add([&source?, &target?], Values { label, ..Values::default() })?;
        }
        self.literals.fetch_add(literals, Relaxed);
        Ok(has_any)
    }

    fn id<'a>(
        &self,
        node: &'a NamedOrBlankNode,
        unnamed: Option<&mut Unnamed>,
    ) -> Result<Cow<'a, str>> {
        let node = match node {
            NamedOrBlankNode::NamedNode(node) => return Ok(relative(node.as_str()).into()),
            NamedOrBlankNode::BlankNode(node) => node,
        };
        self.has_blanks.store(true, Relaxed);
        let is_random = node.as_ref().unique_id().is_some_and(|id| id > u128::from(u64::MAX));
        let id = match unnamed.filter(|_| is_random) {
            Some(numbers) => {
                let next = numbers.len() + 1;
                reserve_map(numbers, 1, "the blank nodes")?;
                format!("_:[{}]", numbers.entry(node.clone()).or_insert(next))
            }
            None => node.to_string(),
        };
        Ok(if self.scope == 0 { id } else { format!("{id}/{}", self.scope + 1) }.into())
    }

    fn finish(self, ReadContext { collector, report, .. }: &mut ReadContext) {
        collector.is_declared_directed = true;
        collector.blank_scopes += u32::from(self.has_blanks.into_inner());
        if self.scope > 0 && collector.blank_scopes > self.scope {
            report.note("its blank nodes are not those of the other files; join the files if they were cut from one");
        }
        if let literals @ 1.. = self.literals.into_inner() {
            let count = counted(literals, "triple", "triples");
            report.note(format_args!("left out {count} with a literal for an object"));
        }
    }
}

/// A triple is a line, so all threads parse.
pub(super) fn read_lines(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let triples = Triples::new(context)?;
    text.parse_blocks(&context.collector, Direction::OneWay, str::len, |block, batch| {
        let mut parser = NQuadsParser::new().lenient().low_level();
        parser.extend_from_slice(block.text.as_bytes());
        parser.end();
        triples.add_all(|| parser.parse_next(), (block, block.first_line), None, batch).map(drop)
    })?;
    triples.finish(context);
    Ok(())
}

pub(super) fn read_turtle(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let (triples, mut unnamed) = (Triples::new(context)?, Unnamed::default());
    let mut batch = context.collector.batch(Direction::OneWay);
    let parser = TriGParser::new().with_base_iri(BASE).expect("the base is an IRI");
    let (mut parser, mut block) = (parser.lenient().low_level(), Block::default());
    // The bytes since the last triple, and the line on which they start.
    let (mut waiting, mut line) = (0, 1);
    while !parser.is_end() {
        match text.next_block(&mut block, str::len)? {
            true => parser.extend_from_slice(block.text.as_bytes()),
            false => parser.end(),
        }
        waiting += block.text.len();
        if triples.add_all(|| parser.parse_next(), (&block, 1), Some(&mut unnamed), &mut batch)? {
            (waiting, line) = (0, block.first_line);
        }
        check_held(waiting).map_err(|error| text.origin.locate(line, error))?;
    }
    batch.flush()?;
    triples.finish(context);
    Ok(())
}

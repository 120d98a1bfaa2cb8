//! Reads N-Triples and Turtle. Each triple is an edge from its subject to its object, with the
//! predicate for a label.

use std::borrow::Cow;

use oxrdf::{BlankNode, NamedOrBlankNode, Quad, Term};
use oxttl::{NQuadsParser, TriGParser, TurtleSyntaxError};

use super::numbered::refuse_columns;
use crate::Result;
use crate::io::read::collect::{Batch, Collector, Direction, Values};
use crate::io::read::location::counted;
use crate::io::read::text::{Block, Text};
use crate::io::read::{Origin, ReadContext, Role};
use crate::memory::reserve_map;

/// Relative IRIs need a base. It is taken off again, so that ids do not depend on the file's place.
const BASE: &str = "corowalk://base/";

#[derive(Default)]
struct Counts {
    literals: u64,
    blanks: u64,
}

struct Triples<'a> {
    batch: Batch<'a>,
    counts: Counts,
    /// How many earlier files had blank nodes. A blank node belongs to its file alone.
    scope: u32,
    /// Numbers for the nodes that Turtle writes as `[]`, to which the parser gives random ids.
    unnamed: Option<foldhash::HashMap<BlankNode, usize>>,
}

fn relative(iri: &str) -> &str {
    iri.strip_prefix(BASE).map_or(iri, |rest| if rest.is_empty() { "." } else { rest })
}

impl<'a> Triples<'a> {
    fn new(collector: &'a Collector, unnamed: Option<foldhash::HashMap<BlankNode, usize>>) -> Self {
        Self {
            batch: collector.batch(Direction::OneWay),
            counts: Counts::default(),
            scope: collector.blank_scopes,
            unnamed,
        }
    }

    fn add(&mut self, Quad { subject, predicate, object, .. }: &Quad) -> Result<()> {
        if object.is_literal() {
            self.counts.literals += 1;
            return Ok(());
        }
        let source = match subject {
            NamedOrBlankNode::NamedNode(node) => Cow::from(relative(node.as_str())),
            NamedOrBlankNode::BlankNode(node) => self.blank(node)?.into(),
        };
        let target = match object {
            Term::NamedNode(node) => Cow::from(relative(node.as_str())),
            Term::BlankNode(node) => self.blank(node)?.into(),
            Term::Literal(_) => return Ok(()),
        };
        self.batch.add(
            [&source, &target],
            Values { label: relative(predicate.as_str()), ..Values::default() },
        )
    }

    fn blank(&mut self, node: &BlankNode) -> Result<String> {
        let is_random = node.as_ref().unique_id().is_some_and(|id| id > u128::from(u64::MAX));
        self.counts.blanks += 1;
        let id = match self.unnamed.as_mut().filter(|_| is_random) {
            Some(numbers) => {
                let next = numbers.len() + 1;
                reserve_map(numbers, 1, "the blank nodes")?;
                format!("_:[{}]", numbers.entry(node.clone()).or_insert(next))
            }
            None => node.to_string(),
        };
        Ok(if self.scope == 0 { id } else { format!("{id}/{}", self.scope + 1) })
    }
}

fn refusal(origin: &Origin, first_line: u64, fault: TurtleSyntaxError) -> crate::Error {
    let cause: String = fault.message().chars().take(200).collect();
    let line = first_line + fault.location().start.line;
    origin
        .fault_at(line, format_args!("the RDF is malformed: {cause}; repair it, or check --format"))
}

fn finish(counts: &[Counts], context: &mut ReadContext) {
    let literals = counts.iter().map(|counts| counts.literals).sum();
    context.collector.blank_scopes += u32::from(counts.iter().any(|counts| counts.blanks > 0));
    if context.collector.blank_scopes > 1 && counts.iter().any(|counts| counts.blanks > 0) {
        context.report.note("its blank nodes are not those of the other files; join the files if they were cut from one");
    }
    context.collector.is_declared_directed = true;
    if literals > 0 {
        let count = counted(literals, "triple", "triples");
        context.report.note(format_args!("left out {count} with a literal for an object"));
    }
}

/// A triple is a line, so all threads parse.
pub(super) fn read_lines(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    refuse_columns(context, &[Role::Label])?;
    let (origin, collector) = (text.origin.clone(), &*context.collector);
    let workers = text.parse_blocks(
        str::len,
        || Triples::new(collector, None),
        |triples, block| {
            let mut parser = NQuadsParser::new().lenient().low_level();
            for (line, text) in (block.first_line..).zip(block.text.split_inclusive('\n')) {
                parser.extend_from_slice(text.as_bytes());
                while let Some(quad) = parser.parse_next() {
                    let quad = quad.map_err(|fault| refusal(&origin, block.first_line, fault))?;
                    triples.add(&quad).map_err(|error| origin.locate(line, error))?;
                }
            }
            parser.end();
            while let Some(quad) = parser.parse_next() {
                let quad = quad.map_err(|fault| refusal(&origin, block.first_line, fault))?;
                triples.add(&quad).map_err(|error| origin.place(error))?;
            }
            triples.batch.flush()
        },
    )?;
    finish(&workers.into_iter().map(|triples| triples.counts).collect::<Vec<_>>(), context);
    Ok(())
}

pub(super) fn read_turtle(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    refuse_columns(context, &[Role::Label])?;
    let mut triples = Triples::new(context.collector, Some(Default::default()));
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
        while let Some(quad) = parser.parse_next() {
            (waiting, line) = (0, block.first_line);
            let quad = quad.map_err(|fault| refusal(&text.origin, 1, fault))?;
            triples.add(&quad).map_err(|error| text.origin.place(error))?;
        }
        Text::check_item(waiting).map_err(|error| text.origin.locate(line, error))?;
    }
    triples.batch.flush()?;
    let Triples { counts, .. } = { triples };
    finish(&[counts], context);
    Ok(())
}

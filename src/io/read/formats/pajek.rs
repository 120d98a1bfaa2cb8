//! Reads Pajek networks: `*Vertices`, and then sections of arcs, edges, lists or a matrix.

use std::collections::HashMap;

use super::numbered::{Weights, vertex, vertex_count};
use super::opening::starts;
use crate::io::read::collect::{Batch, Direction, Values};
use crate::io::read::fields::number::{is_number, is_zero};
use crate::io::read::table::{Dialect, Field};
use crate::io::read::text::Text;
use crate::io::read::{FileReport, ReadContext, Role, Separator, excerpt, limits};
use crate::memory::reserve_map;
use crate::{Error, Result};

const DIALECT: Dialect = Dialect::new(Separator::SPACE, false).of_any_width();

const OTHER_SECTIONS: [&str; 5] = ["partition", "vector", "permutation", "cluster", "hierarchy"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Vertices,
    Pairs,
    Lists,
    /// With the number of entries so far.
    Matrix(u64),
    /// The partitions and vectors of a project file.
    Other,
}

struct Network<'a> {
    section: Section,
    vertices: u64,
    /// The vertices of the first mode in a two-mode network, and else 0.
    first_mode: u64,
    labels: HashMap<u64, String>,
    /// The name of the section's relation.
    relation: String,
    edges: u64,
    has_weights: bool,
    weights: Weights,
    batch: Batch<'a>,
    report: &'a mut FileReport,
}

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let weights = Weights::new(context.options, &[Role::Label])?;
    let heading = find_vertices(text)?;
    let counts = DIALECT.split(&heading);
    let count = |at: usize| vertex_count(counts.get(at).map(|count| &**count));
    let vertices = count(1)?;
    let mut network = Network {
        section: Section::Vertices,
        vertices,
        first_mode: if counts.len() > 2 { count(2)?.min(vertices) } else { 0 },
        labels: HashMap::new(),
        relation: String::new(),
        edges: 0,
        has_weights: false,
        weights,
        batch: context.collector.batch(Direction::TwoWay),
        report: &mut context.report,
    };
    text.for_each_line(|number, line| {
        let mut records = DIALECT.records(line, number);
        // A description is free text, whose quotes need not match.
        if line.starts_with('%') || opens(line, &["description"]) || records.advance()?.is_none() {
            return Ok(());
        }
        if line.starts_with('*') {
            network.open(&records.fields)
        } else {
            network.add(&records.fields)
        }
    })?;
    network.finish().map_err(|error| text.origin.locate(text.line() - 1, error))
}

fn opens(line: &str, sections: &[&str]) -> bool {
    line.strip_prefix('*').is_some_and(|rest| sections.iter().any(|section| starts(rest, section)))
}

/// Passes over free text, and over the partitions and vectors that come before the network.
fn find_vertices(text: &mut Text) -> Result<String> {
    let mut is_elsewhere = false;
    while text.peek()?.is_some()
        && let line = text.header(|_| false)?
        && !opens(&line, &["arcs", "edges", "matrix"])
    {
        if opens(&line, &["vertices"]) && !is_elsewhere {
            return Ok(line);
        }
        is_elsewhere = opens(&line, &OTHER_SECTIONS) || is_elsewhere && !opens(&line, &["network"]);
    }
    Err(Error::input(
        "a Pajek network starts with a line such as \"*Vertices 5\"; add it, or check --format",
    ))
}

impl Network<'_> {
    fn open(&mut self, fields: &[Field]) -> Result<()> {
        self.close()?;
        let keyword = fields[0][1..].to_ascii_lowercase();
        self.section = match &*keyword {
            name if OTHER_SECTIONS.contains(&name) => Section::Other,
            "vertices" if self.section == Section::Other => Section::Other,
            "network" | "vertices" => {
                return Err(Error::input(
                    "a second network starts here; save each in a file of its own",
                ));
            }
            "arcs" | "edges" => Section::Pairs,
            "arcslist" | "edgeslist" => Section::Lists,
            "matrix" => Section::Matrix(0),
            _ => {
                return Err(Error::input(format!(
                    "{} is not a section of a network; correct it, or remove the section",
                    excerpt(&fields[0])
                )));
            }
        };
        let is_square = keyword == "matrix" && self.first_mode == 0;
        self.batch.direct(Direction::of(keyword.starts_with("arcs") || is_square));
        // As in `*Arcs :2 "knows"`.
        let number = fields.get(1).and_then(|field| field.strip_prefix(':'));
        self.relation =
            number.map_or("", |number| fields.get(2).map_or(number, |name| name)).into();
        Ok(())
    }

    /// Rows and columns of a matrix, and the number before its first column.
    fn matrix_shape(&self) -> (u64, u64, u64) {
        let rows = if self.first_mode == 0 { self.vertices } else { self.first_mode };
        (rows, self.vertices - self.first_mode, self.first_mode)
    }

    fn close(&mut self) -> Result<()> {
        let (rows, columns, _) = self.matrix_shape();
        match self.section {
            Section::Matrix(entries) if entries != rows * columns => Err(Error::input(format!(
                "the matrix has {entries} entries, and needs {}; complete it",
                rows * columns
            ))),
            Section::Vertices => {
                let mut seen = HashMap::new();
                reserve_map(&mut seen, self.labels.len(), "the labels")?;
                // A vertex with no label goes by its number, which a label must not spell.
                let is_taken = |label: &str| {
                    let number =
                        label.parse().ok().filter(|number: &u64| number.to_string() == label);
                    number.is_some_and(|number| {
                        (1..=self.vertices).contains(&number) && !self.labels.contains_key(&number)
                    })
                };
                let shared = self
                    .labels
                    .values()
                    .filter(|&label| seen.insert(label, ()).is_some() || is_taken(label));
                if let Some(label) = shared.min().map(|label| excerpt(label)) {
                    self.labels.clear();
                    self.report.note(format_args!(
                        "several vertices have the label {label}, so ids are the vertex numbers"
                    ));
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn add(&mut self, fields: &[Field]) -> Result<()> {
        let vertices = self.vertices;
        let number = |at: usize| vertex(fields.get(at).map(|field| &**field), vertices);
        match self.section {
            Section::Other => Ok(()),
            Section::Vertices => {
                let (number, label) = (number(0)?, fields.get(1).filter(|label| !label.is_empty()));
                reserve_map(&mut self.labels, 1, "the labels")?;
                match label.and_then(|label| self.labels.insert(number, label.to_string())) {
                    Some(_) => Err(Error::input(format!(
                        "vertex {number} is listed twice; if edges start here, put *Edges or *Arcs above them"
                    ))),
                    None => Ok(()),
                }
            }
            Section::Pairs => {
                let is_parameter = |field: &str| {
                    field.starts_with(|c: char| c.is_ascii_alphabetic() || c == '[')
                        && !is_number(field)
                };
                let weight =
                    fields.get(2).map(|field| &**field).filter(|field| !is_parameter(field));
                let label =
                    fields.windows(2).skip(2).find(|pair| pair[0] == "l").map(|pair| &*pair[1]);
                self.add_edge([number(0)?, number(1)?], weight, label)
            }
            Section::Lists => {
                let source = number(0)?;
                fields[1..].iter().try_for_each(|field| {
                    // In a signed network, a negative number is an edge of weight -1.
                    let unsigned = field.strip_prefix('-');
                    let target = vertex(unsigned.or(Some(field)), vertices)?;
                    self.add_edge([source, target], unsigned.and(Some("-1")), None)
                })
            }
            Section::Matrix(before) => {
                let (rows, columns, offset) = self.matrix_shape();
                self.section = Section::Matrix(before + fields.len() as u64);
                for (entry, field) in (before..rows * columns).zip(fields) {
                    if !is_zero(field)? {
                        let ends = [entry / columns + 1, offset + entry % columns + 1];
                        self.add_edge(ends, Some(field), None)?;
                    }
                }
                Ok(())
            }
        }
    }

    fn add_edge(
        &mut self,
        ends: [u64; 2],
        weight: Option<&str>,
        label: Option<&str>,
    ) -> Result<()> {
        self.edges += 1;
        self.has_weights |= weight.is_some_and(|weight| weight.parse() != Ok(1.0));
        let (weight, label) = (self.weights.parse(weight)?, label.unwrap_or(&self.relation));
        let [mut source, mut target] = [itoa::Buffer::new(); 2];
        let ids = [id(&self.labels, ends[0], &mut source), id(&self.labels, ends[1], &mut target)];
        self.batch.add(ids, Values { label, ..weight.into() })
    }

    fn finish(&mut self) -> Result<()> {
        self.close()?;
        limits::check_declared(self.vertices, self.edges + self.labels.len() as u64)?;
        for number in 1..=self.vertices {
            let side = usize::from(self.first_mode > 0 && number > self.first_mode);
            self.batch.add_vertex(id(&self.labels, number, &mut itoa::Buffer::new()), side)?;
        }
        self.weights.note(self.has_weights, self.report);
        self.batch.flush()
    }
}

fn id<'a>(labels: &'a HashMap<u64, String>, number: u64, digits: &'a mut itoa::Buffer) -> &'a str {
    labels.get(&number).map_or_else(|| digits.format(number), String::as_str)
}

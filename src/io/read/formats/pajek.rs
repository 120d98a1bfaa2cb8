//! Reads Pajek networks: `*Vertices`, and then sections of arcs, edges, lists or a matrix.

use std::collections::HashMap;

use super::numbered::{Weights, vertex, vertex_count};
use super::opening::starts;
use crate::io::read::collect::{Batch, Direction, Values};
use crate::io::read::fields::number::{is_number, is_zero};
use crate::io::read::table::{Dialect, Field};
use crate::io::read::text::Text;
use crate::io::read::{ReadContext, Role, Separator, excerpt, limits};
use crate::memory::reserve_map;
use crate::{Error, Result};

const DIALECT: Dialect = Dialect::new(Separator::SPACE, false);

const OTHER_SECTIONS: [&str; 5] = ["partition", "vector", "permutation", "cluster", "hierarchy"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Start,
    Vertices,
    Pairs(Direction),
    Lists(Direction),
    /// With the number of entries so far.
    Matrix(u64),
    /// The partitions and vectors of a project file.
    Other,
    /// Those that come before its network.
    OtherFirst,
}

struct Network<'a> {
    section: Section,
    vertices: u64,
    /// The vertices of the first mode in a two-mode network, and else 0.
    first_mode: u64,
    labels: HashMap<u64, String>,
    /// A label that two vertices share, so that numbers are the ids.
    shared_label: Option<String>,
    /// The name of the section's relation.
    relation: String,
    edges: u64,
    has_weights: bool,
    weights: Weights,
    batches: [Batch<'a>; 2],
}

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let weights = Weights::new(context, &[Role::Label])?;
    let mut network = Network {
        section: Section::Start,
        vertices: 0,
        first_mode: 0,
        labels: HashMap::new(),
        shared_label: None,
        relation: String::new(),
        edges: 0,
        has_weights: false,
        weights,
        batches: context.collector.batches(),
    };
    text.for_each_line(|number, line| {
        let mut records = DIALECT.records(line, number).of_any_width();
        if network.is_passed_over(line)? {
            return Ok(());
        }
        if line.starts_with('%') || records.advance()?.is_none() {
            return Ok(());
        }
        if line.starts_with('*') {
            network.open(&records.fields)
        } else {
            network.add(&records.fields)
        }
    })?;
    network.finish().map_err(|error| text.origin.locate(text.line() - 1, error))?;
    let Network { shared_label, has_weights, .. } = { network };
    if let Some(label) = shared_label {
        context.report.note(format_args!(
            "several vertices have the label {}, so ids are the vertex numbers",
            excerpt(&label)
        ));
    }
    weights.note(has_weights, context);
    Ok(())
}

impl Network<'_> {
    /// Whether a line is a description, or comes before the vertices. Such a line is free text,
    /// whose quotes need not match.
    fn is_passed_over(&mut self, line: &str) -> Result<bool> {
        let opens = |keywords: &[&str]| {
            line.strip_prefix('*')
                .is_some_and(|rest| keywords.iter().any(|keyword| starts(rest, keyword)))
        };
        match self.section {
            Section::Start if opens(&["vertices"]) => return Ok(false),
            Section::Start | Section::OtherFirst if opens(&["arcs", "edges", "matrix"]) => {
                return Err(no_vertices());
            }
            Section::Start if opens(&OTHER_SECTIONS) => self.section = Section::OtherFirst,
            Section::OtherFirst if opens(&["network"]) => self.section = Section::Start,
            Section::Start | Section::OtherFirst => {}
            _ => return Ok(opens(&["description"])),
        }
        Ok(true)
    }

    fn open(&mut self, fields: &[Field]) -> Result<()> {
        self.close()?;
        let field = |at: usize| fields.get(at).map(|field| &**field);
        let keyword = fields[0].to_ascii_lowercase();
        self.section = match (self.section, &keyword[1..]) {
            (Section::Start, "vertices") => {
                self.vertices = vertex_count(field(1))?;
                self.first_mode =
                    field(2).map_or(Ok(0), |count| vertex_count(Some(count)))?.min(self.vertices);
                Section::Vertices
            }

            (_, name) if OTHER_SECTIONS.contains(&name) => Section::Other,
            (Section::Other, "vertices") => Section::Other,
            (_, "network" | "vertices") => {
                return Err(Error::input(
                    "a second network starts here; save each in a file of its own",
                ));
            }
            (_, "arcs") => Section::Pairs(Direction::OneWay),
            (_, "edges") => Section::Pairs(Direction::TwoWay),
            (_, "arcslist") => Section::Lists(Direction::OneWay),
            (_, "edgeslist") => Section::Lists(Direction::TwoWay),
            (_, "matrix") => Section::Matrix(0),
            _ => {
                return Err(Error::input(format!(
                    "{} is not a section of a network; correct it, or remove the section",
                    excerpt(&fields[0])
                )));
            }
        };
        // As in `*Arcs :2 "knows"`.
        let number = field(1).and_then(|field| field.strip_prefix(':'));
        self.relation = number.map_or("", |number| field(2).unwrap_or(number)).to_owned();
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
                self.shared_label = self
                    .labels
                    .values()
                    .filter(|&label| seen.insert(label, ()).is_some() || is_taken(label))
                    .min()
                    .cloned();
                if self.shared_label.is_some() {
                    self.labels.clear();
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
            Section::Start | Section::OtherFirst | Section::Other => Ok(()),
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
            Section::Pairs(direction) => {
                let is_parameter = |field: &str| {
                    field.starts_with(|c: char| c.is_ascii_alphabetic() || c == '[')
                        && !is_number(field)
                };
                let weight =
                    fields.get(2).map(|field| &**field).filter(|field| !is_parameter(field));
                let label =
                    fields.windows(2).skip(2).find(|pair| pair[0] == "l").map(|pair| &*pair[1]);
                self.add_edge(direction, [number(0)?, number(1)?], weight, label)
            }
            Section::Lists(direction) => {
                let source = number(0)?;
                fields[1..].iter().try_for_each(|field| {
                    // In a signed network, a negative number is an edge of weight -1.
                    let unsigned = field.strip_prefix('-');
                    let target = vertex(unsigned.or(Some(field)), vertices)?;
                    self.add_edge(direction, [source, target], unsigned.and(Some("-1")), None)
                })
            }
            Section::Matrix(before) => {
                let (rows, columns, offset) = self.matrix_shape();
                self.section = Section::Matrix(before + fields.len() as u64);
                for (entry, field) in (before..rows * columns).zip(fields) {
                    if !is_zero(field)? {
                        let ends = [entry / columns + 1, offset + entry % columns + 1];
                        self.add_edge(Direction::of(offset == 0), ends, Some(field), None)?;
                    }
                }
                Ok(())
            }
        }
    }

    fn add_edge(
        &mut self,
        direction: Direction,
        ends: [u64; 2],
        weight: Option<&str>,
        label: Option<&str>,
    ) -> Result<()> {
        self.edges += 1;
        self.has_weights |= weight.is_some_and(|weight| weight.parse() != Ok(1.0));
        let values = Values {
            weight: self.weights.parse(weight)?,
            label: label.unwrap_or(&self.relation),
            ..Values::default()
        };
        let [mut source, mut target] = [itoa::Buffer::new(); 2];
        let ids = [id(&self.labels, ends[0], &mut source), id(&self.labels, ends[1], &mut target)];
        self.batches[direction as usize].add(ids, values)
    }

    fn finish(&mut self) -> Result<()> {
        if matches!(self.section, Section::Start | Section::OtherFirst) {
            return Err(no_vertices());
        }
        self.close()?;
        limits::check_declared(self.vertices, self.edges + self.labels.len() as u64)?;
        for number in 1..=self.vertices {
            let side = usize::from(self.first_mode > 0 && number > self.first_mode);
            self.batches[0].add_vertex(id(&self.labels, number, &mut itoa::Buffer::new()), side)?;
        }
        self.batches.iter_mut().try_for_each(Batch::flush)
    }
}

fn id<'a>(labels: &'a HashMap<u64, String>, number: u64, digits: &'a mut itoa::Buffer) -> &'a str {
    labels.get(&number).map_or_else(|| digits.format(number), String::as_str)
}

fn no_vertices() -> Error {
    Error::input(
        "a Pajek network starts with a line such as \"*Vertices 5\"; add it, or check --format",
    )
}

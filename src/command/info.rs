//! Implements `corowalk info`, which shows what was read, so that a user can check each guess.

use std::io::Write;

use crate::io::{FileReport, Output};
use crate::{Loaded, Result};
use serde_json::{Map, Value, json};

use super::input::{self, WantedColumns};
use super::messages::Messages;

#[derive(clap::Args)]
pub struct Args {
    /// Write one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: input::Args,
}

type Facts = Vec<(&'static str, Value)>;

impl Args {
    pub fn run(self, messages: &Messages) -> Result<()> {
        let loaded = self.input.read(WantedColumns::default())?;
        loaded.notes().for_each(|note| messages.note(note));
        let mut output = Output::stdout();
        let text = if self.json { as_json(&loaded) } else { as_text(&loaded) };
        writeln!(output, "{text}")?;
        output.finish()
    }
}

fn graph_facts(loaded: &Loaded) -> Facts {
    let (graph, summary) = (loaded.graph(), loaded.graph().summary());
    vec![
        ("vertices", json!(graph.vertex_count())),
        ("edges", json!(graph.edge_count())),
        ("directed", json!(graph.is_directed())),
        ("isolated", json!(summary.isolated)),
        ("dead_ends", json!(summary.dead_ends)),
        ("self_loops", json!(graph.self_loop_count())),
        ("repeats", json!(summary.repeats)),
        ("largest_degree", json!(summary.largest_degree)),
        ("weighted", json!(graph.weights().is_some())),
        ("timed", json!(graph.edge_times().is_some())),
        ("labels", json!(summary.labels)),
        ("vertex_types", json!(summary.vertex_types)),
        ("memory_bytes", json!(summary.bytes)),
    ]
}

fn file_facts(file: &FileReport) -> Facts {
    vec![
        ("file", json!(file.name())),
        ("format", json!(file.format.map(|format| format.to_string()))),
        ("compression", json!(file.compression)),
        ("encoding", json!(file.encoding)),
        ("separator", json!(file.separator.map(|separator| separator.to_string()))),
        ("header", json!(file.separator.map(|_| file.has_header))),
    ]
}

fn as_json(loaded: &Loaded) -> String {
    let object = |facts: Facts| -> Map<_, _> {
        facts.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    };
    let file = |file: &FileReport| {
        let mut facts = file_facts(file);
        facts.push(("columns", file.columns().collect()));
        object(facts)
    };
    let mut facts = graph_facts(loaded);
    facts.push(("files", loaded.files().iter().map(file).collect()));
    facts.push(("notes", loaded.notes().collect()));
    format!("{:#}", Value::from(object(facts)))
}

fn as_text(loaded: &Loaded) -> String {
    let line = |name: &str, value: &str| {
        let printable =
            |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
        format!(
            "{:<16}{}",
            name.replace('_', " "),
            value.chars().map(printable).collect::<String>()
        )
    };
    let fact = |(name, value): (&str, Value)| match value {
        Value::Null => None,
        Value::Bool(is_so) => Some(line(name, if is_so { "yes" } else { "no" })),
        Value::String(text) => Some(line(name, &text)),
        number => Some(line(name, &number.to_string())),
    };
    let mut lines = Vec::new();
    for file in loaded.files() {
        lines.extend(file_facts(file).into_iter().filter_map(fact));
        lines.extend(file.columns().map(|(role, place)| line(role, place)));
        lines.push(String::new());
    }
    lines.extend(graph_facts(loaded).into_iter().filter_map(fact));
    lines.join("\n")
}

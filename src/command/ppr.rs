//! Implements `corowalk ppr`, which writes one ranking, or with `--each` one for each source.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::io::{ListKind, Output};
use crate::memory::reserve;
use crate::options::{Scheme, Shard, one_of};
use crate::walk::find_type;
use crate::{Engine, Graph, OutputFormat, PageRank, Result, Sources, Vertex, VertexList};

use super::input::{self, WantedColumns};
use super::messages::Messages;
use super::run::{self, no_vertex, usage};

const FORMATS: &[OutputFormat] = &[OutputFormat::Text, OutputFormat::Jsonl];

fn count_or_all(text: &str) -> Result<usize> {
    let count = if text == "all" { Some(usize::MAX) } else { text.parse().ok() };
    count.ok_or_else(|| usage("give a number of 0 or more, or all"))
}

#[derive(clap::Args)]
#[group(id = "ppr")]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// The vertex to rank from; repeat it for several, which count equally
    #[arg(long, value_name = "ID", required_unless_present_any = ["sources", "each"])]
    source: Vec<String>,
    /// A file of sources, one a line, perhaps with weights in a second column
    #[arg(long, value_name = "FILE")]
    sources: Option<PathBuf>,
    /// The type of the sources: --source 7 then means TYPE:7, and --each takes all of that type
    #[arg(long, value_name = "TYPE", conflicts_with = "sources")]
    source_type: Option<String>,
    /// A ranking for each source, as source, id and score [default sources: every vertex]
    #[arg(long)]
    each: bool,
    /// The probability of jumping back to a source at each step
    #[arg(long, value_name = "P", default_value_t = 0.15)]
    restart: f64,
    /// A score p has a standard error of at most T × √p [default: 0.002, or 0.008 with --each]
    #[arg(long, value_name = "T")]
    tolerance: Option<f64>,
    /// In place of a tolerance: so many walks from each source, and no push
    #[arg(long, value_name = "N")]
    walks: Option<u64>,
    /// Write only the K highest scores, or all; otherwise all, or 20 with --each
    #[arg(long, value_name = "K", value_parser = count_or_all)]
    top: Option<usize>,
    /// Rank only the vertices of this type [default: all, or the first type of --metapath]
    #[arg(long, value_name = "TYPE")]
    target_type: Option<String>,
    /// Leave out the source and the vertices that it has an edge to
    #[arg(long)]
    exclude_neighbors: bool,
    /// Leave out the sources
    #[arg(long)]
    exclude_sources: bool,
    /// A file of vertices to leave out
    #[arg(long, value_name = "FILE")]
    exclude: Option<PathBuf>,
    /// A file of the only vertices to rank
    #[arg(long, value_name = "FILE")]
    candidates: Option<PathBuf>,
    /// Divide each score by max(1, degree)^B before --top, so that hubs count for less
    #[arg(long, value_name = "B")]
    degree_penalty: Option<f64>,
    /// Leave out a source that the graph lacks, with a note
    #[arg(long)]
    skip_missing: bool,
    /// Step against the direction of the edges
    #[arg(long)]
    reverse: bool,
    /// Vertex types for the steps to follow, such as item,user,item
    #[arg(long, value_name = "TYPES")]
    metapath: Option<Scheme>,
    /// Take only part I (from 0) of N of the sources; needs --each and --seed
    #[arg(long, value_name = "I/N", requires_all = ["seed", "each"])]
    shard: Option<Shard>,
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Overrides the extension; jsonl is an object a line, and safe for every id
    #[arg(long, value_name = "FORMAT", value_parser = one_of(FORMATS, OutputFormat::name))]
    output_format: Option<OutputFormat>,
    #[command(flatten)]
    input: input::Args,
    #[command(flatten)]
    run: run::Args,
}

impl Args {
    pub fn run(self, messages: &Messages) -> Result<()> {
        let pagerank = self.pagerank();
        pagerank.check()?;
        let lists = [&self.sources, &self.exclude, &self.candidates].map(Option::as_deref);
        let inputs: Vec<_> =
            self.input.paths().into_iter().chain(lists.into_iter().flatten()).collect();
        let run = self.run.begin(&[&self.output], &inputs, messages)?;
        let mut output = Output::create(&self.output)?;
        let name = self.output.to_string_lossy().to_lowercase();
        let is_json =
            self.output_format.unwrap_or(OutputFormat::of_name(&name)) == OutputFormat::Jsonl;
        if self.output_format.is_none() && !is_json {
            messages.note_on_name(&self.output, "tsv", "text with tabs");
        }
        let began = Instant::now();
        let graph = &self
            .input
            .load(WantedColumns { skips_others: true, ..WantedColumns::default() }, messages)?;
        let sources = self.sources(graph, messages)?;
        let set = |path: Option<&Path>| {
            Ok::<_, crate::Error>(
                self.input
                    .list(graph, path, ListKind::Set, messages)?
                    .map(VertexList::into_vertices),
            )
        };
        let pagerank = set(self.exclude.as_deref())?.into_iter().fold(pagerank, PageRank::exclude);
        let pagerank =
            set(self.candidates.as_deref())?.into_iter().fold(pagerank, PageRank::candidates);
        if self.reverse && !graph.is_directed() {
            messages.note(input::NOTHING_TO_REVERSE);
        }
        let (engine, load_time) = (run.tune(Engine::new(graph)), began.elapsed());

        let report = if self.each {
            run.with_progress_in("sources", self.output.as_os_str() == "-", || {
                engine.ppr_each_encoded(
                    &pagerank,
                    sources,
                    |source, scores, bytes| {
                        write_scores(graph, Some(source), scores, is_json, bytes)
                    },
                    |bytes| Ok(output.write_all(bytes)?),
                )
            })?
        } else {
            let unit = if self.walks.is_some() { "walks" } else { "rankings" };
            let ranking = run.with_progress_in(unit, false, || engine.ppr(&pagerank, sources))?;
            let mut lines = BufWriter::with_capacity(1 << 16, &mut output);
            write_scores(graph, None, ranking.scores(), is_json, &mut lines)?;
            lines.flush()?;
            ranking.report().clone()
        };
        output.finish()?;
        run.end(&report, load_time, None)
    }

    fn pagerank(&self) -> PageRank {
        let pagerank = (PageRank::new().restart(self.restart))
            .weighted(self.input.is_weighted())
            .reverse(self.reverse)
            .exclude_sources(self.exclude_sources)
            .exclude_neighbors(self.exclude_neighbors);
        let pagerank = self.degree_penalty.into_iter().fold(pagerank, PageRank::degree_penalty);
        let pagerank = self.tolerance.into_iter().fold(pagerank, PageRank::tolerance);
        let pagerank = self.walks.into_iter().fold(pagerank, PageRank::walks);
        let pagerank = self.top.into_iter().fold(pagerank, PageRank::top);
        let pagerank = self.target_type.iter().fold(pagerank, PageRank::target_type);
        self.metapath.iter().map(|Scheme(types)| types).fold(pagerank, PageRank::metapath)
    }

    /// Those of --source, which weigh 1, and then those of the file.
    fn sources(&self, graph: &Graph, messages: &Messages) -> Result<Sources> {
        let of_type = self.source_type.as_deref().map(|name| find_type(graph, name)).transpose()?;
        let types = graph.vertex_types().unwrap_or_default();
        let fits = |vertex: &Vertex| of_type.is_none_or(|wanted| types[vertex.index()] == wanted);
        let mut listed = Vec::new();
        for id in &self.source {
            let prefixed =
                self.source_type.as_ref().and_then(|name| graph.vertex(&format!("{name}:{id}")));
            match prefixed.or_else(|| graph.vertex(id)).filter(fits) {
                Some(vertex) => listed.push((vertex, 1.0)),
                None if self.skip_missing => {
                    messages.note(format_args!("skipped the source {id:?}, which the graph lacks"));
                }
                None => return Err(no_vertex("--source", id)),
            }
        }
        let kind = if self.skip_missing { ListKind::KnownSources } else { ListKind::Sources };
        if let Some(file) = self.input.list(graph, self.sources.as_deref(), kind, messages)? {
            if self.each && file.weighted().any(|(_, weight)| weight != 1.0) {
                messages
                    .note("--each ranks from one source at a time, so their weights are not used");
            }
            reserve(&mut listed, file.weighted().len(), "the sources")?;
            listed.extend(file.weighted());
        }
        let Shard([index, count]) = self.shard.unwrap_or(Shard([0, 1]));
        let sources = match self.source.is_empty() && self.sources.is_none() {
            true if of_type.is_some() => Sources::list(graph.vertices().filter(fits)),
            true => Sources::all(),
            false if listed.is_empty() && !self.each => {
                return Err(usage("the graph has none of the sources"));
            }
            false => Sources::weighted(listed),
        };
        Ok(sources.shard(index, count))
    }
}

/// Writes a line for each score, or none if an id cannot stand in one.
fn write_scores(
    graph: &Graph,
    source: Option<Vertex>,
    scores: &[(Vertex, f64)],
    is_json: bool,
    lines: &mut impl Write,
) -> Result<()> {
    if is_json {
        let quoted = |vertex| serde_json::Value::from(graph.id(vertex));
        let source =
            source.map(|source| format!("\"source\":{},", quoted(source))).unwrap_or_default();
        return scores.iter().try_for_each(|&(vertex, score)| {
            Ok(writeln!(lines, "{{{source}\"id\":{},\"score\":{}}}", quoted(vertex), score as f32)?)
        });
    }
    let mut ids = scores.iter().map(|entry| entry.0).chain(source).map(|vertex| graph.id(vertex));
    if let Some(id) = ids.find(|id| id.bytes().any(|byte| matches!(byte, b'\t' | b'\n' | b'\r'))) {
        return Err(usage(format!(
            "a line of scores cannot hold the id {id:?}; give --output-format jsonl"
        )));
    }
    for &(vertex, score) in scores {
        for field in source.into_iter().chain([vertex]) {
            lines.write_all(graph.id(field).as_bytes())?;
            lines.write_all(b"\t")?;
        }
        writeln!(lines, "{}", score as f32)?;
    }
    Ok(())
}

//! Implements `corowalk ppr`, which writes one ranking, or with `--each` one for each source.

use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::time::Instant;

use crate::io::Output;
use crate::memory::reserve;
use crate::options::{Scheme, Shard};
use crate::{Engine, Graph, PageRank, Result, Sources, Vertex};

use super::input::{self, WantedColumns};
use super::messages::Messages;
use super::run::{self, find_vertices, usage};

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
    /// Write only the K highest scores; otherwise all, or 20 with --each
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// Rank only the vertices of this type [default: all, or the first type of --metapath]
    #[arg(long, value_name = "TYPE")]
    target_type: Option<String>,
    /// Leave out the source and the vertices that it has an edge to
    #[arg(long)]
    exclude_neighbors: bool,
    /// Vertex types for the steps to follow, such as item,user,item
    #[arg(long, value_name = "TYPES")]
    metapath: Option<Scheme>,
    /// Take only part I (from 0) of N of the sources; needs --each and --seed
    #[arg(long, value_name = "I/N", requires_all = ["seed", "each"])]
    shard: Option<Shard>,
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    #[command(flatten)]
    input: input::Args,
    #[command(flatten)]
    run: run::Args,
}

impl Args {
    pub fn run(self, messages: &Messages) -> Result<()> {
        let pagerank = self.pagerank();
        pagerank.check()?;
        let inputs: Vec<_> =
            self.input.paths().into_iter().chain(self.sources.as_deref()).collect();
        let run = self.run.begin(&[&self.output], &inputs, messages)?;
        let mut output = Output::create(&self.output)?;
        messages.note_on_name(&self.output, "tsv", "text with tabs");
        let began = Instant::now();
        let graph = &self
            .input
            .load(WantedColumns { skips_others: true, ..WantedColumns::default() }, messages)?;
        let sources = self.sources(graph, messages)?;
        let (engine, load_time) = (run.tune(Engine::new(graph)), began.elapsed());

        let report = if self.each {
            run.with_progress_in("sources", self.output.as_os_str() == "-", || {
                engine.ppr_each_encoded(
                    &pagerank,
                    sources,
                    |source, scores, bytes| write_lines(graph, Some(source), scores, bytes),
                    |bytes| Ok(output.write_all(bytes)?),
                )
            })?
        } else {
            let unit = if self.walks.is_some() { "walks" } else { "rankings" };
            let ranking = run.with_progress_in(unit, false, || engine.ppr(&pagerank, sources))?;
            let mut lines = BufWriter::with_capacity(1 << 16, &mut output);
            write_lines(graph, None, ranking.scores(), &mut lines)?;
            lines.flush()?;
            ranking.report().clone()
        };
        output.finish()?;
        run.end(&report, load_time, None)
    }

    fn pagerank(&self) -> PageRank {
        let pagerank = (PageRank::new().restart(self.restart))
            .weighted(self.input.is_weighted())
            .exclude_neighbors(self.exclude_neighbors);
        let pagerank = self.tolerance.into_iter().fold(pagerank, PageRank::tolerance);
        let pagerank = self.walks.into_iter().fold(pagerank, PageRank::walks);
        let pagerank = self.top.into_iter().fold(pagerank, PageRank::top);
        let pagerank = self.target_type.iter().fold(pagerank, PageRank::target_type);
        self.metapath.iter().map(|Scheme(types)| types).fold(pagerank, PageRank::metapath)
    }

    /// Those of --source, which weigh 1, and then those of the file.
    fn sources(&self, graph: &Graph, messages: &Messages) -> Result<Sources> {
        let named = find_vertices(graph, &self.source, "--source")?;
        let mut listed: Vec<_> = named.into_iter().map(|vertex| (vertex, 1.0)).collect();
        if let Some(path) = &self.sources {
            let file = self.input.load_list(path, |how| how.read_sources(graph, path), messages)?;
            if self.each && file.weighted().any(|(_, weight)| weight != 1.0) {
                messages
                    .note("--each ranks from one source at a time, so their weights are not used");
            }
            reserve(&mut listed, file.weighted().len(), "the sources")?;
            listed.extend(file.weighted());
        }
        let Shard([index, count]) = self.shard.unwrap_or(Shard([0, 1]));
        let sources = if listed.is_empty() { Sources::all() } else { Sources::weighted(listed) };
        Ok(sources.shard(index, count))
    }
}

/// Writes a line for each score, or none if an id cannot stand in one.
fn write_lines(
    graph: &Graph,
    source: Option<Vertex>,
    scores: &[(Vertex, f64)],
    lines: &mut impl Write,
) -> Result<()> {
    let mut ids = scores.iter().map(|entry| entry.0).chain(source).map(|vertex| graph.id(vertex));
    if let Some(id) = ids.find(|id| id.bytes().any(|byte| matches!(byte, b'\t' | b'\n' | b'\r'))) {
        return Err(usage(format!(
            "a line of scores cannot hold the id {id:?}; rename that vertex"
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

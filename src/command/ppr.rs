//! `corowalk ppr`.

use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::time::Instant;

use crate::{Engine, Output, RandomWalk, Result, Starts};

use super::input::{self, Wants};
use super::messages::Messages;
use super::run::{self, find_vertices, usage};

/// The scores then have a standard error of about 0.001 at most.
const DEFAULT_WALKS: u64 = 1_000_000;

#[derive(clap::Args)]
#[group(id = "ppr")]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  corowalk ppr edges.csv --source alice --top 10"
)]
pub struct Args {
    /// The vertex to rank from; repeat it for several, which count equally
    #[arg(long, value_name = "ID", required = true)]
    source: Vec<String>,
    /// The probability of jumping back to a source at each step
    #[arg(long, value_name = "P", default_value_t = 0.15)]
    restart: f64,
    /// Walks from each source [default: a million in all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    walks: Option<u64>,
    /// Write only the K highest scores
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    #[command(flatten)]
    run: run::Args,
    #[command(flatten)]
    input: input::Args,
}

impl Args {
    pub fn run(self, messages: &Messages) -> Result<()> {
        if !(1e-8..=1.0).contains(&self.restart) {
            return Err(usage(format!("--restart must be from 1e-8 to 1, not {}", self.restart)));
        }
        let run = self.run.begin(&[&self.output], &self.input.paths(), messages)?;
        let mut output = Output::create(&self.output)?;
        let began = Instant::now();
        let graph = self.input.load(Wants::default(), messages)?;
        let sources = find_vertices(&graph, &self.source, "--source")?;
        let load_time = began.elapsed();

        let rounds = self.walks.unwrap_or(DEFAULT_WALKS.div_ceil(sources.len() as u64));
        let walk = RandomWalk::ppr(self.restart).weighted(self.input.is_weighted());
        let visits = run.with_progress(false, || {
            run.tune(Engine::new(&graph)).visits(&walk, Starts::list(sources, rounds))
        })?;

        let mut ranked = visits.ranked();
        ranked.truncate(self.top.unwrap_or(usize::MAX));
        if let Some(id) =
            ranked.iter().map(|entry| graph.id(entry.0)).find(|id| id.contains(['\t', '\n', '\r']))
        {
            return Err(usage(format!(
                "a line of scores cannot hold the id {id:?}; rename that vertex"
            )));
        }
        let mut lines = BufWriter::with_capacity(1 << 16, &mut output);
        for (vertex, score) in ranked {
            writeln!(lines, "{}\t{}", graph.id(vertex), score as f32)?;
        }
        lines.flush()?;
        drop(lines);
        output.finish()?;
        run.end(visits.report(), load_time, None)
    }
}

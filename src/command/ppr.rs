//! `corowalk ppr`.

use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::time::Instant;

use crate::io::Output;
use crate::walk::ppr_rounds;
use crate::{Engine, RandomWalk, Result, Starts};

use super::input::{self, Wants};
use super::messages::Messages;
use super::run::{self, find_vertices, usage};

#[derive(clap::Args)]
#[group(id = "ppr")]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// The vertex to rank from; repeat it for several, which count equally
    #[arg(long, value_name = "ID", required = true)]
    source: Vec<String>,
    /// The probability of jumping back to a source at each step
    #[arg(long, value_name = "P", default_value_t = 0.15)]
    restart: f64,
    /// Walks from each source [default: a million in all]
    #[arg(long, value_name = "N")]
    walks: Option<u64>,
    /// Write only the K highest scores
    #[arg(long, value_name = "K")]
    top: Option<usize>,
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
        let rounds = ppr_rounds(self.restart, self.walks, self.source.len())?;
        let run = self.run.begin(&[&self.output], &self.input.paths(), messages)?;
        let mut output = Output::create(&self.output)?;
        let began = Instant::now();
        let graph = self.input.load(Wants { no_more: true, ..Wants::default() }, messages)?;
        let sources = find_vertices(&graph, &self.source, "--source")?;
        let load_time = began.elapsed();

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

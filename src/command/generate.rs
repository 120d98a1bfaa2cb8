//! Implements `corowalk generate`, which writes a seeded graph for trials and benchmarks.

use std::path::PathBuf;

use crate::{Generator, Result};

use super::messages::Messages;

#[derive(clap::Args)]
pub struct Args {
    /// The number of vertices
    #[arg(long, value_name = "N")]
    vertices: usize,
    /// The number of undirected edges
    #[arg(long, value_name = "M")]
    edges: usize,
    /// The file to write: .cwg, or else an edge list (.csv, .tsv, .txt; .gz or .zst compresses)
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The same seed gives the same graph
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The share of edge ends at the top 1% of vertices, from 0.01 to 0.9 [default: about 0.07]
    #[arg(long, value_name = "SHARE")]
    top_share: Option<f64>,
    /// The number of edge labels; 0 for none
    #[arg(long, value_name = "N", default_value_t = 5)]
    labels: u32,
    /// Write no weights
    #[arg(long, conflicts_with = "log_normal")]
    unweighted: bool,
    /// Draw log-normal weights with this sigma, in place of uniform ones in [1, 5)
    #[arg(long, value_name = "SIGMA")]
    log_normal: Option<f64>,
}

impl Args {
    pub fn run(self, messages: &Messages) -> Result<()> {
        let Self { vertices, edges, seed, output, .. } = self;
        let mut generator = Generator::new(vertices, edges)
            .seed(seed)
            .labels(self.labels)
            .weighted(!self.unweighted);
        if let Some(share) = self.top_share {
            generator = generator.top_share(share);
        }
        if let Some(sigma) = self.log_normal {
            generator = generator.log_normal_weights(sigma);
        }
        generator.save(&output)?;
        messages.note_on_name(&output, "csv tsv cwg", "text, with an edge a line");
        if edges < vertices
            && !output.extension().is_some_and(|end| end.eq_ignore_ascii_case("cwg"))
        {
            messages.note("with fewer edges than vertices some may be isolated, and only a .cwg file holds those");
        }
        messages.summary(format_args!(
            "wrote {vertices} vertices and {edges} edges to {output:?}, seed {seed}"
        ));
        Ok(())
    }
}

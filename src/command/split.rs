//! Implements `corowalk split`, which cuts a graph into a part for each process of a cluster.

use std::path::PathBuf;

use super::input;
use super::messages::Messages;
use crate::Result;
use crate::cluster::Splitter;
use crate::options::Size;

#[derive(clap::Args)]
#[group(id = "split")]
pub struct Args {
    /// One for each process of the cluster
    #[arg(long, value_name = "N")]
    parts: usize,
    /// The folder for the parts, and for temporary files
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    input: input::Args,
    /// Budget for arcs, such as 4G; the ids come on top [default: half of the free memory]
    #[arg(long, help_heading = "Tuning", value_name = "SIZE")]
    memory: Option<Size>,
}

impl Args {
    pub fn run(self, messages: &Messages) -> Result<()> {
        let splitter =
            self.memory.iter().map(|size| size.0).fold(Splitter::new(self.parts), Splitter::memory);
        let splitter = splitter.read_options(self.input.options(Default::default())?);
        let notes = match self.input.graph() {
            Some(graph) => splitter.split(graph, &self.output)?,
            None => splitter.split_relations(self.input.relations(), &self.output)?,
        };
        notes.iter().for_each(|note| messages.note(note));
        messages.summary(format_args!("stored {} parts in {:?}", self.parts, self.output));
        Ok(())
    }
}

//! `corowalk split`.

use std::path::PathBuf;

use super::input;
use super::messages::Messages;
use super::run::parse_size;
use crate::Result;
use crate::cluster::Splitter;

#[derive(clap::Args)]
#[group(id = "split")]
pub struct Args {
    /// One for each process of the cluster
    #[arg(long, value_name = "N")]
    parts: usize,
    /// The folder for the parts, and for temporary files
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Budget for arcs, such as 4G; the ids come on top [default: half of the free memory]
    #[arg(long, help_heading = "Tuning", value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,
    #[command(flatten)]
    input: input::Args,
}

impl Args {
    pub fn run(self, messages: &Messages) -> Result<()> {
        let splitter = self.memory.into_iter().fold(Splitter::new(self.parts), Splitter::memory);
        let splitter = splitter.options(self.input.options(Default::default())?);
        let notes = match self.input.graph() {
            Some(graph) => splitter.split(graph, &self.output)?,
            None => splitter.split_relations(self.input.relations(), &self.output)?,
        };
        notes.iter().for_each(|note| messages.note(note));
        messages.summary(format_args!("stored {} parts in {:?}", self.parts, self.output));
        Ok(())
    }
}

//! Implements `corowalk convert`, which stores a graph so that later runs need not parse it.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use crate::io::Output;
use crate::{Error, ErrorKind, Result};

use super::input::{self, WantedColumns};
use super::messages::Messages;

#[derive(clap::Args)]
pub struct Args {
    /// The file to write, usually FILE.cwg
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    input: input::Args,
}

impl Args {
    pub fn run(self, messages: &Messages) -> Result<()> {
        Output::check_not_input(&self.output, self.input.paths())?;
        if self.output == Path::new("-") && std::io::stdout().is_terminal() {
            return Err(Error::new(
                ErrorKind::Input,
                "a stored graph is not text; give -o FILE.cwg",
            ));
        }
        // Opened first, so that a bad name fails before a long load.
        let output = Output::create(&self.output)?;
        if output.is_regular_file()
            && self.output.extension().is_some_and(|end| !end.eq_ignore_ascii_case("cwg"))
        {
            messages.note("convert writes the .cwg format, whatever the extension");
        }
        let graph = self.input.load(WantedColumns::default(), messages)?;
        graph.save_to(output)?;
        let (vertices, edges) = (graph.vertex_count(), graph.edge_count());
        messages.summary(format_args!(
            "stored {vertices} vertices and {edges} edges in {:?}",
            self.output
        ));
        Ok(())
    }
}

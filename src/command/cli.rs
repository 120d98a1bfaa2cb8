//! Parses the command line, runs the subcommand, and turns its result into an exit status.

use std::ffi::OsString;

use crate::{ErrorKind, Result};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use super::messages::{self, Messages};
#[cfg(feature = "cluster")]
use super::split;
use super::{bench, convert, embed, generate, help, info, ppr, signals, walk};

/// Exact random walks on graphs: DeepWalk, node2vec, metapath2vec, personalized PageRank.
#[derive(Parser)]
#[command(name = "corowalk", bin_name = "corowalk", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print errors alone on standard error
    #[arg(long, global = true, display_order = 900)]
    quiet: bool,
    /// Threads to use [default: the cores this process may use]
    #[arg(long, global = true, value_name = "N", help_heading = "Tuning",
          value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Write random walks, one a line
    Walk(Box<walk::Args>),
    /// Train a vector for each vertex on random walks
    Embed(Box<embed::Args>),
    /// Rank vertices by personalized PageRank
    Ppr(Box<ppr::Args>),
    /// Say what was read and how
    Info(info::Args),
    /// Store a graph as .cwg, to be opened with no parsing
    Convert(convert::Args),
    /// Cut a graph into parts, one for each process of a cluster
    #[cfg(feature = "cluster")]
    Split(split::Args),
    /// Write a seeded power-law graph
    Generate(generate::Args),
    /// Time executors, samplers and ring sizes on this machine
    #[command(long_about = bench::ABOUT)]
    Bench(bench::Args),
    /// Print the script that completes this command in a shell
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
}

fn run(cli: Cli, messages: &Messages) -> Result<()> {
    signals::install()?;
    let threads = cli.threads.map_or(0, usize::from);
    crate::threads::start_global_pool(threads)?;
    match cli.command {
        Command::Walk(args) => args.run(messages),
        Command::Embed(args) => args.run(messages),
        Command::Ppr(args) => args.run(messages),
        Command::Bench(args) => args.run(cli.threads.map(usize::from), messages),
        Command::Info(args) => args.run(messages),
        Command::Convert(args) => args.run(messages),
        #[cfg(feature = "cluster")]
        Command::Split(args) => args.run(messages),
        Command::Generate(args) => args.run(messages),
        Command::Completions { shell } => help::print_completions(Cli::command(), shell),
    }
}

/// Runs the command once in this process, and returns its exit status. `arguments` begin with the
/// program's name.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    crate::error::Interface::Command.select();
    let matches = help::with_examples(Cli::command()).try_get_matches_from(arguments);
    let cli = match matches.and_then(|matches| Cli::from_arg_matches(&matches)) {
        Ok(cli) => cli,
        Err(usage) => {
            messages::print_usage(&usage);
            return if usage.use_stderr() { 2 } else { 0 };
        }
    };
    let messages = Messages::new(cli.quiet);
    let Err(error) = run(cli, &messages) else { return 0 };
    if error.io_error().is_some_and(|cause| cause.kind() == std::io::ErrorKind::BrokenPipe) {
        return 0;
    }
    messages.error(&error);
    if error.kind() == ErrorKind::Input { 2 } else { 1 }
}

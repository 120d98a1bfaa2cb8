//! Puts examples at the top of the help, and prints shell completions.

use std::io::Write;

use clap::Command;
use clap_complete::Shell;

use crate::Result;
use crate::io::Output;

const TEMPLATE: &str = "{about}{after-help}\n\n{usage-heading} {usage}\n\n{all-args}";

/// The first for each command also stands in the overview.
const EXAMPLES: &[&str] = &[
    "walk edges.csv -o walks.txt",
    "walk edges.csv --weighted --p 2 --q 0.5 --seed 7 -o walks.npy",
    "walk edges.csv --vertex-types types.csv --metapath port,island,port",
    "embed edges.csv -o vectors.txt",
    "embed edges.csv --weighted --p 2 --q 0.5 --dimensions 64 --seed 7 -o vectors.npy",
    "ppr edges.csv --source Alder --top 10",
    "ppr edges.csv --each --top 5 --exclude-neighbors -o nearest.tsv",
    "info edges.csv",
    "info edges.csv --directed --json",
    "convert edges.csv --weighted -o graph.cwg",
    "split edges.csv --parts 4 -o parts",
    "generate --vertices 10000 --edges 80000 -o random.csv",
    "bench edges.csv --steps 100000",
    "completions bash > corowalk.bash",
];

fn examples_of(command: &str) -> impl Iterator<Item = &'static str> {
    EXAMPLES.iter().copied().filter(move |example| example.split(' ').next() == Some(command))
}

fn led_by(command: Command, examples: Vec<&str>) -> Command {
    let lines = examples.iter().map(|example| format!("\n  corowalk {example}"));
    command.help_template(TEMPLATE).after_help(format!("Examples:{}", lines.collect::<String>()))
}

pub fn with_examples(program: Command) -> Command {
    let first_of = |command: &Command| examples_of(command.get_name()).next();
    let overview = program.get_subcommands().filter_map(first_of).collect();
    led_by(program, overview).mut_subcommands(|command| {
        let examples = examples_of(command.get_name()).collect();
        led_by(command, examples)
    })
}

pub fn print_completions(mut program: Command, shell: Shell) -> Result<()> {
    // Into memory, since the generator panics if a write fails.
    let (mut script, mut output) = (Vec::new(), Output::stdout());
    clap_complete::generate(shell, &mut program, "corowalk", &mut script);
    output.write_all(&script)?;
    output.finish()
}

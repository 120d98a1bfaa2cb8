//! The `corowalk` command.

fn main() -> std::process::ExitCode {
    corowalk::command::main(std::env::args_os()).into()
}

//! The `frusta` command.

fn main() -> std::process::ExitCode {
    frusta::run_cli(std::env::args_os()).into()
}

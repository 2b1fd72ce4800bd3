//! Arguments, messages and exit statuses.

mod args;
mod console;
mod download_args;
mod first_walk;
mod main_command;
mod network_command;
mod outputs;
mod plot_command;
mod report_command;
mod satellites_command;
mod session;
mod summary;
mod tally;
mod tec_command;
mod validate;
mod wildcards;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use args::{Cli, Command};

/// How a run ended. The numbers are a contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Success = 0,
    SomeFailed = 1,
    WrongCall = 2,
}

/// Runs `dcbest` with the process's arguments, and gives its exit status.
pub fn run() -> ExitCode {
    let mut cli = Cli::parse();
    for paths in cli.input_lists() {
        wildcards::expand(paths);
    }
    let wrong_call = |error| console::fail(Status::WrongCall, error);
    let status = match cli.command {
        None => main_command::run(&cli.estimate).unwrap_or_else(wrong_call),
        Some(Command::Satellites(args)) => satellites_command::run(&args).unwrap_or_else(wrong_call),
        Some(Command::Tec(args)) => tec_command::run(&args).unwrap_or_else(wrong_call),
        Some(Command::Network(args)) => network_command::run(&args).unwrap_or_else(wrong_call),
        Some(Command::Plot(args)) => plot_command::run(&args).unwrap_or_else(wrong_call),
        Some(Command::Report(args)) => report_command::run(&args),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "dcbest", &mut script);
            print(&script)
        }
    };
    ExitCode::from(status as u8)
}

/// Writes to standard output, where a closed pipe is no error.
fn print(text: &[u8]) -> Status {
    match std::io::stdout().write_all(text).and_then(|()| std::io::stdout().flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            console::fail(Status::SomeFailed, format!("standard output cannot be written: {error}"))
        }
        _ => Status::Success,
    }
}

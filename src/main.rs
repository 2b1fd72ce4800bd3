//! The `dcbest` command.

fn main() -> std::process::ExitCode {
    dcbest::run()
}

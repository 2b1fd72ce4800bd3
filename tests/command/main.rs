//! The `dcbest` command, run as users run it. The folders are those of `src`, and all but `real` use simulated files.

mod cli;
mod commands;
mod compute;
mod formats;
mod history;
mod inputs;
mod layout;
mod present;
mod real;
mod server;
#[path = "../../testdata/generator/mod.rs"]
mod simulation;
mod store;
mod support;

//! The `dcbest` command, run as users run it. All but `real_data` use simulated files.

mod archives;
mod attention;
mod containers;
mod cron;
mod damaged_files;
mod downloads;
mod estimates;
mod first_calls;
mod local;
mod messages;
mod namesakes;
mod needs;
mod network;
mod odd_products;
mod ordinary_files;
mod outputs;
mod pictures;
mod real_data;
mod real_days;
mod receivers;
mod refusals;
mod repairs;
mod report;
mod satellites;
mod server;
#[path = "../../testdata/generator/mod.rs"]
mod simulation;
mod stored_files;
mod summary;
mod support;
mod swaps;
mod tec;
mod updates;
mod weaker_rows;

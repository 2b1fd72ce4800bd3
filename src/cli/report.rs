//! The `report` command.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::{Status, console, validate};
use crate::formats::{FileError, writing};
use crate::output::guard;
use crate::report::input::{self, DateOrder};
use crate::report::{Report, Results};
use crate::results::Destination;

#[derive(Args)]
#[command(
    after_help = "Example:\n  dcbest report dcb.csv --out report.html --table table.csv --steps steps.csv"
)]
pub struct ReportArgs {
    /// Results files, or - for standard input; a row that is in several counts once
    #[arg(value_name = "RESULTS.csv", required = true)]
    results: Vec<PathBuf>,
    /// Write one self-contained page with the tables and figures
    #[arg(short, long, value_name = "REPORT.html")]
    out: Option<PathBuf>,
    /// Write the table of statistics
    #[arg(long, value_name = "FILE.csv")]
    table: Option<PathBuf>,
    /// Write the steps found
    #[arg(long, value_name = "FILE.csv")]
    steps: Option<PathBuf>,
    /// Write each figure as an SVG file into this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    svg: Option<PathBuf>,
    /// How to read dates such as 01/02/2020, where the file does not show it
    #[arg(long)]
    date_order: Option<DateOrder>,
}

impl ReportArgs {
    fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.out.iter().chain(&self.table).chain(&self.steps)
    }
}

pub fn run(args: &ReportArgs) -> Status {
    if let Err(message) = check_call(args) {
        return console::fail(Status::WrongCall, message);
    }
    let mut results = Results::default();
    if let Err(error) =
        args.results.iter().try_for_each(|path| input::read(path, args.date_order, &mut results))
    {
        return console::fail(Status::SomeFailed, error);
    } else if results.is_empty() {
        return console::fail(
            Status::SomeFailed,
            "the results have no rows. Estimate some station-days first.",
        );
    }
    let mut conflicts = Vec::new();
    let report = Report::new(results, &mut conflicts);
    if let Some(first) = conflicts.first() {
        let count = conflicts.len();
        console::say(format_args!(
            "warning: repeated rows differ ({count}, the first for {first}); the last read of each is used."
        ));
    }
    match write_files(args, &report) {
        // The text would spoil another output that goes there.
        Ok(()) if args.files().chain(&args.svg).any(|path| writing::is_standard_output(path)) => {
            Status::Success
        }
        Ok(()) => super::print(report.text().as_bytes()),
        Err(error) => console::fail(Status::SomeFailed, error),
    }
}

fn check_call(args: &ReportArgs) -> Result<(), String> {
    validate::existing("results file", &args.results)?;
    validate::distinct_files(args.files())?;
    let inputs: Vec<&PathBuf> = args.results.iter().collect();
    for path in args.files() {
        guard::check_replaceable(path, &inputs).map_err(|error| error.to_string())?;
    }
    match args.files().find(|path| Destination::holds_results(path)) {
        Some(path) => Err(format!(
            "{} holds results, which a report would overwrite. Choose another name.",
            path.display()
        )),
        None => Ok(()),
    }
}

fn write_files(args: &ReportArgs, report: &Report) -> Result<(), FileError> {
    args.table.iter().try_for_each(|path| report.write_table(path))?;
    args.steps.iter().try_for_each(|path| report.write_steps(path))?;
    args.out.iter().try_for_each(|path| report.write_page(path))?;
    args.svg.iter().try_for_each(|folder| report.write_figures(folder))
}

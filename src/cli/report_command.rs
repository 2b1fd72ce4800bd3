//! The `report` command.

use std::io::IsTerminal;
use std::path::PathBuf;

use super::args::ReportArgs;
use super::{Status, console, validate};
use crate::formats::{FileError, writing};
use crate::history::{Collector, Filter, SkippedFlags};
use crate::present::report::{Audience, Provenance, Report};
use crate::store::guard;
use crate::store::results;

impl ReportArgs {
    fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.out.iter().chain(&self.table).chain(&self.steps).chain(&self.attention)
    }
}

pub fn run(args: &ReportArgs) -> Status {
    let filter = match check_call(args) {
        Ok(filter) => filter,
        Err(message) => return console::fail(Status::WrongCall, message),
    };
    let mut collector = Collector::new(&filter);
    let mut provenance = Provenance::default();
    for path in &args.results {
        if let Err(error) = collector.read(path, args.date_order, |row| provenance.add(row)) {
            return console::fail(Status::SomeFailed, error);
        }
    }
    let mut warnings = Vec::new();
    let skipped_flags = Vec::from_iter(collector.skipped_flags.clone()).join(", ");
    let report = Report::new(collector.finish(), provenance, &args.station, &mut warnings);
    console::warn_all(warnings);
    let Some(report) = report else {
        return console::fail(Status::SomeFailed, explain_no_rows(args, &skipped_flags));
    };
    // The text would spoil another output that goes there.
    let is_quiet = args.quiet || args.files().chain(&args.svg).any(|path| writing::is_standard_output(path));
    match write_files(args, &report) {
        Ok(()) if is_quiet => Status::Success,
        Ok(()) => {
            let audience = if std::io::stdout().is_terminal() { Audience::Person } else { Audience::Script };
            super::print(report.text(audience).as_bytes())
        }
        Err(error) => console::fail(Status::SomeFailed, error),
    }
}

fn explain_no_rows(args: &ReportArgs, skipped_flags: &str) -> String {
    let lead = "the results have no rows, or none that the filters let through.";
    match args.skip_flagged.filter(|_| !skipped_flags.is_empty()) {
        None => format!("{lead} Estimate some station-days first, or widen the filters."),
        Some(SkippedFlags::Any) => format!(
            "{lead} --skip-flagged left out those flagged {skipped_flags}. Give --skip-flagged=care, or leave it off."
        ),
        Some(SkippedFlags::Care) => {
            format!("{lead} --skip-flagged=care left out those flagged {skipped_flags}. Leave it off.")
        }
    }
}

fn check_call(args: &ReportArgs) -> Result<Filter, String> {
    validate::existing("results file", &args.results)?;
    validate::distinct_files(args.files())?;
    let inputs: Vec<&PathBuf> = args.results.iter().collect();
    for path in args.files() {
        guard::check_replaceable(path, &inputs).map_err(|error| error.to_string())?;
    }
    match args.files().find(|path| results::holds_results(path)) {
        Some(path) => Err(format!(
            "{} holds results, which a report would overwrite. Choose another name.",
            path.display()
        )),
        None => Ok(Filter {
            methods: args.method.clone(),
            dates: validate::dates(args.from, args.to)?,
            skipped: args.skip_flagged,
            ..Filter::default()
        }),
    }
}

fn write_files(args: &ReportArgs, report: &Report) -> Result<(), FileError> {
    if let Some(path) = &args.table {
        report.write_table(path)?;
    }
    if let Some(path) = &args.steps {
        report.write_steps(path)?;
    }
    if let Some(path) = &args.attention {
        report.write_attention(path)?;
    }
    if let Some(path) = &args.out {
        report.write_page(path)?;
    }
    if let Some(folder) = &args.svg {
        report.write_figures(folder)?;
    }
    Ok(())
}

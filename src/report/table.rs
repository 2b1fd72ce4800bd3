//! The tables of statistics and of steps, as cells, as CSV and as aligned text.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::Analysed;
use super::steps::Step;
use crate::gnss::statistics::{mean, median};
use crate::results::{format_ns, spreadsheet_safe};

pub struct Column {
    pub name: &'static str,
    pub title: &'static str,
    pub is_number: bool,
}

const fn text(name: &'static str, title: &'static str) -> Column {
    Column { name, title, is_number: false }
}

const fn number(name: &'static str, title: &'static str) -> Column {
    Column { name, title, is_number: true }
}

#[rustfmt::skip]
const STATISTICS_COLUMNS: [Column; 13] = [
    text("station", "Station"), text("system", "System"), text("obs1", "Signal 1"), text("obs2", "Signal 2"),
    text("method", "Method"), number("days", "Days"), number("mean_ns", "Mean DCB (ns)"),
    number("rmse_ns", "RMSE (ns)"), number("max_ns", "Max (ns)"), number("min_ns", "Min (ns)"),
    number("monthly_std_ns", "Monthly σ (ns)"), number("reference_days", "Days with reference"),
    number("flagged_days", "Flagged days"),
];

#[rustfmt::skip]
const STEP_COLUMNS: [Column; 10] = [
    text("station", "Station"), text("system", "System"), text("obs1", "Signal 1"), text("obs2", "Signal 2"),
    text("date", "Date"), number("step_ns", "Step (ns)"), text("cause", "Cause"), text("method", "Method"),
    text("previous_date", "Last day before"), text("change", "Change in the header"),
];

pub struct Table {
    pub columns: &'static [Column],
    /// Each with the index of the series that it is about, if it is about one.
    pub rows: Vec<(Option<usize>, Vec<String>)>,
}

impl Table {
    /// One row for each series, then the row of means.
    pub fn of_statistics(all: &[Analysed]) -> Self {
        let cell = |value_ns: Option<f64>| value_ns.map(format_ns).unwrap_or_default();
        let counts = |Analysed { series, statistics, .. }: &Analysed| {
            [
                series.days.len(),
                statistics.reference_days,
                series.days.iter().filter(|value| value.is_flagged()).count(),
            ]
        };
        let row = |key: [&str; 5],
                   [days, reference_days, flagged_days]: [String; 3],
                   figures_ns: [Option<f64>; 5]| {
            [&key.map(String::from)[..], &[days], &figures_ns.map(cell), &[reference_days, flagged_days]]
                .concat()
        };
        let of_series = |one: &Analysed| {
            row(one.series.key.fields(), counts(one).map(|n| n.to_string()), one.statistics.figures_ns)
        };
        let mean_count =
            |i: usize| format!("{:.1}", mean(all.iter().map(|one| counts(one)[i] as f64)).unwrap_or(0.0));
        let mean_figure = |i: usize| mean(all.iter().filter_map(|one| one.statistics.figures_ns[i]));
        let means =
            row(["MEAN", "", "", "", ""], std::array::from_fn(mean_count), std::array::from_fn(mean_figure));
        let rows = (0..).map(Some).zip(all.iter().map(of_series));
        Self { columns: &STATISTICS_COLUMNS, rows: rows.chain([(None, means)]).collect() }
    }

    pub fn of_steps(all: &[Analysed]) -> Self {
        let rows = all.iter().enumerate().flat_map(|(index, one)| {
            one.steps.iter().map(move |step| (Some(index), step_cells(one.series.key.fields(), step)))
        });
        Self { columns: &STEP_COLUMNS, rows: rows.collect() }
    }

    /// For reading: a change of datum comes first, as one row with its median size, instead of once for each station.
    pub fn of_steps_in_brief(all: &[Analysed]) -> Self {
        let mut datums: BTreeMap<_, Vec<&Step>> = BTreeMap::new();
        let mut others = Vec::new();
        for (index, one) in all.iter().enumerate() {
            let key @ [_, system, obs1, obs2, method] = one.series.key.fields();
            for step in &one.steps {
                match step.datum_date {
                    Some(date) => datums.entry((date, [system, obs1, obs2, method])).or_default().push(step),
                    None => others.push((Some(index), step_cells(key, step))),
                }
            }
        }
        let folded = datums.into_iter().map(|((date, [system, obs1, obs2, method]), steps)| {
            let size_ns = median(steps.iter().map(|step| step.size_ns)).unwrap_or(0.0);
            let last_before = date.pred_opt().unwrap_or(date);
            let step = Step { date, last_before, size_ns, ..steps[0].clone() };
            (None, step_cells([&format!("{} stations", steps.len()), system, obs1, obs2, method], &step))
        });
        Self { columns: &STEP_COLUMNS, rows: folded.chain(others).collect() }
    }

    /// `station` stays four characters here, and a last column tells namesakes apart.
    pub fn write_csv(&self, all: &[Analysed], out: &mut dyn Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(self.columns.iter().map(|column| column.name).chain(["station_id"]))?;
        for (owner, row) in &self.rows {
            let key = owner.map(|owner| &all[owner].series.key);
            let safe = |(cell, column): (&String, &Column)| {
                if column.is_number { cell.clone() } else { spreadsheet_safe(cell) }
            };
            let station = key.map_or(&row[0], |key| &key.station);
            let cells = [station].into_iter().chain(&row[1..]).zip(self.columns).map(safe);
            writer.write_record(cells.chain([spreadsheet_safe(key.map_or("", |key| &key.station_id))]))?;
        }
        writer.flush()
    }

    pub fn aligned(&self) -> String {
        let header: Vec<String> = self.columns.iter().map(|column| column.name.into()).collect();
        let rows = || std::iter::once(&header).chain(self.rows.iter().map(|(_, row)| row));
        let widths: Vec<usize> = (0..header.len())
            .map(|i| rows().map(|row| row[i].chars().count()).max().unwrap_or(0).min(80))
            .collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).zip(self.columns).map(|((cell, &width), column)| {
                // A control character from the file must not reach the terminal.
                let cell = cell.replace(char::is_control, " ");
                if column.is_number { format!("{cell:>width$}") } else { format!("{cell:width$}") }
            });
            cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
        };
        rows().map(line).collect()
    }
}

fn step_cells([station, system, obs1, obs2, method]: [&str; 5], step: &Step) -> Vec<String> {
    let (date, size, previous) =
        (step.date.to_string(), format_ns(step.size_ns), step.last_before.to_string());
    [station, system, obs1, obs2, &date, &size, &step.cause, method, &previous, &step.change]
        .map(String::from)
        .into()
}

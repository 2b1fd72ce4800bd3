//! The report as one HTML page, with no script and nothing to fetch.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::table::Table;
use super::{Analysed, figures};
use crate::plot::escape;

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n",
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
    "<title>Receiver DCB report</title>\n<style>\n",
    include_str!("page.css"),
    "</style>\n<h1>Receiver DCB report</h1>",
);
const NAVIGATION: &str = r##"<nav><a href="#statistics">Statistics</a><a href="#steps">Steps</a><a href="#monthly">Monthly scatter</a><a href="#stations">Stations</a></nav>"##;

pub fn write(out: &mut dyn Write, all: &[Analysed]) -> io::Result<()> {
    let dates = || all.iter().flat_map(|one| &one.series.days).map(|day| day.date);
    let stations: BTreeSet<&str> = all.iter().map(|one| one.series.key.label()).collect();
    writeln!(
        out,
        "{HEAD}\n<p>Stations: {}. Daily values: {}, from {} to {}. A DCB is the first signal's delay minus the second's.</p>\n{NAVIGATION}",
        stations.len(),
        dates().count(),
        dates().min().unwrap_or_default(),
        dates().max().unwrap_or_default(),
    )?;

    let note = "RMSE, max and min are of the estimate minus the reference. Monthly σ is the mean of the monthly standard \
                deviations, with steps taken out. Flagged days are included.";
    section(out, "statistics", "Statistics", note, |out| write_table(out, &Table::of_statistics(all)))?;

    let steps = Table::of_steps_in_brief(all);
    let note =
        if steps.rows.is_empty() { "None found." } else { "The date is the first day at the new level." };
    section(out, "steps", "Steps", note, |out| write_table(out, &steps))?;

    let scatter = figures::monthly_scatter(all);
    let note = if scatter.is_some() { "" } else { "No series has two days in one month." };
    section(out, "monthly", "Monthly scatter", note, |out| {
        scatter.iter().try_for_each(|svg| writeln!(out, "<figure>{svg}</figure>"))
    })?;

    section(
        out,
        "stations",
        "Stations",
        "Dashed lines mark steps. The difference is the estimate minus the reference.",
        |out| {
            all.iter().enumerate().try_for_each(|(index, one)| {
                writeln!(out, r#"<figure id="series-{index}">{}</figure>"#, figures::of_series(one))
            })
        },
    )?;
    writeln!(out, "</html>")
}

fn section(
    out: &mut dyn Write,
    id: &str,
    title: &str,
    note: &str,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    writeln!(out, r#"<section id="{id}"><h2>{title}</h2><p>{note}</p>"#)?;
    content(out)?;
    writeln!(out, "</section>")
}

/// A row's first cell links to its series' figure.
fn write_table(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    if table.rows.is_empty() {
        return Ok(());
    }
    let class = |index: usize| if table.columns[index].is_number { r#" class="number""# } else { "" };
    let titles = table
        .columns
        .iter()
        .enumerate()
        .map(|(index, column)| format!("<th{}>{}</th>", class(index), column.title));
    writeln!(
        out,
        r#"<div class="scroll"><table><thead><tr>{}</tr></thead><tbody>"#,
        titles.collect::<String>()
    )?;
    for (owner, row) in &table.rows {
        let cell = |(index, text): (usize, &String)| match owner.filter(|_| index == 0) {
            Some(owner) => format!(r##"<td><a href="#series-{owner}">{}</a></td>"##, escape(text)),
            None => format!("<td{}>{}</td>", class(index), escape(text)),
        };
        writeln!(out, "<tr>{}</tr>", row.iter().enumerate().map(cell).collect::<String>())?;
    }
    writeln!(out, "</tbody></table></div>")
}

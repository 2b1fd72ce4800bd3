//! One message for all the products that a station-day lacks: where they were sought, and what they are called.

use chrono::{Datelike, NaiveDate};

use super::Inputs;
use super::found_products::ProductFiles;
use super::names::Role;
use super::observation_file::ObservationFile;
use super::product_index::Found;

/// With more, a shell pattern would fill the message.
const MAX_PLACES_NAMED: usize = 3;

/// The kinds of file without which the day cannot go on. An optional kind is needed too if the user named a file of it.
pub fn roles(files: &ProductFiles, inputs: &Inputs, needs_map: bool) -> Vec<Role> {
    let is_needed = |role| {
        role == Role::Orbits
            || (role == Role::Map && needs_map)
            || inputs.paths(role).first().is_some_and(|path| !path.is_dir())
    };
    files
        .by_role()
        .into_iter()
        .filter(|&(role, found)| found.files.is_empty() && is_needed(role))
        .map(|(role, _)| role)
        .collect()
}

pub fn message(
    roles: &[Role],
    files: &ProductFiles,
    inputs: &Inputs,
    observations: &ObservationFile,
    date: NaiveDate,
) -> String {
    let lacking = files.by_role().into_iter().filter(|(role, _)| roles.contains(role));
    let parts: Vec<String> = lacking
        .map(|(role, found)| of_role(role, found, &places(role, inputs, observations), date))
        .collect();
    parts.join(" Also, ")
}

fn of_role(role: Role, found: &Found, places: &str, date: NaiveDate) -> String {
    let (year, yy, mm, ddd) = (date.year(), date.year() % 100, date.month(), date.ordinal());
    let (noun, flag, usual_names) = match role {
        Role::Map => (
            "map",
            "--ionex",
            format!("CODG{ddd:03}0.{yy:02}I.Z or COD0OPSFIN_{year}{ddd:03}0000_01D_01H_GIM.INX.gz"),
        ),
        Role::Orbits => (
            "orbits",
            "--nav",
            format!("brdc{ddd:03}0.{yy:02}n or BRDC00IGS_R_{year}{ddd:03}0000_01D_MN.rnx.gz"),
        ),
        Role::Antennas => ("antenna offsets", "--antex", "igs20.atx".into()),
        _ => (
            "biases",
            "--bias",
            format!("P1C1{yy:02}{mm:02}.DCB.Z or CAS0OPSRAP_{year}{ddd:03}0000_01D_01D_DCB.BIA.gz"),
        ),
    };
    let what_was_found = match (found.problems.first(), &found.of_other_days[..]) {
        (Some(problem), _) => return problem.to_string(),
        (None, []) => format!("no file in {places} holds {} of that day", role.description()),
        (None, [only]) => format!("{} is for {}", only.file.source, only.days),
        (None, [first, others @ ..]) => {
            format!(
                "{} is for {}, and {} more are for other days too",
                first.file.source,
                first.days,
                others.len()
            )
        }
    };
    let alternative = if role == Role::Map { ", or use --method local, which needs none" } else { "" };
    format!(
        "no {noun} for {date}: {what_was_found}. Give a file such as {usual_names} with {flag}{alternative}."
    )
}

fn places(role: Role, inputs: &Inputs, observations: &ObservationFile) -> String {
    let given = inputs.paths(role);
    if given.is_empty() {
        let source = &observations.file.source;
        let folder =
            Some(source.folder()).filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
        let archive =
            if source.is_member() { format!("{} or ", source.path().display()) } else { String::new() };
        return format!("{archive}the folder {}", folder.display());
    }
    let names: Vec<String> =
        given.iter().take(MAX_PLACES_NAMED).map(|path| path.display().to_string()).collect();
    names.join(", ") + if given.len() > MAX_PLACES_NAMED { " or the other paths given" } else { "" }
}

//! One message for all the products that a station-day lacks: where they were sought, and what they are called.

use std::path::Path;

use chrono::{Datelike, NaiveDate};

use super::Inputs;
use super::file_names::Role;
use super::found_products::ProductFiles;
use super::observation_file::ObservationFile;
use super::product_index::Found;
use crate::formats::container::Source;

/// With more, a shell pattern would fill the message.
const MAX_PLACES_NAMED: usize = 3;

/// The kinds of file without which the day cannot go on. An optional kind is needed too if the user named a file of it.
pub fn roles(files: &ProductFiles, inputs: &Inputs, needs_map: bool) -> Vec<Role> {
    let mut lacking = Vec::new();
    for (role, found) in files.by_role() {
        let is_essential = role == Role::Orbits || (role == Role::Map && needs_map);
        let has_named_file = inputs.paths(role).first().is_some_and(|path| !path.is_dir());
        if found.files.is_empty() && (is_essential || has_named_file) {
            lacking.push(role);
        }
    }
    lacking
}

/// Says of each of `roles` what was found in its place, and what to give.
pub fn message(
    roles: &[Role],
    files: &ProductFiles,
    inputs: &Inputs,
    observations: &ObservationFile,
    date: NaiveDate,
) -> String {
    let mut parts = Vec::new();
    for (role, found) in files.by_role() {
        if roles.contains(&role) {
            parts.push(of_role(role, found, &places_searched(role, inputs, observations), date));
        }
    }
    parts.join(" Also, ")
}

fn of_role(role: Role, found: &Found, places: &str, date: NaiveDate) -> String {
    // A file that was meant to serve, and is damaged, is the whole story.
    if let Some(problem) = found.problems.first() {
        return problem.to_string();
    }
    let what_was_found = match &found.of_other_days[..] {
        [] => format!("no file in {places} holds {} of that day", role.description()),
        [only] => format!("{} is for {}", only.file.source, only.days),
        [first, others @ ..] => {
            format!(
                "{} is for {}, and {} more are for other days too",
                first.file.source,
                first.days,
                others.len()
            )
        }
    };
    let Wording { noun, flag, usual_names } = Wording::of(role, date);
    let alternative = if role == Role::Map { ", or use --method local, which needs none" } else { "" };
    format!(
        "no {noun} for {date}: {what_was_found}. Give a file such as {usual_names} with {flag}{alternative}."
    )
}

/// How a message speaks of one role.
struct Wording {
    noun: &'static str,
    flag: &'static str,
    /// What the day's files are usually called.
    usual_names: String,
}

impl Wording {
    fn of(role: Role, date: NaiveDate) -> Self {
        let (year, yy, mm, ddd) = (date.year(), date.year() % 100, date.month(), date.ordinal());
        match role {
            Role::Map => Self {
                noun: "map",
                flag: "--ionex",
                usual_names: format!(
                    "CODG{ddd:03}0.{yy:02}I.Z or COD0OPSFIN_{year}{ddd:03}0000_01D_01H_GIM.INX.gz"
                ),
            },
            Role::Orbits => Self {
                noun: "orbits",
                flag: "--nav",
                usual_names: format!(
                    "brdc{ddd:03}0.{yy:02}n or BRDC00IGS_R_{year}{ddd:03}0000_01D_MN.rnx.gz"
                ),
            },
            Role::Antennas => {
                Self { noun: "antenna offsets", flag: "--antex", usual_names: "igs20.atx".into() }
            }
            _ => Self {
                noun: "biases",
                flag: "--bias",
                usual_names: format!(
                    "P1C1{yy:02}{mm:02}.DCB.Z or CAS0OPSRAP_{year}{ddd:03}0000_01D_01D_DCB.BIA.gz"
                ),
            },
        }
    }
}

fn places_searched(role: Role, inputs: &Inputs, observations: &ObservationFile) -> String {
    let given = inputs.paths(role);
    if given.is_empty() {
        return places_around(&observations.file.source);
    }
    let names: Vec<String> =
        given.iter().take(MAX_PLACES_NAMED).map(|path| path.display().to_string()).collect();
    let more = if given.len() > MAX_PLACES_NAMED { " or the other paths given" } else { "" };
    names.join(", ") + more
}

fn places_around(observations: &Source) -> String {
    let folder = observations.folder();
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    if observations.is_member() {
        format!("{} or the folder {}", observations.path().display(), folder.display())
    } else {
        format!("the folder {}", folder.display())
    }
}

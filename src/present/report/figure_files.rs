//! The folder of `report --svg`, with one file for each figure.

use std::path::Path;

use super::{Analysed, figures, monthly_figure};
use crate::formats::{FileError, writing};
use crate::store::guard;

const MONTHLY_PREFIX: &str = "monthly_std";
/// A cell of a results file can be of any length, and a file's name cannot.
const LONGEST_NAME_PART: usize = 60;

pub fn write(all: &[Analysed], folder: &Path) -> Result<(), FileError> {
    if !writing::is_stream(folder) {
        std::fs::create_dir_all(folder).map_err(|error| writing::unwritable(folder, &error))?;
    }
    for group in figures::groups(all) {
        for one in group {
            let key = &one.series.key;
            let svg = figures::of_methods(std::slice::from_ref(one));
            save(folder, &[key.label(), &key.system, &key.obs1, &key.obs2, &key.method], &svg)?;
        }
        if group.len() > 1 {
            let key = &group[0].series.key;
            save(folder, &[key.label(), &key.system, &key.obs1, &key.obs2], &figures::of_methods(group))?;
        }
    }

    let monthly = monthly_figure::draw_all(all);
    if monthly.len() > 1 {
        for figure in &monthly {
            let of = figure.pair_and_method;
            save(folder, &[MONTHLY_PREFIX, of.system, of.obs1, of.obs2, of.method], &figure.svg)?;
        }
    }
    // Scripts know the bare name. It holds the pair and method that most series have.
    if let Some(commonest) = monthly.iter().max_by_key(|figure| figure.series_count) {
        save(folder, &[MONTHLY_PREFIX], &commonest.svg)?;
    }
    Ok(())
}

fn save(folder: &Path, name_parts: &[&str], svg: &str) -> Result<(), FileError> {
    let path =
        if writing::is_stream(folder) { folder.to_owned() } else { folder.join(file_name(name_parts)) };
    guard::check_replaceable(&path, &[])?;
    writing::write(&path, |out| writeln!(out, "{svg}"))
}

/// A name that is safe whatever the parts hold.
fn file_name(parts: &[&str]) -> String {
    let safe_parts: Vec<String> = parts.iter().map(|part| safe_part(part)).collect();
    format!("{}.svg", safe_parts.join("_"))
}

fn safe_part(part: &str) -> String {
    let kept = part.chars().take(LONGEST_NAME_PART);
    kept.map(|c| if c.is_ascii_alphanumeric() || c == '_' { c } else { '-' }).collect()
}

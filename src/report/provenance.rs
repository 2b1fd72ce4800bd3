//! What the rows were made with, for the page to name.

use std::collections::BTreeSet;

use crate::gnss::Centre;
use crate::results::Row;

/// A file with more than this holds something else in these columns.
const MAX_NAMES: usize = 12;
const MAX_NAME_LENGTH: usize = 40;

#[derive(Default)]
pub struct Provenance {
    pub maps: BTreeSet<String>,
    pub references: BTreeSet<String>,
    pub versions: BTreeSet<String>,
}

impl Provenance {
    pub fn add(&mut self, row: &Row) {
        // Format 1 names only the files, which begin with their centre, and only release 0.1.0 wrote it.
        let is_format_1 = row.version.is_empty() && row.fingerprint().is_some();
        note(&mut self.maps, &row.map_centre, row.map_file.plain().get(..3));
        note(&mut self.references, row.reference_centre.plain(), row.reference_file.plain().get(..3));
        note(&mut self.versions, &row.version, is_format_1.then_some("0.1.0"));
    }
}

fn note(names: &mut BTreeSet<String>, stated: &str, guessed: Option<&str>) {
    let name =
        if stated.is_empty() { guessed.unwrap_or_default().to_ascii_uppercase() } else { stated.into() };
    // The results name only the centres that have a rank.
    let name = if Centre::named(&name) == Some(Centre::Unknown) { "other centres".into() } else { name };
    if (1..=MAX_NAME_LENGTH).contains(&name.len()) && names.len() < MAX_NAMES {
        names.insert(name);
    }
}

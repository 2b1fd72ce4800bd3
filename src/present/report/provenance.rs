//! What the rows were made with, for the page to name.

use std::collections::BTreeSet;

use crate::gnss::Centre;
use crate::store::results::Row;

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
        add_name(&mut self.maps, centre_name(&row.map_centre, row.map_file.plain()));
        add_name(&mut self.references, centre_name(row.reference_centre.plain(), row.reference_file.plain()));
        // Format 1 has no version, and only release 0.1.0 wrote it.
        let is_format_1 = row.version.is_empty() && row.fingerprint().is_some();
        add_name(&mut self.versions, if is_format_1 { "0.1.0".into() } else { row.version.clone() });
    }
}

/// Format 1 states no centres, but a product's name begins with its centre.
fn centre_name(stated: &str, file_name: &str) -> String {
    let name = if stated.is_empty() {
        file_name.get(..3).unwrap_or_default().to_ascii_uppercase()
    } else {
        stated.into()
    };
    // The results have one word for all centres that dcbest does not know.
    if Centre::named(&name) == Some(Centre::Unknown) { "other centres".into() } else { name }
}

fn add_name(names: &mut BTreeSet<String>, name: String) {
    if !name.is_empty() && name.len() <= MAX_NAME_LENGTH && names.len() < MAX_NAMES {
        names.insert(name);
    }
}

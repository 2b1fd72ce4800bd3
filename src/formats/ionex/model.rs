//! Tells a model of the ionosphere in IONEX form, such as CODE's of the broadcast one, from a measured map.

use crate::formats::fields::{columns, contains, has_label, trimmed};

/// `start` is the start of an IONEX file. A model has no biases, so its whole header is short.
pub fn is_model(start: &[u8]) -> bool {
    let lines: Vec<&[u8]> = start.split(|&byte| byte == b'\n').collect();
    let line_of = |label| lines.iter().copied().find(|line| has_label(line, label));
    // IONEX 1.0 names these two theoretical models, in place of a satellite system.
    let names_a_model =
        line_of("IONEX VERSION").is_some_and(|line| matches!(columns(line, 40..43), b"BEN" | b"IRI"));
    let is_title = |line: &&[u8]| contains(&line.to_ascii_uppercase(), "IONOSPHERE MODEL FOR DAY");
    // The format has the observables blank for a model, but some makers of maps leave them so too.
    let shows_no_measurement = line_of("OBSERVABLES USED")
        .is_some_and(|line| trimmed(line, 0..60).is_empty())
        && line_of("MAPPING FUNCTION").is_some_and(|line| trimmed(line, 0..60) == b"NONE")
        && line_of("END OF HEADER").is_some()
        && line_of("# OF STATIONS").or(line_of("START OF AUX DATA")).is_none();
    names_a_model || lines.iter().any(is_title) || shows_no_measurement
}

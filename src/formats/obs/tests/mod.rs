mod forms;
mod properties;
mod real_data;

use super::*;
use crate::formats::testing::lines;
use crate::formats::{FileError, Lines};

fn everything() -> Selection {
    Arc::new(|_, _| true)
}

/// The epochs that were given, and the error that ended them, or else the first record that was skipped.
fn read_all(lines: Lines) -> (Vec<Epoch>, Option<FileError>) {
    let mut epochs = Vec::new();
    let result = ObsReader::open(lines, everything()).and_then(|mut reader| {
        let mut epoch = Epoch::default();
        while reader.read_epoch(&mut epoch)? {
            epochs.push(epoch.clone());
        }
        reader.take_repairs().map_or(Ok(()), |repairs| Err(repairs.into_error()))
    });
    (epochs, result.err())
}

fn read_sound(text: impl AsRef<[u8]>) -> Vec<Epoch> {
    let (epochs, error) = read_all(lines(text));
    assert!(error.is_none(), "{}", error.unwrap());
    epochs
}

/// As `G01 C1C 123.456`, with `!` after a loss of lock.
fn spelled(epoch: &Epoch) -> Vec<String> {
    let spell = |o: &Observation| {
        let kind = if o.observable.measurement == crate::gnss::Measurement::Code { "C" } else { "L" };
        format!(
            "{} {kind}{} {}{}",
            o.satellite,
            &o.observable.signal.to_string()[1..],
            o.value,
            if o.lost_lock { "!" } else { "" }
        )
    };
    epoch.observations.iter().map(spell).collect()
}

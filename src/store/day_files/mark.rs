//! The hidden file that says which station a day's file is of, and what it was made from.
//!
//! Its lines are the fingerprint, the station, its full name, the receiver, its serial number, the position, and the
//! sizes of the files. Release 0.1.0 wrote the first alone, and 0.2.0 all but the last.

use std::path::Path;
use std::sync::Arc;

use crate::formats::{FileError, writing};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{Equipment, Identity, StationName};
use crate::store::Fingerprint;

/// The place of the line of sizes, from 0.
const SIZES_LINE: usize = 6;

pub struct Mark {
    pub fingerprint: Option<Fingerprint>,
    /// `None` in a mark of release 0.1.0.
    pub owner: Option<Identity>,
    /// The size of each of the day's files in bytes, so that one that was emptied or cut shows.
    pub sizes: Vec<u64>,
}

impl Mark {
    /// A mark that is missing reads as an empty one, which fits no fingerprint.
    pub fn read(path: &Path) -> Self {
        let text = std::fs::read_to_string(path).unwrap_or_default();
        let lines: Vec<&str> = text.lines().collect();
        let sizes = lines.get(SIZES_LINE).copied().unwrap_or_default();
        Self {
            fingerprint: lines.first().and_then(|line| line.parse().ok()),
            owner: parse_owner(&lines),
            sizes: sizes.split(' ').filter_map(|size| size.parse().ok()).collect(),
        }
    }

    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        let sizes: Vec<String> = self.sizes.iter().map(u64::to_string).collect();
        writing::write(path, |out| {
            writeln!(
                out,
                "{}",
                self.fingerprint.map_or(String::new(), |fingerprint| fingerprint.to_string())
            )?;
            if let Some(Identity { name, position_m: Some(position_m), equipment }) = &self.owner {
                writeln!(out, "{}\n{}", name.station, name.spelling)?;
                writeln!(out, "{}\n{}", equipment.receiver, equipment.receiver_serial)?;
                writeln!(out, "{:.1} {:.1} {:.1}", position_m.x, position_m.y, position_m.z)?;
                writeln!(out, "{}", sizes.join(" "))?;
            }
            Ok(())
        })
    }
}

fn parse_owner(lines: &[&str]) -> Option<Identity> {
    let [_fingerprint, station, spelling, receiver, serial, position, ..] = *lines else { return None };
    let equipment =
        Equipment { receiver: receiver.into(), receiver_serial: serial.into(), ..Equipment::default() };
    Some(Identity {
        name: StationName { station: station.parse().ok()?, spelling: spelling.into() },
        position_m: Some(parse_position_m(position)?),
        equipment: Arc::new(equipment),
    })
}

fn parse_position_m(line: &str) -> Option<Ecef> {
    let words: Vec<&str> = line.split(' ').collect();
    let [x, y, z] = words[..] else { return None };
    Some(Ecef::new(x.parse().ok()?, y.parse().ok()?, z.parse().ok()?))
}

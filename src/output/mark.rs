//! The hidden file that says which station a day's file is of, and what it was made from.
//!
//! Its lines are the fingerprint, the station, its full name, the receiver, its serial number, the position, and the
//! sizes of the files. Release 0.1.0 wrote the first alone, and 0.2.0 all but the last.

use std::path::Path;
use std::sync::Arc;

use crate::formats::{FileError, writing};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{Equipment, Identity, StationName};

pub struct Mark {
    pub fingerprint: String,
    pub owner: Option<Identity>,
    /// In bytes, so that a file that was emptied or cut shows.
    pub sizes: Vec<u64>,
}

impl Mark {
    /// One that is missing says nothing.
    pub fn read(path: &Path) -> Self {
        let text = std::fs::read_to_string(path).unwrap_or_default();
        let lines: Vec<&str> = text.lines().collect();
        let sizes = lines
            .get(6)
            .into_iter()
            .flat_map(|line| line.split(' '))
            .filter_map(|size| size.parse().ok())
            .collect();
        Self {
            sizes,
            fingerprint: lines.first().copied().unwrap_or_default().into(),
            owner: parse_owner(&lines),
        }
    }

    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        writing::write(path, |out| {
            writeln!(out, "{}", self.fingerprint)?;
            if let Some(Identity { name, position_m: Some(position_m), equipment }) = &self.owner {
                writeln!(out, "{}\n{}", name.station, name.spelling)?;
                writeln!(out, "{}\n{}", equipment.receiver, equipment.receiver_serial)?;
                writeln!(out, "{:.1} {:.1} {:.1}", position_m.x, position_m.y, position_m.z)?;
                writeln!(out, "{}", self.sizes.iter().map(u64::to_string).collect::<Vec<_>>().join(" "))?;
            }
            Ok(())
        })
    }
}

fn parse_owner(lines: &[&str]) -> Option<Identity> {
    let [_, station, spelling, receiver, serial, position, ..] = *lines else { return None };
    let mut coordinates_m = position.split(' ').map(|text| text.parse().ok());
    Some(Identity {
        name: StationName { station: station.parse().ok()?, spelling: spelling.into() },
        position_m: Some(Ecef::new(coordinates_m.next()??, coordinates_m.next()??, coordinates_m.next()??)),
        equipment: Arc::new(Equipment {
            receiver: receiver.into(),
            receiver_serial: serial.into(),
            ..Equipment::default()
        }),
    })
}

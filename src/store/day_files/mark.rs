//! The hidden file that says which station a day's files are of, and what they were made from.
//!
//! Its lines are the claims, the station, its full name, the receiver, its serial number, the position, the sizes of the
//! files, their times and checksums, and then any notes. Release 0.1.0 wrote the first line alone, 0.2.0 the first six, and
//! 0.3.0 and 0.4.0 the first seven.

use std::path::Path;
use std::sync::Arc;

use super::seal::{Content, Seal};
use crate::formats::{FileError, writing};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{Equipment, Identity, StationName, System};
use crate::store::Fingerprint;

// The places of some lines, from 0.
const SIZES_LINE: usize = 6;
const CONTENTS_LINE: usize = 7;
const FIRST_NOTE_LINE: usize = 8;

#[derive(Clone, Default, PartialEq)]
pub struct Mark {
    pub claims: Vec<Claim>,
    /// `None` in a mark of release 0.1.0.
    pub owner: Option<Identity>,
    /// One for each of the day's files. There are none while those are being written.
    pub seals: Vec<Seal>,
    /// Lines that the folder keeps about the files' content.
    pub notes: Vec<String>,
}

/// Says that some run's work is in the files. Runs for other systems leave it standing.
#[derive(Clone, PartialEq)]
pub struct Claim {
    pub fingerprint: Fingerprint,
    pub systems: Vec<System>,
}

impl Claim {
    pub fn of_whole_file(fingerprint: Fingerprint) -> Self {
        Self { fingerprint, systems: System::ALL.into() }
    }

    fn parse(word: &str) -> Option<Self> {
        let Some((fingerprint, letters)) = word.split_once(':') else {
            return Some(Self::of_whole_file(word.parse().ok()?));
        };
        Some(Self {
            fingerprint: fingerprint.parse().ok()?,
            systems: letters.bytes().filter_map(System::from_letter).collect(),
        })
    }

    fn spell(&self) -> String {
        format!(
            "{}:{}",
            self.fingerprint,
            String::from_iter(self.systems.iter().map(|system| system.letter()))
        )
    }
}

impl Mark {
    /// A mark that is missing reads as an empty one, which claims nothing.
    pub fn read(path: &Path) -> Self {
        let text = std::fs::read_to_string(path).unwrap_or_default();
        let lines: Vec<&str> = text.lines().collect();
        let words = |place: usize| lines.get(place).copied().unwrap_or_default().split(' ');
        let mut contents = words(CONTENTS_LINE).map(parse_content);
        let seal =
            |size: &str| Some(Seal { size_bytes: size.parse().ok()?, content: contents.next().flatten() });
        Self {
            claims: words(0).filter_map(Claim::parse).collect(),
            owner: parse_owner(&lines),
            seals: words(SIZES_LINE).filter_map(seal).collect(),
            notes: lines.iter().skip(FIRST_NOTE_LINE).map(ToString::to_string).collect(),
        }
    }

    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        let mut lines = vec![Vec::from_iter(self.claims.iter().map(Claim::spell)).join(" ")];
        if let Some(Identity { name, position_m: Some(position_m), equipment }) = &self.owner {
            lines.extend([name.station.to_string(), name.spelling.clone()]);
            lines.extend([equipment.receiver.clone(), equipment.receiver_serial.clone()]);
            lines.push(format!("{:.1} {:.1} {:.1}", position_m.x, position_m.y, position_m.z));
        }
        lines.resize(SIZES_LINE, String::new());
        lines.push(Vec::from_iter(self.seals.iter().map(|seal| seal.size_bytes.to_string())).join(" "));
        let contents = self.seals.iter().filter_map(|seal| seal.content);
        lines.push(
            Vec::from_iter(contents.map(|content| format!("{}:{:x}", content.modified_ns, content.checksum)))
                .join(" "),
        );
        writing::write(path, |out| {
            lines.iter().chain(&self.notes).try_for_each(|line| writeln!(out, "{line}"))
        })
    }
}

fn parse_content(word: &str) -> Option<Content> {
    let (modified_ns, checksum) = word.split_once(':')?;
    Some(Content {
        modified_ns: modified_ns.parse().ok()?,
        checksum: u64::from_str_radix(checksum, 16).ok()?,
    })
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

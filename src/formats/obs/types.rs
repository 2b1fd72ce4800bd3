//! The observation types that a header declares, and the columns that they become.

use std::collections::BTreeMap;

use super::{Observation, Selection};
use crate::formats::fields::{byte_at, columns, has_label, integer, trimmed, words};
use crate::formats::limits;
use crate::gnss::{Measurement, Observable, Pair, Satellite, Signal, System};

/// RINEX 2 has one list for all systems, kept under this letter.
const EVERY_SYSTEM: u8 = b'*';

#[derive(Clone, Debug, Default)]
struct TypeList {
    declared_count: usize,
    names: Vec<Vec<u8>>,
}

#[derive(Clone, Debug)]
pub struct ObservationTypes {
    version: f64,
    lists: BTreeMap<u8, TypeList>,
    /// By system letter and type; an empty type stands for all of the system's.
    scale_factors: BTreeMap<(u8, Vec<u8>), f64>,
    /// What a continuation line continues.
    open_list: u8,
    open_scale: (u8, f64),
}

/// A column to decode.
#[derive(Clone, Copy)]
pub struct Column {
    observable: Observable,
    thousandths_per_unit: f64,
}

impl Column {
    /// `None` for zero, which RINEX uses for a missing value.
    pub fn observation(
        self,
        satellite: Satellite,
        thousandths: i64,
        lock_indicator: u8,
    ) -> Option<Observation> {
        (thousandths != 0).then(|| Observation {
            satellite,
            observable: self.observable,
            value: thousandths as f64 / self.thousandths_per_unit,
            lost_lock: is_loss_of_lock(lock_indicator),
        })
    }
}

/// Only bit 0 counts: RINEX 2 sets bit 2 on nearly every L2 value, for anti-spoofing.
pub fn is_loss_of_lock(indicator: u8) -> bool {
    indicator.is_ascii_digit() && indicator & 1 == 1
}

/// Each system's columns in file order, `None` where a column is not wanted.
pub struct Columns {
    by_system: [Vec<Option<Column>>; System::ALL.len()],
    pub rinex2_count: usize,
    /// Whether some list disagrees with its count, so that the records must bear the list out.
    pub are_in_doubt: bool,
}

impl Columns {
    /// Empty where nothing of the system is wanted.
    pub fn of(&self, system: System) -> &[Option<Column>] {
        &self.by_system[system as usize]
    }
}

impl ObservationTypes {
    pub(super) fn new(version: f64) -> Self {
        let open_scale = (EVERY_SYSTEM, 1.0);
        Self {
            version,
            lists: BTreeMap::new(),
            scale_factors: BTreeMap::new(),
            open_list: EVERY_SYSTEM,
            open_scale,
        }
    }

    /// Takes in a header line if it is about types.
    pub(super) fn apply(&mut self, line: &[u8]) -> Result<(), String> {
        let letter = if byte_at(line, 0) == b' ' { b'G' } else { byte_at(line, 0) };
        if has_label(line, "# / TYPES OF OBSERV") {
            self.add_types(EVERY_SYSTEM, trimmed(line, 0..6), columns(line, 6..60))
        } else if has_label(line, "SYS / # / OBS TYPES") {
            self.add_types(letter, trimmed(line, 1..6), columns(line, 6..60))
        } else if has_label(line, "SYS / SCALE FACTOR") {
            self.add_scale(letter, trimmed(line, 1..6), columns(line, 10..60))
        } else if has_label(line, "OBS SCALE FACTOR") {
            self.add_scale(EVERY_SYSTEM, trimmed(line, 0..6), columns(line, 12..60))
        } else {
            Ok(())
        }
    }

    fn add_types(&mut self, letter: u8, count: &[u8], names: &[u8]) -> Result<(), String> {
        if !count.is_empty() {
            let declared_count = integer(count)
                .and_then(|count| usize::try_from(count).ok())
                .filter(|&count| count <= limits::OBSERVATION_TYPES)
                .ok_or(format!(
                    "the number of types is not from 0 to the limit of {}",
                    limits::OBSERVATION_TYPES
                ))?;
            self.open_list = letter;
            self.lists.insert(letter, TypeList { declared_count, names: Vec::new() });
        }
        let list = self.lists.entry(self.open_list).or_default();
        list.names.extend(words(names).map(<[u8]>::to_ascii_uppercase));
        if list.names.len() > limits::OBSERVATION_TYPES {
            return Err(format!("the observation types exceed the limit of {}", limits::OBSERVATION_TYPES));
        }
        Ok(())
    }

    fn add_scale(&mut self, letter: u8, factor: &[u8], names: &[u8]) -> Result<(), String> {
        let mut names: Vec<&[u8]> = words(names).collect();
        if !factor.is_empty() {
            let factor =
                integer(factor).filter(|&factor| factor > 0).ok_or("the scale factor is not a count")?;
            self.open_scale = (letter, f64::from(factor));
            if names.is_empty() {
                self.scale_factors.retain(|(system, _), _| *system != letter);
                names.push(b"");
            }
        }
        let (letter, factor) = self.open_scale;
        self.scale_factors.extend(names.iter().map(|name| ((letter, name.to_vec()), factor)));
        if self.scale_factors.len() > limits::OBSERVATION_TYPES * 8 {
            return Err("there are more scale factors than observation types".into());
        }
        Ok(())
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if self
            .lists
            .iter()
            .all(|(&letter, list)| list.names.is_empty() || (letter == EVERY_SYSTEM) != (self.version < 3.0))
        {
            return Err("the header declares no observation types".into());
        }
        Ok(())
    }

    /// Says so if a system's count disagrees with its list. The list is what is read.
    pub fn miscount(&self, system: System) -> Option<String> {
        let list =
            self.lists.get(&self.names(system).0).filter(|list| list.names.len() != list.declared_count)?;
        Some(format!(
            "the header counts {} observation types but lists {}; the list is used",
            list.declared_count,
            list.names.len()
        ))
    }

    fn names(&self, system: System) -> (u8, &[Vec<u8>]) {
        let letter = if self.version < 3.0 { EVERY_SYSTEM } else { system.letter() as u8 };
        (letter, self.lists.get(&letter).map_or(&[], |list| &list.names))
    }

    /// Whether the file may hold observations of this system.
    pub fn declares(&self, system: System) -> bool {
        !self.names(system).1.is_empty()
    }

    pub(super) fn columns(&self, selection: &Selection) -> Columns {
        let by_system = System::ALL.map(|system| {
            let (letter, names) = self.names(system);
            let column = |name: &Vec<u8>| {
                let observable = self
                    .observable(system, name, names)
                    .filter(|&observable| selection(system, observable))?;
                let factor = [name.clone(), Vec::new()]
                    .into_iter()
                    .find_map(|key| self.scale_factors.get(&(letter, key)));
                Some(Column { observable, thousandths_per_unit: 1e3 * factor.unwrap_or(&1.0) })
            };
            let columns: Vec<_> = names.iter().map(column).collect();
            if columns.iter().any(Option::is_some) { columns } else { Vec::new() }
        });
        Columns {
            by_system,
            rinex2_count: self.names(System::Gps).1.len(),
            are_in_doubt: self.lists.values().any(|list| list.names.len() != list.declared_count),
        }
    }

    fn observable(&self, system: System, name: &[u8], all_names: &[Vec<u8>]) -> Option<Observable> {
        let mut observable = Observable::parse(name).or_else(|| rinex2_observable(system, name))?;
        // In RINEX 2, BeiDou's band 1 is B1C if there is a band 2 to hold B1I.
        if system == System::BeiDou
            && name.len() == 2
            && observable.signal.band == 1
            && all_names.iter().any(|name| name == b"C2")
        {
            observable.signal.attribute = b'X';
        }
        // Version 2.12 keeps L1 for the precise signal, where it has LA for the civil one.
        if name == b"L1" && all_names.iter().any(|name| name == b"LA") {
            observable.signal = Pair::p1_p2(system).map_or(observable.signal, |pair| pair.first);
        }
        // RINEX 3.02 put BeiDou's B1I in band 1, which 3.04 gave to the new B1C. Both have a mode X.
        let has_band_2 = all_names.iter().any(|name| name.get(1) == Some(&b'2'));
        let is_b1i = match observable.signal.attribute {
            b'X' => (3.0..3.035).contains(&self.version) && !has_band_2,
            attribute => matches!(attribute, b'I' | b'Q'),
        };
        if system == System::BeiDou && observable.signal.band == 1 && is_b1i {
            observable.signal.band = 2;
        }
        Some(observable)
    }
}

/// RINEX 2 does not name the tracking mode, so this gives the usual one.
fn rinex2_observable(system: System, name: &[u8]) -> Option<Observable> {
    use System::{BeiDou, Glonass, Gps, Qzss};
    let measurement = if name.first() == Some(&b'L') { Measurement::Phase } else { Measurement::Code };
    let civil = |band, attribute| Some(Observable { measurement, signal: Signal::new(band, attribute) });
    let (kind, band) = match (name, system) {
        (&[kind @ (b'C' | b'P' | b'L'), band @ b'1'..=b'8'], _) => (kind, band - b'0'),
        // Version 2.12 spells the civil signals with letters.
        (&[kind @ (b'C' | b'L'), b'A'], _) => (kind, 1),
        ([b'C' | b'L', b'B'], Gps | Qzss) => return civil(1, b'X'),
        ([b'C' | b'L', b'C'], Gps | Qzss) => return civil(2, b'X'),
        ([b'C' | b'L', b'D'], Glonass) => return civil(2, b'C'),
        _ => return None,
    };
    let attribute = match (system, kind, band) {
        (Gps, b'P', 1 | 2) | (Gps, b'L', 2) => b'W',
        (Glonass, b'P', 1 | 2) | (Glonass, b'L', 2) => b'P',
        (_, b'P', _) => return None,
        (Gps | Glonass | Qzss, _, 1) | (Glonass, _, 2) => b'C',
        (BeiDou, _, 1 | 2 | 6 | 7) => b'I',
        _ => b'X',
    };
    Some(Observable { measurement, signal: Signal::new(band, attribute) })
}

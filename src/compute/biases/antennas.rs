//! The satellites' antenna offsets on one day, from the built-in table and from ANTEX files.
//!
//! A product's biases are right only with the very offsets that it took out, and the IGS revises those now and then. So each
//! offset says whether it is that of the product's release.

use std::sync::Arc;

use chrono::{Days, NaiveDate};

use super::gps_offsets;
use crate::formats::antex::Antex;
use crate::gnss::{AntexRelease, Generation, METRES_PER_NS, Pair, Satellite, Signal, System, Vehicles};

/// For how long after its release the GPS table is believed. Few GPS satellites are launched in a year.
const GPS_TABLE_LIFE: Days = Days::new(365);
/// The IGS revises its file about this often.
pub const ANTEX_LIFE: Days = Days::new(30);

/// A release of `igs20.atx` in which the offsets between some satellites' frequencies changed.
struct Revision {
    week: u32,
    revised: Revised,
}

enum Revised {
    Galileo { svns: &'static [u16] },
    BeiDou3AndQzss,
}

/// From the list of changes in `igs20_2417.atx`. Those of GPS moved no bias by more than 0.03 ns.
const REVISIONS: [Revision; 3] = [
    Revision { week: 2221, revised: Revised::Galileo { svns: &[223, 224] } },
    Revision { week: 2354, revised: Revised::Galileo { svns: &[225, 226, 227, 232] } },
    Revision { week: 2405, revised: Revised::BeiDou3AndQzss },
];

/// (z1 − z2)/c, by which a bias that has the offsets taken out exceeds the one received from the zenith.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Offset {
    pub ns: f64,
    /// If not, it is of a release or frame that has other values, and is only better than none.
    pub is_the_products: bool,
}

/// What a product says of the offsets that it took out of one satellite's bias.
#[derive(Clone, Copy)]
pub struct TakenOut {
    pub release: AntexRelease,
    /// Its own word for which vehicle it is.
    pub svn: Option<u16>,
}

/// One vehicle's offsets in one release.
struct Listed {
    release: AntexRelease,
    /// By band.
    up_m: Vec<(u8, f64)>,
}

#[derive(Clone, Copy)]
pub struct Antennas<'a> {
    pub date: NaiveDate,
    pub files: &'a [Arc<Antex>],
    pub vehicles: &'a Vehicles,
}

impl Default for Antennas<'_> {
    fn default() -> Self {
        Self { date: NaiveDate::default(), files: &[], vehicles: Vehicles::built_in() }
    }
}

impl Antennas<'_> {
    /// Gives the product's own offset if some file has it, and otherwise the latest that is known.
    pub fn offset(&self, satellite: Satellite, pair: Pair, taken_out: TakenOut) -> Option<Offset> {
        if !Self::matter_for(pair) {
            return Some(Offset { ns: 0.0, is_the_products: true });
        }
        let wanted = taken_out.release;
        let agrees = |listed: &Listed| self.releases_agree(satellite, listed.release, wanted);
        let candidates = self.listed(satellite, taken_out.svn).into_iter();
        let best = candidates
            .max_by_key(|listed| (agrees(listed), listed.release == wanted, listed.release.week))?;
        // A frequency that is not listed is taken to leave where the nearest one does.
        let up_m = |signal: Signal| {
            let hz = |band| Signal { band, ..signal }.frequency_hz(pair.system, None).unwrap_or(0.0);
            let distance_hz = |&&(band, _): &&(u8, f64)| (hz(band) - hz(signal.band)).abs() as u64;
            best.up_m.iter().min_by_key(distance_hz).map(|&(_, up_m)| up_m)
        };
        Some(Offset {
            ns: (up_m(pair.first)? - up_m(pair.second)?) / METRES_PER_NS,
            is_the_products: agrees(&best),
        })
    }

    /// GLONASS sends all its frequencies from one point.
    pub fn matter_for(pair: Pair) -> bool {
        !pair.shares_frequency() && pair.system != System::Glonass
    }

    /// Whether no launch or change of PRN is likely to be missing.
    pub fn are_recent(&self, system: System) -> bool {
        self.has_table_for(system) || self.files.iter().any(|file| self.date <= file.released + ANTEX_LIFE)
    }

    fn has_table_for(&self, system: System) -> bool {
        system == System::Gps && self.date <= gps_offsets::RELEASE.first_day() + GPS_TABLE_LIFE
    }

    /// The satellite's offsets in each source that has them.
    fn listed(&self, satellite: Satellite, product_svn: Option<u16>) -> Vec<Listed> {
        let newcomer = product_svn.filter(|&svn| self.is_newcomer(satellite.system, svn));
        let svn = newcomer.or(self.vehicles.svn(satellite, self.date));
        let mut found = Vec::new();
        if self.has_table_for(satellite.system)
            && let Some(up_m) = svn.and_then(gps_offsets::up_m)
        {
            found.push(Listed { release: gps_offsets::RELEASE, up_m });
        }
        for file in self.files {
            // An older file must not take the table's place, since it knows less of GPS III.
            if satellite.system == System::Gps && file.release.week <= gps_offsets::RELEASE.week {
                continue;
            }
            let mut of_system =
                file.satellites.iter().filter(|one| one.tenure.satellite.system == satellite.system);
            let mut antenna = of_system.clone().rfind(|one| svn.is_some() && one.tenure.svn == svn);
            if antenna.is_none() && newcomer.is_none() {
                // Where the file numbers its vehicles in another way, only the PRN leads to them.
                antenna = of_system
                    .rfind(|one| one.tenure.satellite == satellite && one.tenure.days.contains(self.date))
                    .filter(|one| {
                        !Vehicles::built_in().svns(satellite.system).any(|svn| Some(svn) == one.tenure.svn)
                    });
            }
            found.extend(antenna.map(|antenna| Listed { release: file.release, up_m: antenna.up_m.clone() }));
        }
        found
    }

    /// Whether a product's SVN is of a vehicle that was launched after the tables were made. A stale one never is.
    fn is_newcomer(&self, system: System, svn: u16) -> bool {
        self.date > self.vehicles.complete_until && self.vehicles.svns(system).all(|known| known < svn)
    }

    /// Whether two releases have the same offsets for the satellite, as far as is known.
    fn releases_agree(&self, satellite: Satellite, one: AntexRelease, other: AntexRelease) -> bool {
        let is_between = |revision: &&Revision| (one.week < revision.week) != (other.week < revision.week);
        one.frame == other.frame
            && !REVISIONS
                .iter()
                .filter(is_between)
                .any(|revision| self.is_among(satellite, &revision.revised))
    }

    fn is_among(&self, satellite: Satellite, revised: &Revised) -> bool {
        match (revised, satellite.system) {
            (Revised::Galileo { svns }, System::Galileo) => {
                self.vehicles.svn(satellite, self.date).is_some_and(|svn| svns.contains(&svn))
            }
            (Revised::BeiDou3AndQzss, System::BeiDou) => {
                self.vehicles.generation(satellite, self.date) != Some(Generation::BeiDou2)
            }
            (Revised::BeiDou3AndQzss, System::Qzss) => true,
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offset_ns(prn: u8, svn: Option<u16>, date: &str) -> Option<f64> {
        let antennas = Antennas { date: date.parse().unwrap(), ..Antennas::default() };
        let taken_out = TakenOut { release: AntexRelease::current_on(antennas.date), svn };
        let offset = antennas.offset(
            Satellite { system: System::Gps, prn },
            "G:C1W-C2W".parse().unwrap(),
            taken_out,
        )?;
        assert!(offset.is_the_products);
        Some(offset.ns)
    }

    #[test]
    fn g01_gets_an_offset_when_it_passes_to_a_gps_iii_satellite_whatever_a_stale_product_calls_it() {
        assert_eq!(offset_ns(1, None, "2024-02-04"), Some(0.0));
        for svn in [None, Some(63)] {
            // 1185.75 mm less 681.61 mm.
            assert!((offset_ns(1, svn, "2025-02-04").unwrap() - 1.6816).abs() < 1e-3);
        }
    }

    #[test]
    fn a_satellite_or_a_day_that_the_table_cannot_know_has_none() {
        assert_eq!([offset_ns(2, Some(84), "2026-12-01"), offset_ns(2, None, "2028-01-01")], [None; 2]);
    }
}

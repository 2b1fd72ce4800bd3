//! The satellites' antenna offsets on one day, from the built-in table and from ANTEX.

use chrono::{Days, NaiveDate};

use super::gps_satellites;
use crate::formats::antex::{Antex, SatelliteAntenna};
use crate::gnss::{DAY_S, GpsTime, METRES_PER_NS, Pair, Satellite, Signal, System};

/// For how long after its release the GPS table is believed. Few GPS satellites are launched in a year.
const GPS_TABLE_LIFE: Days = Days::new(365);
/// The IGS revises its file about this often.
pub const ANTEX_LIFE: Days = Days::new(30);

#[derive(Clone, Copy, Default)]
pub struct Antennas<'a> {
    pub date: NaiveDate,
    pub antex: Option<&'a Antex>,
}

impl Antennas<'_> {
    /// (z1 − z2)/c, by which a bias that has the offsets taken out exceeds the one received from the zenith. `svn` is the
    /// product's own word for which satellite it is.
    pub fn offset_ns(&self, satellite: Satellite, svn: Option<u16>, pair: Pair) -> Option<f64> {
        if !Self::matter_for(pair) {
            return Some(0.0);
        }
        let up_m = match self.is_built_in(pair.system) {
            true => gps_satellites::up_m(svn.or_else(|| self.svn(satellite))?)?,
            false => self.in_antex(satellite, svn)?.up_m.clone(),
        };
        // A frequency that is not listed is taken to leave where the nearest one does.
        let of = |signal: Signal| {
            let hz = |band| Signal { band, ..signal }.frequency_hz(pair.system, None).unwrap_or(0.0);
            let distance_hz = |&&(band, _): &&(u8, f64)| (hz(band) - hz(signal.band)).abs() as u64;
            up_m.iter().min_by_key(distance_hz).map(|&(_, up_m)| up_m)
        };
        Some((of(pair.first)? - of(pair.second)?) / METRES_PER_NS)
    }

    /// GLONASS sends all its frequencies from one point.
    pub fn matter_for(pair: Pair) -> bool {
        !pair.shares_frequency() && pair.system != System::Glonass
    }

    /// Whether no launch or change of PRN is likely to be missing.
    pub fn are_recent(&self, system: System) -> bool {
        self.is_built_in(system) || self.antex.is_some_and(|antex| self.date <= antex.released + ANTEX_LIFE)
    }

    /// The space vehicle that had this PRN, as far as is known.
    pub fn svn(&self, satellite: Satellite) -> Option<u16> {
        match self.is_built_in(satellite.system) {
            true => gps_satellites::svn(satellite.prn, self.date),
            false => self.in_antex(satellite, None).map(|antenna| antenna.svn),
        }
    }

    /// Of a GPS satellite: whether it is of Block IIR-M or later. One that is too new for the table is.
    pub fn sends_l2c(&self, satellite: Satellite) -> bool {
        gps_satellites::svn(satellite.prn, self.date)
            .is_none_or(|svn| matches!(svn, 48..=50 | 52 | 53 | 55 | 57 | 58 | 62..))
    }

    /// An older ANTEX file must not take the table's place, since it knows less of GPS III.
    fn is_built_in(&self, system: System) -> bool {
        let has_gps =
            |antex: &Antex| antex.satellites.iter().any(|antenna| antenna.satellite.system == System::Gps);
        let is_superseded =
            self.antex.is_some_and(|antex| antex.released > gps_satellites::RELEASED && has_gps(antex));
        system == System::Gps && !is_superseded && self.date <= gps_satellites::RELEASED + GPS_TABLE_LIFE
    }

    fn in_antex(&self, satellite: Satellite, svn: Option<u16>) -> Option<&SatelliteAntenna> {
        let is_outdated =
            |antex: &&Antex| satellite.system == System::Gps && antex.released <= gps_satellites::RELEASED;
        let (antex, noon) =
            (self.antex.filter(|antex| !is_outdated(antex))?, GpsTime::start_of(self.date) + DAY_S / 2.0);
        let mut of_system =
            antex.satellites.iter().filter(|antenna| antenna.satellite.system == satellite.system);
        let by_svn = of_system.clone().rfind(|antenna| Some(antenna.svn) == svn);
        let is_current = |antenna: &&SatelliteAntenna| {
            antenna.satellite == satellite
                && antenna.from <= noon
                && antenna.until.is_none_or(|until| noon <= until)
        };
        // After the file's release, an SVN that it lacks is a new satellite under an old PRN.
        by_svn
            .or_else(|| of_system.rfind(is_current).filter(|_| svn.is_none() || self.date <= antex.released))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offset_ns(prn: u8, svn: Option<u16>, date: &str) -> Option<f64> {
        let antennas = Antennas { date: date.parse().unwrap(), antex: None };
        antennas.offset_ns(Satellite { system: System::Gps, prn }, svn, "G:C1W-C2W".parse().unwrap())
    }

    #[test]
    fn g01_gets_an_offset_when_it_passes_to_a_gps_iii_satellite() {
        assert_eq!(offset_ns(1, None, "2024-02-04"), Some(0.0));
        // 1185.75 mm less 681.61 mm.
        assert!((offset_ns(1, None, "2025-02-04").unwrap() - 1.6816).abs() < 1e-3);
    }

    #[test]
    fn a_satellite_or_a_day_that_the_table_cannot_know_has_none() {
        assert_eq!([offset_ns(2, Some(84), "2026-12-01"), offset_ns(2, None, "2028-01-01")], [None; 2]);
    }
}

//! Writes IONEX 1.0, with the comments by which CODE says which signals each bias is of.

use std::io::{self, Write};

use chrono::{Datelike, Timelike};

use super::{Axis, MapSeries, TecMap};
use crate::gnss::statistics::Value;
use crate::gnss::{Agency, GpsTime, HOUR_S, Pair, Satellite, Station};

const NO_VALUE: i32 = 9_999;
const VALUES_PER_LINE: usize = 16;

pub struct IonexFile<'a> {
    pub agency: Agency,
    /// Lines of up to 60 characters.
    pub description: &'a [&'a str],
    pub mask_deg: f64,
    pub station_count: usize,
    /// Hourly, and at least one. Their times are written as they read.
    pub series: &'a MapSeries,
    pub rms_maps: &'a [TecMap],
    /// Each system has one pair.
    pub satellite_biases: &'a [(Satellite, Pair, Value)],
    pub station_biases: &'a [(Station, Pair, Value)],
}

impl IonexFile<'_> {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_header(out)?;
        self.write_biases(out)?;
        card(out, "", "END OF HEADER")?;
        for (kind, maps) in [("TEC", &self.series.maps[..]), ("RMS", self.rms_maps)] {
            for (number, map) in (1..).zip(maps) {
                card(out, &format!("{number:6}"), &format!("START OF {kind} MAP"))?;
                self.write_map(out, map)?;
                card(out, &format!("{number:6}"), &format!("END OF {kind} MAP"))?;
            }
        }
        card(out, "", "END OF FILE")
    }

    fn write_header(&self, out: &mut dyn Write) -> io::Result<()> {
        let MapSeries { grid, base_radius_km, height_km, maps, .. } = self.series;
        let (first, last) = (maps[0].time, maps[maps.len() - 1].time);
        let program = format!("dcbest {}", env!("CARGO_PKG_VERSION"));
        // The data's end stands in for the time of writing, so that the same input gives the same bytes.
        let written = last.calendar();
        let month = &"JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"[3 * written.month0() as usize..][..3];
        let written =
            format!("{:02}-{month}-{:02} {:02}:00", written.day(), written.year() % 100, written.hour());
        card(out, &format!("{:8.1}{:12}{:20}GNSS", 1.0, "", "IONOSPHERE MAPS"), "IONEX VERSION / TYPE")?;
        card(out, &format!("{program:20}{:20}{written}", self.agency.to_string()), "PGM / RUN BY / DATE")?;
        for line in self.description {
            card(out, line, "DESCRIPTION")?;
        }
        let cards = [
            (epoch(first), "EPOCH OF FIRST MAP"),
            (epoch(last), "EPOCH OF LAST MAP"),
            (format!("{HOUR_S:6}"), "INTERVAL"),
            (format!("{:6}", maps.len()), "# OF MAPS IN FILE"),
            ("  COSZ".into(), "MAPPING FUNCTION"),
            (format!("{:8.1}", self.mask_deg), "ELEVATION CUTOFF"),
            ("Carrier phase levelled to code".into(), "OBSERVABLES USED"),
            (format!("{:6}", self.station_count), "# OF STATIONS"),
            (format!("{:6}", self.satellite_biases.len()), "# OF SATELLITES"),
            (format!("{base_radius_km:8.1}"), "BASE RADIUS"),
            (format!("{:6}", 2), "MAP DIMENSION"),
            (format!("  {height_km:6.1}{height_km:6.1}{:6.1}", 0.0), "HGT1 / HGT2 / DHGT"),
            (format!("  {}", span(&grid.latitudes)), "LAT1 / LAT2 / DLAT"),
            (format!("  {}", span(&grid.longitudes)), "LON1 / LON2 / DLON"),
            (format!("{:6}", -1), "EXPONENT"),
            (format!("TEC and RMS are in 0.1 TECU. {NO_VALUE} is no value."), "COMMENT"),
        ];
        cards.iter().try_for_each(|(content, label)| card(out, content, label))
    }

    fn write_biases(&self, out: &mut dyn Write) -> io::Result<()> {
        const TITLE: &str = "DIFFERENTIAL CODE BIASES";
        let name_signals = |out: &mut dyn Write, owner: String, pair: &Pair| {
            card(
                out,
                &format!("Reference observables for {owner}: {}-{}", pair.first, pair.second),
                "COMMENT",
            )
        };
        card(out, TITLE, "START OF AUX DATA")?;
        for of_system in self.satellite_biases.chunk_by(|a, b| a.1 == b.1) {
            let pair = &of_system[0].1;
            name_signals(out, format!("{:7}", pair.system.to_string().to_uppercase()), pair)?;
            for (satellite, _, Value { ns, sigma_ns }) in of_system {
                card(out, &format!("   {satellite}{ns:10.3}{sigma_ns:10.3}"), "PRN / BIAS / RMS")?;
            }
        }
        for (station, pair, Value { ns, sigma_ns }) in self.station_biases {
            let letter = pair.system.letter();
            name_signals(out, format!("{station} {:9} ({letter})", ""), pair)?;
            card(
                out,
                &format!("   {letter}  {station}{:16}{ns:10.3}{sigma_ns:10.3}", ""),
                "STATION / BIAS / RMS",
            )?;
        }
        card(out, "The DCBs are in ns, and have no antenna offsets taken out.", "COMMENT")?;
        card(out, TITLE, "END OF AUX DATA")
    }

    fn write_map(&self, out: &mut dyn Write, map: &TecMap) -> io::Result<()> {
        let MapSeries { grid, height_km, .. } = self.series;
        card(out, &epoch(map.time), "EPOCH OF CURRENT MAP")?;
        for (row, values_tecu) in map.values_tecu.chunks(grid.longitudes.count).enumerate() {
            let heading =
                format!("  {:6.1}{}{height_km:6.1}", grid.latitudes.at_deg(row), span(&grid.longitudes));
            card(out, &heading, "LAT/LON1/LON2/DLON/H")?;
            for line in values_tecu.chunks(VALUES_PER_LINE) {
                line.iter().try_for_each(|&tecu| write!(out, "{:5}", tenths(tecu)))?;
                writeln!(out)?;
            }
        }
        Ok(())
    }
}

/// RTKLIB takes zero for no value, so the least is 1.
fn tenths(tecu: f32) -> i32 {
    if tecu.is_nan() { NO_VALUE } else { ((tecu * 10.0).round() as i32).clamp(1, NO_VALUE - 1) }
}

fn card(out: &mut dyn Write, content: &str, label: &str) -> io::Result<()> {
    writeln!(out, "{content:60}{label:20}")
}

fn epoch(time: GpsTime) -> String {
    let at = time.calendar();
    format!("{:6}{:6}{:6}{:6}{:6}{:6}", at.year(), at.month(), at.day(), at.hour(), at.minute(), at.second())
}

fn span(axis: &Axis) -> String {
    format!("{:6.1}{:6.1}{:6.1}", axis.first_deg, axis.at_deg(axis.count - 1), axis.step_deg)
}

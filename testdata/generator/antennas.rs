//! Satellite antennas that send each frequency from another point, and the ANTEX file that says so.

use super::labelled;
use super::world::{self, LIGHT_M_S, Satellite};

/// The PRNs of GPS III in February 2024.
pub const GPS_III: [u32; 6] = [4, 11, 14, 18, 23, 28];
/// About as many as in the IGS's file, with as many rows of variations.
pub const REAL_RECEIVER_COUNT: usize = 450;

/// How far towards the Earth a band leaves the antenna.
pub fn up_m(satellite: &Satellite, band: u8) -> f64 {
    match (satellite.system, band) {
        (_, 1) | ('C', 2) | ('R', _) => 0.8,
        ('G', _) if GPS_III.contains(&satellite.prn) => 0.31,
        ('G', _) => 0.8,
        _ => f64::from(800 - 200 * (satellite.prn % 4)) / 1e3,
    }
}

/// What a product that takes the offsets out has more than the delay that is received, for a ray near the nadir.
pub fn taken_out_ns(satellite: &Satellite, code: &str) -> f64 {
    0.985 * up_m(satellite, code.as_bytes()[1] - b'0') / LIGHT_M_S * 1e9
}

/// A file released in GPS week `week`, with `receiver_count` receiver antennas after the satellites.
pub fn antex(systems: &str, week: u32, receiver_count: usize) -> String {
    let mut text = labelled("     1.4            M", "ANTEX VERSION / SYST");
    text += &(labelled("SIMULATED DATA", "COMMENT") + &labelled("", "END OF HEADER"));
    let variations = |columns: usize| -> String {
        (0..=72)
            .map(|step| format!("{:8.1}{}\n", 5.0 * f64::from(step), "    0.00".repeat(columns)))
            .collect()
    };
    let frequency = |name: String, up_m: f64, columns: usize| {
        labelled(&format!("   {name}"), "START OF FREQUENCY")
            + &labelled(&format!("{:10.2}{:10.2}{:10.2}", 0.0, 0.0, up_m * 1e3), "NORTH / EAST / UP")
            + &variations(columns)
            + &labelled(&format!("   {name}"), "END OF FREQUENCY")
    };
    for satellite in world::satellites(systems) {
        let (letter, svn) = (satellite.system, 700 + satellite.prn);
        text += &labelled("", "START OF ANTENNA");
        text +=
            &labelled(&format!("{:20}{:20}{letter}{svn}", "SIMULATED", satellite.name()), "TYPE / SERIAL NO");
        text += &labelled("  2015     1     1     0     0    0.0000000", "VALID FROM");
        text += &labelled(&format!("IGS20_{week}"), "SINEX CODE");
        let bands: &[u8] = if letter == 'E' { &[1, 5, 6, 7, 8] } else { &[1, 2, 5, 6, 7] };
        text.extend(
            bands.iter().map(|&band| frequency(format!("{letter}{band:02}"), up_m(&satellite, band), 41)),
        );
        text += &labelled("", "END OF ANTENNA");
    }
    for number in 0..receiver_count {
        text += &labelled("", "START OF ANTENNA");
        text += &labelled(&format!("SIMULATED{number:<7}NONE"), "TYPE / SERIAL NO");
        text.extend((0..10).map(|band| frequency(format!("G{band:02}"), 0.1, 19)));
        text += &labelled("", "END OF ANTENNA");
    }
    text
}

/// A file in the form of the IGS's satellite metadata. Each row is a vehicle, its span and its PRN, and all are of GPS III.
pub fn satellite_metadata(rows: &[&str]) -> String {
    let mut text = String::from("%=SNX 2.02 SIM 26:035:00000 SIM 78:053:00000 00:000:00000 P 00000 0\n");
    text += "* SIMULATED DATA\n+SATELLITE/IDENTIFIER\n";
    for row in rows {
        text += &format!(" {} 2000-001A  10000 GPS-IIIA\n", &row[..4]);
    }
    text += "-SATELLITE/IDENTIFIER\n+SATELLITE/PRN\n";
    for row in rows {
        text += &format!(" {row}\n");
    }
    text + "-SATELLITE/PRN\n%ENDSNX\n"
}

//! Writes the simulated world as the analysis centres would: maps, orbits and satellite biases.

use std::ops::RangeInclusive;

use chrono::{Datelike, NaiveDate, NaiveDateTime, TimeDelta, Timelike};

use super::rinex::Version;
use super::world::{self, SPIN_RAD_S};
use super::{Scenario, antennas, labelled};

fn at(date: NaiveDate, minutes: i64) -> [u32; 5] {
    let time = NaiveDateTime::from(date) + TimeDelta::minutes(minutes);
    [time.year() as u32, time.month(), time.day(), time.hour(), time.minute()]
}

/// Hourly maps of a band around the station, with the GPS satellites' P1-P2 and the station's true DCB.
pub fn ionex(scenario: &Scenario, hours: RangeInclusive<i64>) -> String {
    let epoch = |hour: i64, label: &str| {
        labelled(&(at(scenario.date, 60 * hour).map(|n| format!("{n:6}")).concat() + "     0"), label)
    };
    let mut text = labelled("     1.0            IONOSPHERE MAPS     GPS", "IONEX VERSION / TYPE");
    text += &labelled("dcbest simulator", "PGM / RUN BY / DATE");
    text += &labelled("SIMULATED DATA", "COMMENT");
    text += &epoch(*hours.start(), "EPOCH OF FIRST MAP");
    text += &epoch(*hours.end(), "EPOCH OF LAST MAP");
    let map_count = format!("{:6}", hours.clone().count());
    for (content, label) in [
        ("  3600", "INTERVAL"),
        (&map_count, "# OF MAPS IN FILE"),
        ("  COSZ", "MAPPING FUNCTION"),
        ("  6371.0", "BASE RADIUS"),
        ("     2", "MAP DIMENSION"),
        ("   450.0 450.0   0.0", "HGT1 / HGT2 / DHGT"),
        ("    10.0 -40.0  -2.5", "LAT1 / LAT2 / DLAT"),
        ("  -180.0 180.0   5.0", "LON1 / LON2 / DLON"),
        ("    -1", "EXPONENT"),
        ("DIFFERENTIAL CODE BIASES", "START OF AUX DATA"),
    ] {
        text += &labelled(content, label);
    }
    for satellite in world::satellites("G") {
        let bias_ns = satellite.delay_ns("C1W") - satellite.delay_ns("C2W");
        text += &labelled(&format!("   {}{bias_ns:10.3}{:10.3}", satellite.name(), 0.01), "PRN / BIAS / RMS");
    }
    let station_ns = world::receiver_dcb_ns('G', "C1C", "C2W");
    text += &labelled(
        &format!("   G  {:20}{station_ns:10.3}{:10.3}", scenario.station, 0.05),
        "STATION / BIAS / RMS",
    );
    text += &labelled("DIFFERENTIAL CODE BIASES", "END OF AUX DATA");
    text += &labelled("", "END OF HEADER");
    for (hour, number) in hours.zip(1..) {
        text += &labelled(&format!("{number:6}"), "START OF TEC MAP");
        text += &epoch(hour, "EPOCH OF CURRENT MAP");
        // Maps are in UTC, 18 s behind GPS time since 2017.
        let time_s = world::gps_seconds(scenario.date) + 3_600.0 * hour as f64 + 18.0;
        for latitude_deg in (0..=20).map(|row| 10.0 - 2.5 * f64::from(row)) {
            text +=
                &labelled(&format!("  {latitude_deg:6.1}-180.0 180.0   5.0 450.0"), "LAT/LON1/LON2/DLON/H");
            let value = |column: i32| {
                format!("{:5.0}", 10.0 * world::vertical_tecu(latitude_deg, f64::from(5 * column), time_s))
            };
            text.extend(
                (-36..=36).map(value).collect::<Vec<_>>().chunks(16).map(|line| line.concat() + "\n"),
            );
        }
        text += &labelled(&format!("{number:6}"), "END OF TEC MAP");
    }
    text + &labelled("", "END OF FILE")
}

/// GPS ephemerides, every two hours, with zeros for their group delays.
pub fn navigation(date: NaiveDate, version: Version) -> String {
    navigation_with(date, version, |_| 0.0)
}

/// The TGD of IS-GPS-200, 20.3.3.3.3.2, with an offset that all satellites share, as the real ones have.
pub fn true_group_delay_s(satellite: &world::Satellite) -> f64 {
    (satellite.delay_ns("C1W") - satellite.delay_ns("C2W") + 4.0) * 1e-9 / (1.0 - (77.0_f64 / 60.0).powi(2))
}

pub fn navigation_with(
    date: NaiveDate,
    version: Version,
    group_delay_s: impl Fn(&world::Satellite) -> f64,
) -> String {
    let (first_line, margin) = match version {
        Version::Two => ("     2.11           N: GPS NAV DATA", "   "),
        Version::Three => ("     3.04           N: GNSS NAV DATA    G: GPS", "    "),
    };
    let mut text = labelled(first_line, "RINEX VERSION / TYPE")
        + &labelled("SIMULATED DATA", "COMMENT")
        + &labelled("", "END OF HEADER");
    for (minutes, satellite) in
        (0..12).flat_map(|step| world::satellites("G").into_iter().map(move |s| (120 * step, s)))
    {
        let time_s = world::gps_seconds(date) + 60.0 * minutes as f64;
        let (week, second) = ((time_s / 604_800.0).floor(), time_s % 604_800.0);
        let [year, month, day, hour, minute] = at(date, minutes);
        text += &match version {
            Version::Two => {
                format!("{:2} {:02} {month:2} {day:2} {hour:2} {minute:2}  0.0", satellite.prn, year % 100)
            }
            Version::Three => {
                format!("{} {year} {month:02} {day:02} {hour:02} {minute:02} 00", satellite.name())
            }
        };
        let node_rad = (satellite.node_longitude_rad(time_s) + SPIN_RAD_S * second) % std::f64::consts::TAU;
        let rows: [&[f64]; 8] = [
            &[satellite.clock_s(), 0.0, 0.0],
            &[1.0, 0.0, 0.0, satellite.mean_anomaly_rad(time_s)],
            &[0.0, satellite.eccentricity, 0.0, satellite.axis_m.sqrt()],
            &[second, 0.0, node_rad, 0.0],
            &[satellite.inclination_rad, 0.0, 0.0, 0.0],
            &[0.0, 1.0, week, 0.0],
            &[2.0, 0.0, group_delay_s(&satellite), 1.0],
            &[second, 4.0],
        ];
        text +=
            &rows.map(|row| row.iter().map(|&value| fortran(value)).collect::<String>() + "\n").join(margin);
    }
    text
}

/// D19.12
fn fortran(value: f64) -> String {
    let text = format!("{value:.12e}");
    let (mantissa, exponent) = text.split_once('e').expect("an exponent");
    format!("{mantissa:>15}D{:+03}", exponent.parse::<i32>().expect("an exponent"))
}

/// Every 15 minutes, to 23:45.
pub fn sp3(date: NaiveDate, systems: &str) -> String {
    let epoch = |minutes: i64| {
        let [year, month, day, hour, minute] = at(date, minutes);
        format!("{year} {month:2} {day:2} {hour:2} {minute:2}  0.00000000")
    };
    let start_s = world::gps_seconds(date);
    let mut text = format!("#dP{}      96 ORBIT IGS14 FIT  SIM\n", epoch(0));
    text += &format!("## {:4} {:15.8} {:14.8}\n", (start_s / 604_800.0).floor(), start_s % 604_800.0, 900.0);
    text += "%c M  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc\n/* SIMULATED DATA\n";
    for minutes in (0..24 * 60).step_by(15) {
        text += &format!("*  {}\n", epoch(minutes));
        let time_s = start_s + 60.0 * minutes as f64;
        for satellite in world::satellites(systems) {
            let [x, y, z] = satellite.state(time_s, time_s).0.map(|m| m / 1e3);
            text +=
                &format!("P{}{x:14.6}{y:14.6}{z:14.6}{:14.6}\n", satellite.name(), satellite.clock_s() * 1e6);
        }
    }
    text + "EOF\n"
}

/// In the layout of CODE's monthly files.
pub fn p1_c1(date: NaiveDate) -> String {
    let mut text = format!(
        "SIMULATED MONTHLY GPS P1-C1 DCB SOLUTION, YEAR {}, MONTH {:02}\n{:-<80}\n\n",
        date.year(),
        date.month(),
        ""
    );
    text += "DIFFERENTIAL (P1-C1) CODE BIASES FOR SATELLITES AND RECEIVERS:\n\n";
    text +=
        "PRN / STATION NAME        VALUE (NS)  RMS (NS)\n***   ****************    *****.***   *****.***\n";
    let row = |s: world::Satellite| {
        format!("{:26}{:9.3}{:12.3}\n", s.name(), s.delay_ns("C1W") - s.delay_ns("C1C"), 0.005)
    };
    text + &world::satellites("G").into_iter().map(row).collect::<String>()
}

/// Each system's first code against each of its others.
pub fn bias_sinex(date: NaiveDate, systems: &str) -> String {
    bias_sinex_with(date, systems, 0.0, None)
}

/// With `share` of the antenna offsets taken out.
pub fn bias_sinex_with(date: NaiveDate, systems: &str, share: f64, apc_model: Option<&str>) -> String {
    let description = apc_model.map_or(String::new(), |name| {
        format!("+BIAS/DESCRIPTION\n APC_MODEL {name:>35}\n-BIAS/DESCRIPTION\n")
    });
    let [start, end] =
        [date, date + TimeDelta::days(1)].map(|date| format!("{}:{:03}:00000", date.year(), date.ordinal()));
    let mut text = format!(
        "%=BIA 1.00 SIM {end} SIM {start} {end} R 00000000\n* SIMULATED DATA\n{description}+BIAS/SOLUTION\n"
    );
    for satellite in world::satellites(systems) {
        let mut codes = world::receiver_delays_ns(satellite.system).iter().map(|(code, _)| *code);
        let first = codes.next().expect("a first code");
        for second in codes.chain((satellite.system == 'G').then_some("C1W")) {
            let listed_ns =
                |code| satellite.delay_ns(code) + share * antennas::taken_out_ns(&satellite, code);
            let bias_ns = listed_ns(first) - listed_ns(second);
            text += &format!(
                " DSB  {}999 {} {:9} {first}  {second}  {start} {end} ns   {bias_ns:21.4} {:11.4}\n",
                satellite.system,
                satellite.name(),
                "",
                0.01
            );
        }
    }
    text + "-BIAS/SOLUTION\n%=ENDBIA\n"
}

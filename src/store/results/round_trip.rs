//! Whatever the program writes into a row, it can read back.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use proptest::prelude::*;

use super::reader::lines;
use super::{COLUMNS, DcbRecord, Reader, Reference, Row};
use crate::compute::estimate::{Estimate, LARGEST_DCB_NS, Method, MidnightDelays, Options, SatelliteSums};
use crate::compute::ionosphere::Mapping;
use crate::formats::testing::seeded;
use crate::gnss::geodesy::Ecef;
use crate::gnss::statistics::Value;
use crate::gnss::{Centre, Equipment, Identity, Satellite, Station, StationDate, StationName, System};

fn any_ns() -> impl Strategy<Value = f64> {
    prop_oneof![-2e3..2e3, -2e6..2e6, 999.99..1_000.0, 999_999.0..1e6, proptest::num::f64::ANY]
}

/// Mostly what means something to a CSV reader or a spreadsheet, around what may be a station's name.
fn any_text() -> impl Strategy<Value = String> {
    prop_oneof![
        "[-+=@'\";,|. \t\r\n0-9eENA\u{2212}\u{a0}\u{feff}]{0,8}",
        "[';= ]?SIMU(00BRA)?[;' ]?",
        any::<String>()
    ]
}

fn record(
    dcb_ns: f64,
    [ns, sigma_ns]: [f64; 2],
    [spelling, receiver, receiver_serial, firmware, antenna]: [String; 5],
) -> DcbRecord {
    let (satellite, pair) = (Satellite { system: System::Gps, prn: 12 }, "G:C1C-C2W".parse().unwrap());
    let (sigma_ns, station, position_m) =
        (sigma_ns.abs(), Station::from_free_text("SIMU"), Ecef::new(6_378_137.0, 0.0, 0.0));
    let estimate = Estimate {
        pair,
        dcb_ns,
        sigma_ns,
        total_sigma_ns: sigma_ns,
        std_ns: sigma_ns,
        sample_count: 1,
        arc_count: 1,
        rejected_arc_count: 0,
        satellite_count: 1,
        hours: 24.0,
        position_m,
        jump: None,
        swing: None,
        wrong_band: None,
        flags: BTreeSet::new(),
        bias_sources: Vec::new(),
        bias_pair: pair,
        is_comparable: true,
        antenna_model: Default::default(),
        sums: SatelliteSums {
            by_satellite: [(satellite, Value { ns, sigma_ns })].into(),
            shared_sigma_ns: sigma_ns,
        },
        midnight_delays: MidnightDelays {
            start_ns: [(satellite, ns)].into(),
            end_ns: [(satellite, -ns)].into(),
        },
        datum_sums: Default::default(),
        satellite_offsets_ns: [(satellite, ns)].into(),
    };
    DcbRecord {
        id: StationDate { station, ..StationDate::default() },
        estimate,
        flags: BTreeSet::new(),
        options: Options::of(Method::Weighted),
        mapping: Mapping::Slm,
        datum: None,
        map_centre: None,
        reference: Some(Reference { value_ns: ns, file: antenna.clone(), centre: Centre::Code }),
        observation_files: vec![firmware.clone()],
        map_files: Vec::new(),
        orbit_files: Vec::new(),
        bias_files: Vec::new(),
        identity: Identity {
            name: StationName { station, spelling },
            position_m: Some(position_m),
            equipment: Arc::new(Equipment { receiver, receiver_serial, firmware, antenna }),
        },
        fingerprint: Default::default(),
        available: Arc::default(),
    }
}

proptest! {
    #![proptest_config(seeded(2_000))]

    #[test]
    fn no_value_and_no_header_makes_a_row_unreadable_or_another_stations(
        dcb_ns in prop_oneof![-LARGEST_DCB_NS..LARGEST_DCB_NS, 999.999..LARGEST_DCB_NS],
        values_ns in [any_ns(), any_ns()],
        texts in [any_text(), any_text(), any_text(), any_text(), any_text()],
    ) {
        let record = record(dcb_ns, values_ns, texts);
        let [header, line] = [&*COLUMNS, &Row::of(&record).cells()].map(|cells| lines::join(cells.as_byte_record()));
        let mut reader = Reader::of_text(Path::new("results.csv"), [header, line, Vec::new()].join(&b'\n')).unwrap();
        prop_assert!(reader.advance().unwrap());
        prop_assert_eq!(reader.station_date().unwrap(), record.id);
        let row = reader.row().unwrap();
        row.check_biases().and(row.check_lists()).unwrap();
        prop_assert!(row.identity().is_same(&record.identity) && !row.identity().equipment.differs(&record.identity.equipment));
        prop_assert!(!reader.is_irregular() && !reader.advance().unwrap());
    }
}

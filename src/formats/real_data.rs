use std::collections::BTreeMap;
use std::sync::Arc;

use super::bias::{code_dcb, sinex};
use super::container::Source;
use super::obs::{Epoch, ObsReader};
use super::testing::{open_real, real_data};
use super::{FileError, Kind, ionex, nav, sp3};
use crate::gnss::vehicles::{NO_END, Tenure};
use crate::gnss::{Generation, System, Vehicles};

/// How many records a product holds. Observations are compared value by value in their own test.
fn record_count(source: &Source) -> Result<Option<usize>, FileError> {
    let (kind, lines) = Kind::open(source)?;
    Ok(Some(match kind {
        Kind::Observations => return Ok(None),
        Kind::Ionex => ionex::read(lines, true)?.series.maps.len(),
        Kind::Sp3 => sp3::read(lines)?.nodes.len(),
        Kind::CodeDcb => code_dcb::read(lines)?.satellites.len(),
        Kind::BiasSinex => {
            sinex::read(lines, sinex::peek(Kind::open(source)?.1)?.days.first)?.satellites.len()
        }
        Kind::Navigation => {
            let navigation = nav::read(lines, &System::ALL)?;
            navigation.damage.map_or(Ok(navigation.ephemerides.len()), Err)?
        }
        other => return Err(other.mismatch(source, "a GNSS file")),
    }))
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn every_real_product_is_read() {
    let entries = ["formats", "days", "../more-data/days", "../more-data/odd"]
        .into_iter()
        .flat_map(|folder| walkdir::WalkDir::new(real_data(folder)))
        .flatten();
    let sources = entries
        .filter(|entry| entry.file_type().is_file())
        .flat_map(|entry| Source::all_in(entry.path()).unwrap());
    let counts: Vec<_> = sources.map(|source| (source.name(), record_count(&source).unwrap())).collect();
    assert!(
        counts.len() > 90 && counts.iter().all(|(_, count)| count.is_none_or(|count| count >= 12)),
        "{counts:?}"
    );
    // The file's own count of the legacy messages of our five systems.
    let rinex4 = counts.iter().find(|(name, _)| name.starts_with("BRD400DLR")).unwrap();
    assert_eq!(rinex4.1, Some(893 + 168 + 2_897 + 2_943 + 428 + 96 + 1_240));
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn each_centres_map_has_the_maps_biases_and_mapping_that_its_header_shows() {
    let expected = [
        ("CODG0440.13I", 13, true, Some(-10.766)),
        ("casg0010.99i.Z", 12, false, Some(-0.701)),
        ("casg0940.19i.Z", 49, false, Some(-7.783)),
        ("emrg0950.19i.Z", 25, true, Some(-7.842)),
        ("esag0950.19i.Z", 13, false, Some(-1.204)),
        ("jplg0950.19i.Z", 13, true, Some(-7.633)),
        ("uhrg0950.19i.Z", 25, false, None),
        ("upcg0950.19i.Z", 13, false, Some(-7.799)),
        ("uqrg0950.19i.Z", 97, false, Some(-7.829)),
        ("whug0950.19i.Z", 13, false, Some(-7.670)),
    ];
    for (name, map_count, is_modified, first_bias_ns) in expected {
        let map = ionex::read(open_real(&format!("formats/{name}")), true).unwrap();
        assert_eq!(
            (map.series.maps.len(), map.series.uses_modified_layer),
            (map_count, is_modified),
            "{name}"
        );
        assert_eq!(map.biases.satellites.first().map(|bias| bias.value_ns), first_bias_ns, "{name}");
    }
}

/// This is also how the table is renewed: it prints the rows that a newer file has and the table lacks.
#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn the_built_in_vehicles_are_those_of_the_igss_metadata() {
    let lines = open_real("../more-data/satellites/igs_satellite_metadata.snx.gz");
    let file = super::satellite_metadata::read(lines).unwrap();
    assert!(file.damage.is_none() && file.tenures.len() > 360);
    assert_eq!(file.released, Vehicles::built_in().complete_until);
    // The table as it stood on the day of the file's release.
    let mut table: Vec<Tenure> = Vehicles::built_in().tenures().copied().collect();
    table.retain(|tenure| tenure.days.first <= file.released);
    for tenure in table.iter_mut().filter(|tenure| tenure.days.last > file.released) {
        tenure.days.last = NO_END;
    }
    let lacking: Vec<&Tenure> = file.tenures.iter().filter(|tenure| !table.contains(tenure)).collect();
    let surplus: Vec<&Tenure> = table.iter().filter(|tenure| !file.tenures.contains(tenure)).collect();
    assert!(lacking.is_empty() && surplus.is_empty(), "lacking: {lacking:#?}\nsurplus: {surplus:#?}");
}

/// Only BeiDou-3 sends B1C and B2a, so a real day shows the generation behind each PRN after the renumbering.
#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn the_built_in_generations_are_those_that_pasa_saw_on_2026_04_30() {
    let lines = open_real("../more-data/satellites/PASA00ESP_R_20261201000_02H_30S_MO.rnx.gz");
    let mut reader = ObsReader::open(lines, Arc::new(|system, _| system == System::BeiDou)).unwrap();
    let (mut epoch, mut is_beidou_3) = (Epoch::default(), BTreeMap::new());
    while reader.read_epoch(&mut epoch).unwrap() {
        for observation in &epoch.observations {
            let band = observation.observable.signal.band;
            *is_beidou_3.entry(observation.satellite).or_insert(false) |= band == 1 || band == 5;
        }
    }
    assert!(is_beidou_3.iter().any(|(satellite, &is_new)| is_new && satellite.prn < 19));
    for (satellite, is_new) in is_beidou_3 {
        let seen = if is_new { Generation::BeiDou3 } else { Generation::BeiDou2 };
        assert_eq!(Vehicles::built_in().generation(satellite, epoch.time.date()), Some(seen), "{satellite}");
    }
}

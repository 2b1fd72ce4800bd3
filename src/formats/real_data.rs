use super::bias::{code_dcb, sinex};
use super::container::Source;
use super::testing::{open_real, real_data};
use super::{FileError, Kind, ionex, nav, sp3};
use crate::gnss::System;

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

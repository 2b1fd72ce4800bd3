//! Entry points for the fuzz targets. They exist only under `cargo fuzz`.

use std::io::Cursor;
use std::sync::Arc;

use chrono::NaiveDate;

use crate::compute::measure::StationDay;
use crate::compute::orbit::{OrbitProduct, Orbits};
use crate::formats::bias::{code_dcb, sinex};
use crate::formats::container::{self, Source};
use crate::formats::obs::{Epoch, ObsReader};
use crate::formats::{Kind, Lines};
use crate::gnss::{GpsTime, Satellite, System, Vehicles};
use crate::history::{Collector, Filter};
use crate::present::report::{Audience, Provenance, Report};

/// The day of the simulated files that seed the corpus.
const DATE: NaiveDate = NaiveDate::from_ymd_opt(2020, 3, 10).expect("a valid date");

fn lines(bytes: &[u8]) -> Lines {
    let mut lines = Lines::new("fuzz", Box::new(Cursor::new(bytes.to_vec())));
    let _ = Kind::detect(&mut lines);
    lines
}

fn on_disk(bytes: &[u8]) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, bytes).expect("room for it");
    file
}

fn evaluate(product: OrbitProduct, satellites: Vec<Satellite>) {
    let (orbits, time) = (Orbits(vec![Arc::new(product)]), GpsTime::start_of(DATE) + 1_000.0);
    for satellite in satellites.into_iter().take(2) {
        std::hint::black_box((orbits.state(satellite, time), orbits.rough_position(satellite, time)));
    }
}

/// RINEX and CRINEX observations.
pub fn observations(bytes: &[u8]) {
    let Ok(mut reader) = ObsReader::open(lines(bytes), Arc::new(|_, _| true)) else { return };
    let (mut epoch, mut day) = (Epoch::default(), StationDay::new(DATE));
    while reader.read_epoch(&mut epoch).unwrap_or(false) {
        day.push(&epoch);
    }
    day.settle();
}

/// RINEX navigation, and the orbits that it gives.
pub fn navigation(bytes: &[u8]) {
    let _ = crate::formats::nav::peek_days(lines(bytes), 100);
    if let Ok(navigation) = crate::formats::nav::read(lines(bytes), &System::ALL) {
        let satellites = navigation.ephemerides.iter().map(|ephemeris| ephemeris.satellite).collect();
        evaluate(OrbitProduct::broadcast(navigation.ephemerides, DATE), satellites);
    }
}

/// SP3, and the orbits that it gives.
pub fn sp3(bytes: &[u8]) {
    let _ = crate::formats::sp3::peek_days(lines(bytes));
    if let Ok(sp3) = crate::formats::sp3::read(lines(bytes)) {
        let satellites = sp3.nodes.keys().copied().collect();
        evaluate(OrbitProduct::precise(sp3, DATE), satellites);
    }
}

/// IONEX.
pub fn ionex(bytes: &[u8]) {
    let _ = (crate::formats::ionex::peek(lines(bytes)), crate::formats::ionex::read(lines(bytes), true));
}

/// Bias-SINEX and CODE's .DCB.
pub fn biases(bytes: &[u8]) {
    let _ = (sinex::peek(lines(bytes)), sinex::read(lines(bytes), DATE));
    let _ = (code_dcb::peek(lines(bytes)), code_dcb::read(lines(bytes)));
}

/// ANTEX and satellite metadata, and the table of vehicles that they give.
pub fn antex(bytes: &[u8]) {
    let mut vehicles = Vehicles::built_in().clone();
    if let Ok(antex) = crate::formats::antex::read(lines(bytes)) {
        vehicles.extend(&antex.tenures(), antex.released);
    }
    if let Ok(metadata) = crate::formats::satellite_metadata::read(lines(bytes)) {
        vehicles.extend(&metadata.tenures, metadata.released);
    }
    std::hint::black_box(vehicles);
}

/// gzip, .Z, bzip2, xz, zstd, zip and tar.
pub fn containers(bytes: &[u8]) {
    if bytes.starts_with(b"PK") || container::is_tar(bytes) {
        let file = on_disk(bytes);
        for source in Source::all_in(file.path()).unwrap_or_default() {
            let _ = source.open().and_then(|mut lines| lines.verify_checksum());
        }
    } else if let Ok((mut text, _)) =
        container::decompress(Box::new(Cursor::new(bytes.to_vec())), bytes.len() as u64, 0)
    {
        let _ = std::io::copy(&mut text, &mut std::io::sink());
    }
}

/// Results files, as `--update` and `report` read them, through to the page.
pub fn results(bytes: &[u8]) {
    let file = on_disk(bytes);
    let _ = crate::store::results::read_back(file.path());
    let filter = Filter::default();
    let mut collector = Collector::new(&filter);
    let mut provenance = Provenance::default();
    if collector.read(file.path(), None, |row| provenance.add(row)).is_ok()
        && let Some(report) = Report::new(collector.finish(), provenance, &[], &mut Vec::new())
    {
        let _ = (report.text(Audience::Script), report.write_page("/dev/null".as_ref()));
    }
}

//! A nightly run hears of trouble, and gets yesterday's result.

use chrono::{Datelike, Days, NaiveDate, Utc};

use crate::server::{Answer, Server};
use crate::simulation::compress::gzip;
use crate::simulation::products;
use crate::simulation::rinex::Version;
use crate::support::*;

fn days_ago(count: u64) -> NaiveDate {
    Utc::now().date_naive() - Days::new(count)
}

fn long_date(date: NaiveDate) -> String {
    format!("{}{:03}0000_01D", date.year(), date.ordinal())
}

fn final_map_path(date: NaiveDate) -> String {
    format!("/code/{}/COD0OPSFIN_{}_01H_GIM.INX.gz", date.year(), long_date(date))
}

fn observations_path(date: NaiveDate) -> String {
    format!("/rbmc/dados_RINEX3/{}/SIMU00BRA_R_{}_15S_MO.crx.gz", date.format("%Y/%j"), long_date(date))
}

fn publish_observations(server: &Server, date: NaiveDate) {
    server.answer(&observations_path(date), [Answer::File(packed_day("SIMU", date))]);
}

/// All that is out the morning after.
fn publish_rapid_products(server: &Server, date: NaiveDate) {
    let files = [
        (format!("/code/COD0OPSRAP_{}_01H_GIM.INX.gz", long_date(date)), map_by("AIUB", date)),
        (
            format!("/bkg/{}/BRDC00IGS_R_{}_MN.rnx.gz", date.format("%Y/%j"), long_date(date)),
            products::navigation(date, Version::Three),
        ),
        (
            format!("/cas/{}/CAS0OPSRAP_{}_01D_DCB.BIA.gz", date.year(), long_date(date)),
            products::bias_sinex(date, "G"),
        ),
    ];
    for (path, text) in files {
        server.answer(&path, [Answer::File(gzip(text))]);
    }
}

fn nightly(server: &Server, folder: &Folder, stations: &str, window_days: u64) -> Run {
    let window = format!("--from {}", days_ago(window_days));
    Run::of(&mut server.command(
        folder,
        &format!("--download --allow-pending --station {stations} {window} --out dcb.csv --update"),
    ))
}

fn stored(folder: &Folder, column: &str) -> Vec<String> {
    parse_csv(&folder.read("dcb.csv")).iter().map(|row| row[column].clone()).collect()
}

#[test]
fn a_station_or_an_archive_that_gives_nothing_for_the_whole_window_is_warned_of() {
    let (server, folder) = (Server::start(), Folder::empty());
    let window = format!("{} to {}", days_ago(4), days_ago(1));
    nightly(&server, &folder, "SIMU", 4).assert_says(0, &["warning", "no observations of SIMU", &window]);
    for count in 1..=4 {
        publish_observations(&server, days_ago(count));
    }
    nightly(&server, &folder, "SIMU", 4).assert_says(0, &["warning", "no map", "--code-url"]);
    publish_rapid_products(&server, days_ago(4));
    nightly(&server, &folder, "SIMU", 4).quiet_rows();
    let misspelt = nightly(&server, &folder, "SIMU,SMIU", 4);
    assert!(misspelt.stderr.contains("of SMIU") && misspelt.stderr.lines().count() == 1, "{misspelt:?}");
}

#[test]
fn the_rapid_map_serves_until_the_final_one_is_out() {
    let (server, folder, date) = (Server::start(), Folder::empty(), days_ago(1));
    publish_observations(&server, date);
    publish_rapid_products(&server, date);
    for _ in 0..2 {
        nightly(&server, &folder, "SIMU", 1).quiet_rows();
        assert_eq!(stored(&folder, "flags"), ["rapid_map"]);
    }
    server.answer(&final_map_path(date), [Answer::Status(403), Answer::File(gzip(map_by("AIUB", date)))]);
    nightly(&server, &folder, "SIMU", 1).assert_says(0, &["warning", "better map", "HTTP 403"]);
    nightly(&server, &folder, "SIMU", 1).quiet_rows();
    assert!(stored(&folder, "flags") == [""] && stored(&folder, "map_file")[0].starts_with("COD0OPSFIN"));

    // With the final map lost from the cache and from the archive, its row stays.
    folder.remove(&format!("cache{}", final_map_path(date)));
    server.answer(&final_map_path(date), [Answer::Status(404)]);
    nightly(&server, &folder, "SIMU", 1).assert_says(0, &["stays", "--replace"]);
}

#[test]
fn a_partial_day_is_warned_of_once_and_completed_when_the_archive_has_more() {
    let (server, folder, date) = (Server::start(), Folder::empty(), days_ago(1));
    server.answer(
        &observations_path(date),
        [Answer::File(gzip(with_header_line(
            &station_day("SIMU", 0.0, 0, date, 10.0),
            "TIME OF LAST OBS",
            None,
        )))],
    );
    publish_rapid_products(&server, date);
    nightly(&server, &folder, "SIMU", 1).assert_says(0, &["end early"]);
    nightly(&server, &folder, "SIMU", 1).quiet_rows();
    server.answer(&observations_path(date), [Answer::File(gzip(station_day("SIMU", 0.0, 0, date, 24.0)))]);
    nightly(&server, &folder, "SIMU", 1).quiet_rows();
    assert_eq!(stored(&folder, "hours"), ["24.0"]);
}

#[test]
fn a_summary_gives_ranges_of_dates() {
    let (server, folder) = (Server::start(), Folder::empty());
    let run = Run::of(
        &mut server.command(&folder, "--download --station AAAA,BBBB --from 2020-03-10 --to 2020-03-14"),
    );
    run.assert_says(1, &["failed: AAAA 2020-03-10 to 2020-03-14, BBBB 2020-03-10 to 2020-03-14\n"]);
}

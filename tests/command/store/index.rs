//! `index/days.csv`, and the same facts in a Parquet file.

use parquet::file::reader::{FileReader, SerializedFileReader};

use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products, world};
use crate::support::*;

const CALL: &str = "tec obs products --out tec";

fn index(folder: &Folder) -> Vec<Row> {
    parse_csv(&folder.read("tec/index/days.csv"))
}

fn final_dates(folder: &Folder) -> Vec<String> {
    index(folder).iter().filter(|row| row["status"] == "final").map(|row| row["date"].clone()).collect()
}

#[test]
fn it_states_the_place_and_the_conventions_of_each_station_day() {
    let folder = Folder::with_archive(&["BBBB", "AAAA"], 2);
    folder.run(&format!("{CALL} --mapping mslm --height 400")).quiet_rows();
    let rows = index(&folder);
    assert_eq!(Vec::from_iter(rows.iter().map(|row| row["file"].clone())), folder.names_in("tec"));
    let expected = [
        ("station", "AAAA"),
        ("date", "2020-03-11"),
        ("systems", "G"),
        ("pairs", "G:C1C-C2W"),
        ("method", "weighted"),
        ("mapping", "mslm"),
        ("shell_km", "400"),
        ("time_scale", "GPS"),
        ("version", env!("CARGO_PKG_VERSION")),
        ("flags", ""),
        ("status", "provisional"),
    ];
    for (column, cell) in expected {
        assert_eq!(rows[1][column], cell, "{column}");
    }
    assert_near(number(&rows[1], "lat_deg"), world::STATION_LATITUDE_DEG, 0.001);
    assert_near(number(&rows[1], "lon_deg"), world::STATION_LONGITUDE_DEG, 0.001);
    assert_eq!(
        number(&rows[1], "n_rays"),
        parse_csv(&folder.read("tec/AAAA_2020-03-11_tec.csv")).len() as f64
    );
}

#[test]
fn it_shows_lost_observations_and_slips() {
    let row_of = |hours: f64, slip_cycles: f64, call: &str| {
        let scenario = Scenario { hours, interval_s: 60.0, ..Scenario::default() };
        let epochs = changed(observe::epochs(&scenario), |hour, record| {
            record.values[2] = record.values[2].map(|cycles| cycles + slip_cycles * f64::from(hour >= 6.0));
        });
        let folder = Folder::with_observations(rinex::file(&scenario, &epochs, Version::Three));
        assert_eq!(folder.run(&format!("{call} tec --obs {OBS}")).status, 0);
        (index(&folder).remove(0), epochs[360].records.len() as f64)
    };
    for call in ["tec --dcb -12.5 --out", "--tec"] {
        let ((whole, _), (half, _), (slipped, in_view)) =
            (row_of(24.0, 0.0, call), row_of(12.0, 0.0, call), row_of(24.0, 50.0, call));
        assert_near(number(&whole, "observed_share"), 1.0, 0.03);
        assert_near(number(&half, "observed_share"), 0.5, 0.03);
        assert_near(number(&slipped, "n_slips") - number(&whole, "n_slips"), in_view, 1.0);
    }
}

#[test]
fn a_day_is_final_once_no_later_day_changes_it() {
    let folder = Folder::with_archive(&["SIMU"], 33);
    folder.run(CALL).quiet_rows();
    // Day 17 has its 15 later days. It shares passes with day 18, which has not.
    assert_eq!(final_dates(&folder), Vec::from_iter((0..=16).map(|number| day(number).to_string())));
    let files =
        || Vec::from_iter((0..=16).map(|number| folder.read(&format!("tec/SIMU_{}_tec.csv", day(number)))));
    let before = files();
    folder.add_station_day("SIMU", day(33));
    folder.add_products("products/", day(33));
    folder.run(CALL).quiet_rows();
    assert!(files() == before && final_dates(&folder).len() == 18);
}

#[test]
fn a_day_that_waits_for_a_product_or_for_the_next_day_is_provisional() {
    let folder = Folder::with_archive(&["SIMU"], 5);
    folder.remove("products/simg0700.20i");
    folder.write(
        &format!("products/{NAV}"),
        products::navigation_with(day(0), Version::Two, products::true_group_delay_s),
    );
    assert_eq!(folder.run(&format!("{CALL} --dcb -12.5")).status, 0);
    assert_eq!(final_dates(&folder), ["2020-03-12", "2020-03-13"]);
    folder.add_products("products/", day(0));
    assert_eq!(folder.run(&format!("{CALL} --dcb -12.5")).status, 0);
    assert_eq!(final_dates(&folder).len(), 4);
}

#[test]
fn it_follows_what_the_user_does_to_the_folder() {
    let folder = Folder::with_archive(&["SIMU"], 3);
    folder.run(CALL).quiet_rows();
    let (whole, last_day) =
        (folder.read("tec/index/days.csv"), format!("{CALL} --from 2020-03-12 --dcb tec/dcb/results.csv"));
    folder.remove("tec/index/days.csv");
    folder.run(CALL).quiet_rows();
    assert_eq!(folder.read("tec/index/days.csv"), whole);
    folder.remove("tec/SIMU_2020-03-10_tec.csv");
    folder.edit("tec/SIMU_2020-03-11_tec.csv", |text| text.replacen("G07", "G08", 1));
    folder.run(&last_day).assert_says(0, &["SIMU_2020-03-11_tec.csv has been damaged"]);
    assert_eq!(index(&folder).len(), 1);
}

#[test]
fn each_parquet_file_carries_its_row() {
    let folder = Folder::with_archive(&["SIMU"], 1);
    folder.run(&format!("{CALL} --format parquet")).quiet_rows();
    for name in ["tec/SIMU_2020-03-10_tec.parquet", "tec/zenith/SIMU_2020-03-10_vtec.parquet"] {
        let reader = SerializedFileReader::new(std::fs::File::open(folder.path(name)).unwrap()).unwrap();
        let metadata = reader.metadata().file_metadata().key_value_metadata().unwrap();
        for (column, cell) in index(&folder).remove(0) {
            assert!(
                metadata
                    .iter()
                    .any(|fact| fact.key == format!("dcbest.{column}") && fact.value.as_ref() == Some(&cell)),
                "{column}"
            );
        }
    }
}

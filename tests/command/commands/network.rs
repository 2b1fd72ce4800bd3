//! `dcbest network` as an operator runs it: from cron, with files that come and go.

use chrono::Datelike;

use crate::compute::network::{GRID, IONEX, RESULTS, folder_of, path_of};
use crate::server::{Answer, Server};
use crate::simulation::compress::gzip;
use crate::simulation::network::Network;
use crate::simulation::rinex::Version;
use crate::simulation::world::Place;
use crate::simulation::{hatanaka, products};
use crate::support::*;

const NIGHTLY: &str = "network rinex --out net --plot figures";
const PICTURE: &str = "figures/network_2020-03-10.svg";

/// A small region, whose fit is quick, in a quiet year.
fn small(station_count: u32) -> Network {
    let mut network = Network { radius_deg: 4.0, ..Network::of(station_count) };
    network.scenario.thick_activity = Some(0.5);
    network
}

/// The dates that a verbose run has fitted.
#[track_caller]
fn fitted_dates(folder: &Folder, status: i32) -> Vec<String> {
    let run = folder.run(&format!("{NIGHTLY} -v"));
    run.assert_says(status, &[]);
    run.stderr.lines().filter(|line| line.contains("were fitted")).map(|line| line[8..18].into()).collect()
}

fn add_next_day(folder: &Folder, network: &Network) {
    let mut next = network.clone();
    next.scenario.date = day(1);
    folder.write("rinex/SIM0MGXFIN_20200710000_01D_15M_ORB.SP3", products::sp3(day(1), "G"));
    folder.write("rinex/SIM0MGXFIN_20200710000_01D_01D_DCB.BIA", products::bias_sinex(day(1), "G"));
    for number in 0..next.station_count {
        folder.write(&path_of(number).replace("0700", "0710"), next.rinex(number));
    }
}

#[test]
fn only_the_dates_whose_files_have_changed_are_fitted_and_the_folder_is_as_if_made_at_once() {
    let network = small(5);
    let folder = folder_of(&network);
    folder.remove(&path_of(4));
    assert_eq!(fitted_dates(&folder, 0), ["2020-03-10"]);
    assert_eq!(fitted_dates(&folder, 0), [""; 0]);
    add_next_day(&folder, &network);
    assert_eq!(fitted_dates(&folder, 0), ["2020-03-11"]);
    folder.write(&path_of(4), network.rinex(4));
    assert_eq!(fitted_dates(&folder, 0), ["2020-03-10"]);
    assert_eq!(folder.run(NIGHTLY).stderr, "");

    folder.run("network rinex --out once --plot drawn --jobs 1").quiet_rows();
    assert!(
        folder.contents("net") == folder.contents("once")
            && folder.contents("figures") == folder.contents("drawn")
    );
    assert_eq!(parse_csv(&folder.read(RESULTS)).len(), 10);
}

#[test]
fn a_station_that_fails_is_told_of_each_night_and_makes_nothing_due() {
    let mut network = small(5);
    let folder = folder_of(&network);
    network.scenario.hours = 1.0;
    folder.write(&path_of(4), network.rinex(4));
    assert_eq!(fitted_dates(&folder, 1), ["2020-03-10"]);
    assert_eq!(fitted_dates(&folder, 1), [""; 0]);
    folder.run(NIGHTLY).assert_says(1, &["N004 2020-03-10", "too little data", "4 up to date"]);
    assert_eq!(parse_csv(&folder.read(RESULTS)).len(), 4);
}

#[test]
fn a_file_that_is_damaged_or_gone_is_written_again() {
    let folder = folder_of(&small(4));
    folder.run("network rinex --out net").quiet_rows();
    folder.run(NIGHTLY).quiet_rows();
    let whole = [folder.contents("net"), folder.contents("figures")];
    for name in [GRID, IONEX, PICTURE, RESULTS] {
        match name {
            RESULTS | PICTURE => folder.remove(name),
            _ => folder.edit(name, |text| text[..text.len() / 2].into()),
        }
        folder.run(NIGHTLY).quiet_rows();
        assert!([folder.contents("net"), folder.contents("figures")] == whole, "{name}");
    }
}

#[test]
fn losing_an_input_makes_nothing_worse_unless_replace_is_given() {
    let network = small(7);
    let folder = folder_of(&network);
    folder.remove(&path_of(6));
    folder.run(NIGHTLY).quiet_rows();
    let stored = folder.contents("net");

    folder.remove(&path_of(0));
    folder.remove(&path_of(1));
    folder.run(NIGHTLY).quiet_rows();
    let biases = "rinex/SIM0MGXFIN_20200700000_01D_01D_DCB.BIA";
    std::fs::rename(folder.path(biases), folder.path("aside")).unwrap();
    folder.run(NIGHTLY).assert_says(0, &["stay", "no published satellite biases", "--replace"]);
    assert!(folder.contents("net") == stored);
    std::fs::rename(folder.path("aside"), folder.path(biases)).unwrap();

    // A late station still gets its row.
    let (rows, grid) = (parse_csv(&folder.read(RESULTS)), folder.read(GRID));
    folder.write(&path_of(6), network.rinex(6));
    folder.run(NIGHTLY).assert_says(0, &["stay", "5 stations in place of 6"]);
    let with_late = parse_csv(&folder.read(RESULTS));
    assert!(with_late[..6] == rows && with_late[6]["station"] == "N006" && folder.read(GRID) == grid);

    // Nor does a weaker fit stand in for a file that is gone.
    folder.remove(IONEX);
    folder.run(NIGHTLY).assert_says(0, &["stay", "5 stations in place of 6"]);
    assert!(folder.read(GRID) == grid && !folder.path(IONEX).exists());

    folder.run(&format!("{NIGHTLY} --replace")).assert_says(0, &["replaced by a weaker one"]);
    folder.run("network rinex --out first").quiet_rows();
    assert!(folder.read(GRID) == folder.read("first/grid/2020-03-10_grid.csv") && folder.read(GRID) != grid);
}

#[test]
fn stations_that_have_rows_but_no_part_in_the_maps_make_their_date_due() {
    let folder = folder_of(&small(6));
    folder.run(NIGHTLY).quiet_rows();
    let whole = folder.contents("net");
    folder.run(&format!("{NIGHTLY} --replace --station N000,N001,N002,N003")).assert_says(0, &["weaker"]);
    assert!(folder.contents("net") != whole);
    folder.run(NIGHTLY).quiet_rows();
    assert!(folder.contents("net") == whole);

    folder.run("network rinex --out swapped --station N000,N001,N002,N003").quiet_rows();
    let run = folder.run("network rinex --out swapped --station N002,N003,N004,N005");
    run.assert_says(0, &["the new maps lack N000 and N001"]);
    folder.run("network rinex --out swapped").quiet_rows();
    assert!(folder.contents("swapped") == whole);
}

#[test]
fn the_grid_can_be_parquet_and_a_folder_has_one_format() {
    use parquet::file::reader::{FileReader, SerializedFileReader};
    use parquet::record::RowAccessor;

    let folder = folder_of(&small(4));
    folder.run("network rinex --out net").quiet_rows();
    folder.run("network rinex --out net --format parquet").assert_says(2, &["one format", "--format csv"]);
    folder.run("network rinex --out typed --format parquet").quiet_rows();
    let file = std::fs::File::open(folder.path("typed/grid/2020-03-10_grid.parquet")).unwrap();
    let (reader, rows) = (SerializedFileReader::new(file).unwrap(), parse_csv(&folder.read(GRID)));
    assert_eq!(reader.metadata().file_metadata().num_rows(), rows.len() as i64);
    for (typed, row) in reader.into_iter().map(Result::unwrap).zip(&rows) {
        for (place, column) in (1..).zip(["lat_deg", "lon_deg", "vtec_tecu", "sigma_tecu"]) {
            assert_eq!(typed.get_double(place).unwrap(), number(row, column));
        }
        assert_eq!(typed.get_int(6).unwrap().to_string(), row["n_rays"]);
    }
}

#[test]
fn too_few_stations_are_sent_to_another_method_and_cost_no_other_date() {
    let folder = folder_of(&small(3));
    add_next_day(&folder, &small(4));
    let phrases = [
        "2020-03-10: a network needs at least 4",
        "has 3",
        "--method weighted",
        "--method local",
        "4 estimated",
        "1 failed",
    ];
    folder.run(NIGHTLY).assert_says(1, &phrases);
    assert!(parse_csv(&folder.read(RESULTS)).iter().all(|row| row["date"] == "2020-03-11"));
    assert_eq!(folder.names_in("net/grid"), ["2020-03-11_grid.csv"]);
}

#[test]
fn a_wrong_call_is_refused_before_any_work() {
    let mut network = small(4);
    let folder = folder_of(&network);
    for (args, phrase) in [
        ("rinex --method network", "dcbest network"),
        ("tec rinex --method network --out net", "dcbest network"),
        ("network rinex --out -", "cannot be streamed"),
        ("network rinex --out net --pair G:C1C-C1W", "one frequency"),
        ("network rinex --out net --agency ../", "three letters"),
    ] {
        folder.run(args).assert_says(2, &[phrase]);
    }
    network.scenario.place = Place { latitude_deg: 30.0, longitude_deg: 120.0 };
    folder.write(&path_of(3), network.rinex(3));
    folder.run("network rinex --out net").assert_says(2, &["N000 and N003", "at most 13000 km", "--station"]);
    assert!(!folder.path("net").exists());
}

#[test]
fn it_downloads_once_and_waits_for_a_date_that_has_too_few_stations_yet() {
    let (server, folder, mut network) = (Server::start(), Folder::empty(), small(4));
    let date = chrono::Utc::now().date_naive().pred_opt().unwrap();
    network.scenario.date = date;
    let (day_folder, start) = (date.format("%Y/%j"), format!("{}{:03}0000_01D", date.year(), date.ordinal()));
    let publish = |path: String, text: String| server.answer(&path, [Answer::File(gzip(text))]);
    let publish_station = |number: u32| {
        let path = format!("/rbmc/dados_RINEX3/{day_folder}/N00{number}00BRA_R_{start}_15S_MO.crx.gz");
        publish(path, hatanaka::compress(&network.rinex(number)));
    };
    publish(
        format!("/bkg/{day_folder}/BRDC00IGS_R_{start}_MN.rnx.gz"),
        products::navigation(date, Version::Three),
    );
    publish(
        format!("/cas/{}/CAS0OPSRAP_{start}_01D_DCB.BIA.gz", date.year()),
        products::bias_sinex(date, "G"),
    );
    (0..3).for_each(publish_station);
    let args =
        format!("network --download --station N000,N001,N002,N003 --from {date} --out net --allow-pending");
    let nightly = || Run::of(&mut server.command(&folder, &args));
    nightly().quiet_rows();
    assert_eq!(folder.names_in("net/grid").len(), 0);
    publish_station(3);
    nightly().quiet_rows();
    assert_eq!(parse_csv(&folder.read(RESULTS)).len(), 4);
    server.take_requests();
    nightly().quiet_rows();
    assert_eq!(server.take_requests(), [""; 0]);
}

#[test]
fn bias_sinex_under_a_centres_letters_is_still_known_as_ours() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    for _ in 0..2 {
        folder.run(&format!("satellites {OBS} --agency COD --out own.bia")).quiet_rows();
        folder.estimate("--agency IBG --sinex rows.bia").quiet_rows();
    }
    assert!(folder.read("rows.bia").starts_with("%=BIA 1.00 IBG 2020:071:00000 IBG "));
    assert!(folder.read("own.bia").starts_with("%=BIA 1.00 COD "));
    assert_eq!(folder.estimate("--bias own.bia").quiet_row()["datum"], "dcbest");
}

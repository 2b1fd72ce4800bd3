//! What each release really wrote for the simulated days in `testdata/releases`. All of it must open, whole.

use crate::support::*;

const VERSIONS: [&str; 4] = ["0.1.0", "0.2.0", "0.3.0", "0.4.0"];
/// The call that made `dcb.csv`, `tec` and `plots`, less its systems.
const FIRST_DAY: &str = "--obs days --to 2020-03-10 --method weighted --out dcb.csv --update --tec tec";
const RAYS: &str = "tec/SIMU_2020-03-10_tec.csv";

fn of_system(rows: Vec<Row>, letter: char) -> Vec<Row> {
    rows.into_iter().filter(|row| row["satellite"].starts_with(letter)).collect()
}

#[test]
fn what_0_4_0_stored_is_corrected_once() {
    let folder = Folder::of_release("0.4.0");
    for (is_estimated, days) in [(true, "2 calibrated"), (false, "0 calibrated, 2 up to date")] {
        let run = folder.run(&format!("{FIRST_DAY} --systems GE --plot plots --verbose"));
        assert_eq!(run.stderr.contains("samples used"), is_estimated);
        folder
            .run("tec days/simu0700.20d.gz days/simu0710.20d.gz --out calibrated --verbose")
            .assert_says(0, &[days]);
    }
    assert!(parse_csv(&folder.read("dcb.csv")).iter().all(|row| !row["end_delays_ns"].is_empty()));
}

#[test]
fn an_update_for_one_system_keeps_every_cell_of_the_other() {
    for version in VERSIONS {
        let folder = Folder::of_release(version);
        let (old_rays, old_rows) =
            (of_system(parse_csv(&folder.read(RAYS)), 'E'), parse_csv(&folder.read("dcb.csv")));
        folder.run(&format!("{FIRST_DAY} --systems G --plot plots")).quiet_rows();
        let (rays, rows) = (parse_csv(&folder.read(RAYS)), parse_csv(&folder.read("dcb.csv")));
        assert!(rays.iter().any(|ray| ray["satellite"] == "G01" && !ray["bias_ns"].is_empty()), "{version}");
        let rays = of_system(rays, 'E');
        assert!(old_rays.len() > 1_000 && rays.len() == old_rays.len() && rows.len() == 2, "{version}");
        let galileo = |rows: &[Row]| rows.iter().find(|row| row["system"] == "E").unwrap().clone();
        for (old, new) in old_rays.iter().zip(&rays).chain([(&galileo(&old_rows), &galileo(&rows))]) {
            assert!(old.iter().all(|(column, cell)| new[column] == *cell), "{version}: {old:?} {new:?}");
        }
        // The series has the rays of both systems.
        let series = parse_csv(&folder.read("tec/zenith/SIMU_2020-03-10_vtec.csv"));
        let at_noon = |ray: &&Row| ray["time"] == series[144]["time"];
        assert_eq!(
            number(&series[144], "n_sats"),
            parse_csv(&folder.read(RAYS)).iter().filter(at_noon).count() as f64
        );
    }
}

#[test]
fn the_loss_of_a_system_whose_row_stays_is_told() {
    let folder = Folder::of_release("0.4.0");
    folder.write(RAYS, "");
    folder.run(&format!("{FIRST_DAY} --systems G")).assert_says(0, &["other systems or hours are lost"]);
}

#[test]
fn a_folder_of_dcbest_tec_grows_into_what_a_first_run_gives() {
    for (version, name, format) in
        [("0.3.0", "calibrated", "csv"), ("0.4.0", "calibrated", "csv"), ("0.4.0", "parquet", "parquet")]
    {
        let folder = Folder::of_release(version);
        for out in [name, "fresh"] {
            folder.run(&format!("tec days --out {out} --format {format}")).quiet_rows();
        }
        let zenith = |out: &str| folder.contents(&format!("{out}/zenith"));
        assert!(zenith(name).len() == 3 && zenith(name) == zenith("fresh"), "{version} {name}");
    }
}

#[test]
fn the_folder_of_each_release_grows_and_gains_an_index() {
    for version in VERSIONS {
        let folder = Folder::of_release(version);
        let old = folder.read(RAYS);
        for _ in 0..2 {
            folder.run("tec days --from 2020-03-11 --out tec").quiet_rows();
            let index = parse_csv(&folder.read("tec/index/days.csv"));
            assert!(folder.read(RAYS) == old && index.len() == 3, "{version}");
            assert_eq!(
                (index[0]["systems"].as_str(), number(&index[0], "n_rays")),
                ("EG", parse_csv(&old).len() as f64)
            );
            assert_eq!([&index[0]["version"], &index[1]["version"]], ["", env!("CARGO_PKG_VERSION")]);
        }
    }
}

#[test]
fn the_tec_of_an_earlier_release_stays_if_its_biases_are_gone() {
    for version in ["0.3.0", "0.4.0"] {
        let folder = Folder::of_release(version);
        let (name, call) =
            ("calibrated/SIMU_2020-03-10_tec.csv", "tec days --to 2020-03-10 --dcb -12.5 --out calibrated");
        let old = folder.read(name);
        folder.remove("days/SIM0MGXFIN_20200700000_01D_01D_DCB.BIA.gz");
        folder.run(call).assert_says(0, &["the stored GPS TEC stays", "no_p1c1"]);
        assert!(folder.read(name) == old, "{version}");
    }
}

/// Its marks do not say which station a file is of.
#[test]
fn a_tec_file_of_0_1_0_is_replaced_by_its_own_station_only() {
    let folder = Folder::of_release("0.1.0");
    let before = folder.read(RAYS);
    folder.add_products("namesake/", day(0));
    folder.write("namesake/day.obs", station_day("SIMU", 23.0, 5, day(0), 24.0));
    folder.run("--obs namesake/day.obs --tec tec").quiet_row();
    assert!(folder.read(RAYS) == before);
    folder.run("--obs days/simu0700.20d.gz --tec tec").quiet_row();
    assert!(folder.read(RAYS) != before && folder.names_in("tec").len() == 2);
}

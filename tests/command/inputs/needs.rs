//! What is downloaded follows from what the observations need, and from the state of the cache.

use crate::inputs::downloads::{BIAS_PATH, MAP_PATH, NAV_PATH, download, map_of, setting};
use crate::server::Answer;
use crate::simulation::compress::{gzip, unix_compress};
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products};
use crate::support::*;

const CAS_PATH: &str = "/cas/2020/CAS0MGXRAP_20200700000_01D_01D_DCB.BSX.gz";

#[test]
fn products_at_hand_that_lack_a_system_do_not_stop_its_download() {
    let (server, folder) = setting();
    let scenario = Scenario { systems: "GR".into(), interval_s: 120.0, ..Scenario::default() };
    folder.write("obs.gz", rinex::file(&scenario, &observe::epochs(&scenario), Version::Three));
    folder.write("gps.bia", products::bias_sinex(day(0), "G"));
    folder.write(NAV, products::navigation(day(0), Version::Two));
    server
        .answer("/code/2020/COD20962.EPH.Z", [Answer::File(unix_compress(products::sp3(day(0), "GR"), 16))]);
    let run = download(&server, &folder, "--systems GR");
    run.assert_says(1, &["GLONASS satellite DCBs", CAS_PATH, "HTTP 404"]);
    assert!(!run.stderr.contains("--download"));
    server.answer(CAS_PATH, [Answer::File(gzip(products::bias_sinex(day(0), "GR")))]);
    let rows = download(&server, &folder, "--systems GR").quiet_rows();
    assert_eq!([&rows[0]["orbit_files"], &rows[1]["orbit_files"]], [NAV, "COD20962.EPH.Z"]);
}

#[test]
fn a_receiver_with_l2c_alone_gets_p2_c2_and_one_with_p1_gets_no_biases() {
    let (server, folder) = setting();
    let text = station_day("SIMU", 0.0, 0, day(0), 24.0);
    folder.write("obs.gz", text.replace("C1C C2W L1C", "C1W C2W L1C"));
    download(&server, &folder, "").quiet_row();
    assert_eq!(server.take_requests(), [MAP_PATH, NAV_PATH]);
    folder.write("obs.gz", text.replace("C2W L1C L2W", "C2L L1C L2L"));
    let p2_c2 = products::p1_c1(day(0)).replace("P1-C1", "P2-C2");
    server.answer("/code/2020/P2C22003_RINEX.DCB.Z", [Answer::File(unix_compress(p2_c2, 16))]);
    assert_eq!(
        download(&server, &folder, "").quiet_row()["bias_files"],
        "CODG0700.20I.Z|P1C12003.DCB.Z|P2C22003_RINEX.DCB.Z"
    );
}

#[test]
fn older_orbit_names_and_codes_own_orbits_are_tried() {
    let broadcast = products::navigation(day(0), Version::Two);
    let files = [
        ("/bkg/2020/070/BRDC00WRD_U_20200700000_01D_MN.rnx.gz", gzip(&broadcast)),
        ("/bkg/2020/070/brdc0700.20n.Z", unix_compress(&broadcast, 16)),
        ("/code/2020/COD20962.EPH.Z", unix_compress(products::sp3(day(0), "G"), 16)),
    ];
    for (path, bytes) in files {
        let (server, folder) = setting();
        server.answer(NAV_PATH, [Answer::Status(404)]);
        server.answer(path, [Answer::File(bytes)]);
        assert!(path.ends_with(&download(&server, &folder, "").quiet_row()["orbit_files"]));
    }
}

#[test]
fn a_cached_file_that_is_damaged_past_its_header_or_partial_is_fetched_again() {
    let mut holed = map_of(0);
    holed[20_000..20_064].fill(0);
    let morning: String =
        products::navigation(day(0), Version::Three).split_inclusive('\n').take(3 + 8 * 30 * 5).collect();
    for (path, bytes) in [
        (MAP_PATH, holed),
        (NAV_PATH, gzip(morning)),
        (BIAS_PATH, unix_compress(&products::p1_c1(day(0))[..700], 16)),
    ] {
        let (server, folder) = setting();
        let sound = download(&server, &folder, "").quiet_row();
        folder.write(&format!("cache{path}"), bytes);
        server.take_requests();
        assert_eq!(
            (download(&server, &folder, "").quiet_row(), server.take_requests()),
            (sound, vec![path.into()])
        );
    }
}

#[test]
fn a_row_without_p1_c1_is_computed_again_once_the_archive_has_them() {
    let (server, folder) = setting();
    server.answer(BIAS_PATH, [Answer::Status(404), Answer::File(unix_compress(products::p1_c1(day(0)), 16))]);
    for flags in ["no_p1c1", ""] {
        download(&server, &folder, "--out dcb.csv --update").quiet_rows();
        assert_eq!(parse_csv(&folder.read("dcb.csv"))[0]["flags"], flags);
    }
}

//! `--download`, against a server that the test starts.

use crate::server::{Answer, Server};
use crate::simulation::compress::{gzip, unix_compress, zip};
use crate::simulation::rinex::Version;
use crate::simulation::{Scenario, products};
use crate::support::*;

pub const MAP_PATH: &str = "/code/2020/CODG0700.20I.Z";
pub const BIAS_PATH: &str = "/code/2020/P1C12003.DCB.Z";
pub const NAV_PATH: &str = "/bkg/2020/070/BRDC00WRD_R_20200700000_01D_MN.rnx.gz";

pub fn map_of(number: u64) -> Vec<u8> {
    unix_compress(products::ionex(&Scenario { date: day(number), ..Scenario::default() }, 0..=24), 16)
}

/// A server with the day's products, and a folder with only its observations.
pub fn setting() -> (Server, Folder) {
    setting_on(Server::start())
}

pub fn setting_on(server: Server) -> (Server, Folder) {
    let folder = Folder::empty();
    server.answer(MAP_PATH, [Answer::File(map_of(0))]);
    server.answer(BIAS_PATH, [Answer::File(unix_compress(products::p1_c1(day(0)), 16))]);
    server.answer(NAV_PATH, [Answer::File(gzip(products::navigation(day(0), Version::Three)))]);
    folder.write("obs.gz", packed_day("SIMU", day(0)));
    (server, folder)
}

pub fn download(server: &Server, folder: &Folder, more_args: &str) -> Run {
    Run::of(&mut server.command(folder, &format!("--download --obs obs.gz {more_args}")))
}

fn cached(folder: &Folder) -> Vec<String> {
    let entries = walkdir::WalkDir::new(folder.path("cache"))
        .into_iter()
        .flatten()
        .filter(|entry| entry.file_type().is_file());
    let mut names: Vec<String> = entries
        .map(|entry| {
            format!("/{}", entry.path().strip_prefix(folder.path("cache")).unwrap().display())
                .replace('\\', "/")
        })
        .collect();
    names.sort();
    names
}

#[test]
fn missing_products_are_fetched_once_and_only_when_asked() {
    let (server, folder) = setting();
    Run::of(&mut server.command(&folder, "--obs obs.gz")).assert_refused(&["--download"]);
    assert_eq!(server.take_requests(), [""; 0]);
    let row = download(&server, &folder, "").quiet_row();
    assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 0.1);
    assert_eq!(server.take_requests(), [MAP_PATH, NAV_PATH, BIAS_PATH]);
    // Later releases must find the files of this layout.
    assert_eq!(cached(&folder), [NAV_PATH, MAP_PATH, BIAS_PATH]);
    assert_eq!(download(&server, &folder, "").quiet_row(), row);
    assert_eq!(server.take_requests(), [""; 0]);
}

#[test]
fn the_cache_is_in_the_usual_place_of_the_system_unless_an_earlier_one_is_there() {
    let (server, folder) = setting();
    let download_at_home = || {
        let mut command = server.command(&folder, "--download --obs obs.gz");
        command
            .env_remove("DCBEST_CACHE")
            .env_remove("XDG_CACHE_HOME")
            .env("LOCALAPPDATA", folder.path("local"));
        Run::of(command.env("HOME", folder.path("home")).env("USERPROFILE", folder.path("home"))).quiet_row();
        server.take_requests().len()
    };
    let usual = if cfg!(windows) { "local/dcbest" } else { "home/.cache/dcbest" };
    assert_eq!(download_at_home(), 3);
    assert!(folder.path(&format!("{usual}{MAP_PATH}")).is_file());
    std::fs::create_dir_all(folder.path("home/.cache")).unwrap();
    std::fs::rename(folder.path(usual), folder.path("home/.cache/dcbest")).unwrap();
    assert_eq!(download_at_home(), 0);
}

#[test]
fn products_at_hand_are_not_fetched_and_more_pairs_fetch_cas() {
    let (server, folder) = setting();
    folder.add_products("", day(0));
    download(&server, &folder, "").quiet_row();
    assert_eq!(server.take_requests(), [""; 0]);
    let cas = "/cas/2020/CAS0MGXRAP_20200700000_01D_01D_DCB.BSX.gz";
    server.answer(cas, [Answer::File(gzip(products::bias_sinex(day(0), "GE")))]);
    download(&server, &folder, "--all-pairs").quiet_row();
    assert_eq!(cached(&folder), [cas]);
}

#[test]
fn rbmc_observations_come_as_rinex_3_or_else_as_a_zip_over_few_connections() {
    let (server, folder) = setting();
    let stations = ["AAAA", "BBBB", "CCCC", "DDDD", "EEEE", "FFFF"];
    let rinex3_path = "/rbmc/dados_RINEX3/2020/070/AAAA00BRA_R_20200700000_01D_15S_MO.crx.gz";
    server.answer(rinex3_path, [Answer::File(packed_day("AAAA", day(0)))]);
    for station in &stations[1..] {
        let (name, orbits) =
            (format!("{}0701", station.to_lowercase()), products::navigation(day(0), Version::Two));
        let members = [
            (&format!("{name}.20d")[..], &packed_day(station, day(0))[..]),
            (&format!("{name}.20n"), orbits.as_bytes()),
        ];
        server.answer(&format!("/rbmc/dados/2020/070/{name}.zip"), [Answer::File(zip(&members))]);
    }
    let args =
        format!("--download --station {} --from 2020-03-10 --to 2020-03-10 --jobs 6", stations.join(","));
    let rows = Run::of(&mut server.command(&folder, &args)).quiet_rows();
    assert_eq!(rows.iter().map(|row| &row["station"]).collect::<Vec<_>>(), stations);
    assert_eq!(
        [&rows[0]["orbit_files"], &rows[1]["orbit_files"]],
        ["BRDC00WRD_R_20200700000_01D_MN.rnx.gz", "bbbb0701.20n"]
    );
    assert_eq!(server.take_requests().iter().filter(|path| *path == MAP_PATH).count(), 1);
    assert!(server.most_requests_at_once() <= 3);
    Run::of(&mut server.command(&folder, "--download --station AAAA")).assert_says(2, &["--from"]);
}

#[test]
fn a_redirect_is_followed_and_passing_faults_are_retried() {
    let (server, folder) = setting();
    server.answer(MAP_PATH, [Answer::Status(503), Answer::Cut(map_of(0)), Answer::Redirect("/mirror/map")]);
    server.answer("/mirror/map", [Answer::File(map_of(0))]);
    assert_eq!(download(&server, &folder, "").quiet_row()["map_file"], "CODG0700.20I.Z");
}

#[test]
fn nothing_unsound_enters_the_cache_and_retries_are_bounded() {
    let cases = [
        (Answer::Status(500), "download failed", "HTTP 500", 3),
        (Answer::Status(403), "download failed", "HTTP 403", 1),
        (Answer::Cut(map_of(0)), "download failed", "broke off", 3),
        (Answer::File(map_of(0)[..9_000].into()), "download failed", "unusable", 3),
        (Answer::File(vec![0; 500]), "download failed", "NUL", 3),
        (Answer::File(map_of(1)), "download failed", "is for 2020-03-11", 1),
        (Answer::Silence, "download failed", "timeout", 3),
        (Answer::Redirect(MAP_PATH), "download failed", "redirects", 9),
        (Answer::Status(404), "not in the archive", "HTTP 404", 1),
        (Answer::File(b"<html>Sorry</html>".into()), "download failed", "HTML page", 1),
    ];
    std::thread::scope(|scope| {
        for (answer, verdict, cause, requests) in cases {
            scope.spawn(move || {
                let (server, folder) = setting();
                let timeout_s = if matches!(answer, Answer::Silence) { 1 } else { 60 };
                server.answer(MAP_PATH, [answer]);
                download(&server, &folder, &format!("--timeout {timeout_s}"))
                    .assert_refused(&[verdict, cause, MAP_PATH]);
                assert_eq!((server.take_requests().len(), cached(&folder)), (requests, vec![]), "{cause}");
            });
        }
    });
}

#[test]
fn a_missing_bias_file_flags_the_row_and_a_spoiled_cache_file_is_fetched_again() {
    let (server, folder) = setting();
    server.answer(BIAS_PATH, [Answer::Status(404)]);
    folder.write(&format!("cache{MAP_PATH}"), "");
    assert_eq!(download(&server, &folder, "").quiet_row()["flags"], "no_p1c1");
}

#[test]
fn not_published_yet_is_told_from_a_failure() {
    let (server, folder) = setting();
    folder.write("obs.gz", packed_day("SIMU", chrono::Utc::now().date_naive() - chrono::Days::new(1)));
    let run = download(&server, &folder, "");
    run.assert_refused(&["not published yet"]);
    assert!(!run.stderr.contains("error"));
    assert_eq!(download(&server, &folder, "--allow-pending").quiet_rows(), []);
}

#[test]
fn a_rapid_map_or_a_p2_c2_file_at_hand_does_not_stop_the_better_download() {
    let (server, folder) = setting();
    folder.write("corg0700.20i", map_of(0));
    folder.write("P2C22003.DCB", products::p1_c1(day(0)).replace("P1-C1", "P2-C2"));
    assert_eq!(download(&server, &folder, "").quiet_row()["bias_files"], "CODG0700.20I.Z|P1C12003.DCB.Z");
}

#[test]
fn a_name_that_fails_gives_way_to_the_next_and_an_archive_that_is_down_to_its_mirror() {
    let (server, folder) = setting();
    let damaged = packed_day("SIMU", day(0))[..5_000].to_vec();
    server.answer(
        "/rbmc/dados_RINEX3/2020/070/SIMU00BRA_R_20200700000_01D_15S_MO.crx.gz",
        [Answer::File(damaged)],
    );
    server.answer(
        "/rbmc/dados/2020/070/simu0701.zip",
        [Answer::File(zip(&[("simu0701.20d", &packed_day("SIMU", day(0)))]))],
    );
    server.answer(&MAP_PATH.replace("code", "down"), [Answer::File(b"<html>Sorry</html>".into())]);
    server.answer(&BIAS_PATH.replace("code", "down"), [Answer::Status(503)]);
    let mut command = server.command(&folder, "--download --station SIMU --from 2020-03-10 --to 2020-03-10");
    let run = Run::of(command.env("DCBEST_CODE_URL", format!("{0}/down {0}/code", server.url())));
    run.assert_says(0, &["simu0701.zip is used", "unusable"]);
    assert_eq!(run.rows()[0]["bias_files"], "CODG0700.20I.Z|P1C12003.DCB.Z");
}

#[test]
fn a_web_page_is_a_failure_even_for_a_day_that_may_be_pending() {
    let (server, folder) = setting();
    let yesterday = chrono::Utc::now().date_naive() - chrono::Days::new(1);
    folder.write("new.gz", packed_day("SIMU", yesterday));
    let path = yesterday.format("/code/%Y/COD0OPSFIN_%Y%j0000_01D_01H_GIM.INX.gz").to_string();
    server.answer(&path, [Answer::File(b"<html>Sorry</html>".into())]);
    Run::of(&mut server.command(&folder, "--download --obs new.gz --allow-pending"))
        .assert_refused(&["HTML page"]);
    server.answer(NAV_PATH, [Answer::File(b"<html>Log in</html>".into())]);
    download(&server, &folder, "--allow-pending").assert_refused(&["download failed", "HTML page"]);
}

#[test]
fn a_sound_gzip_of_a_cut_or_damaged_text_gives_way_to_a_fuller_file_and_to_no_other() {
    let (whole, half) =
        (station_day("SIMU", 0.0, 0, day(0), 24.0), station_day("SIMU", 0.0, 0, day(0), 12.0));
    let garbled = whole.replacen("> 2020 03 10 08", "> 2020 03 10 ??", 1);
    let evening =
        [&whole[..whole.find("> 2020").unwrap()], &whole[whole.find("> 2020 03 10 21").unwrap()..]].concat();
    let cases = [
        (&whole[..whole.len() / 30], &whole, "simu0701.20o"),
        (&garbled, &whole, "SIMU00BRA"),
        (&whole[..whole.len() * 9 / 10], &evening, "SIMU00BRA"),
        (&whole[..whole.len() / 3], &half, "simu0701.20o"),
        (&garbled, &half, "SIMU00BRA"),
    ];
    for (rinex3, in_zip, used) in cases {
        let (server, folder) = setting();
        server.answer(
            "/rbmc/dados_RINEX3/2020/070/SIMU00BRA_R_20200700000_01D_15S_MO.crx.gz",
            [Answer::File(gzip(rinex3))],
        );
        server.answer(
            "/rbmc/dados/2020/070/simu0701.zip",
            [Answer::File(zip(&[("simu0701.20o", in_zip.as_bytes())]))],
        );
        for is_new in [true, false] {
            let args = "--download --station SIMU --from 2020-03-10 --to 2020-03-10 --out dcb.csv --update";
            let run = Run::of(&mut server.command(&folder, args));
            assert!(run.status == 0 && (is_new || !run.stderr.contains("SIMU 2020-03-10")), "{run:?}");
            assert!(parse_csv(&folder.read("dcb.csv"))[0]["obs_files"].starts_with(used));
        }
    }
}

//! `--archive`, `--obs-url` and `--station all`, against imitations of the archives.

use chrono::{Days, Utc};

use super::downloads::setting;
use super::imitation::*;
use crate::compute::network::{RESULTS, folder_of};
use crate::server::{Answer, Server};
use crate::simulation::compress::{gzip, unix_compress, zip};
use crate::simulation::network::Network;
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, hatanaka, observe, products};
use crate::support::*;

const IGS_DAY: &str = "igs/obs/2020/070/";

fn column(rows: &[Row], name: &str) -> Vec<String> {
    rows.iter().map(|row| row[name].clone()).collect()
}

#[test]
fn each_archive_gives_a_dcb_for_four_characters_under_each_of_its_names() {
    let scenario = Scenario { interval_s: 120.0, ..Scenario::default() };
    let rinex2 = rinex::file(&scenario, &observe::epochs(&scenario), Version::Two);
    let (compact2, compact3) = (hatanaka::compress(&rinex2), packed_day("SIMU", day(0)));
    let cases = [
        ("igs", Listing::Apache, long_name("SIMU00GUF"), compact3.clone()),
        ("igs", Listing::Apache, "simu0700.20d.Z".into(), unix_compress(&compact2, 16)),
        ("euref", Listing::Apache, long_name("SIMU00BEL").replace("_R_", "_S_"), compact3.clone()),
        ("euref", Listing::Apache, "SIMU0700.20D.Z".into(), unix_compress(&compact2, 16)),
        ("noaa", Listing::S3, "simu/simu0700.20d.gz".into(), gzip(&compact2)),
        ("noaa", Listing::Apache, "simu/simu0700.20d.gz".into(), gzip(&compact2)),
        ("ga", Listing::S3, long_name("SIMU00AUS"), compact3),
        ("ga", Listing::S3, "simu0700.20d.gz".into(), gzip(&compact2)),
        ("geonet", Listing::S3, long_name("SIMU00NZL").replace("crx", "rnx"), gzip(rinex3(&EPOCHS))),
        ("geonet", Listing::Apache, "simu0700.20o.gz".into(), gzip(&rinex2)),
    ];
    for (archive, listing, name, bytes) in cases {
        let ((server, folder), path) = (setting(), format!("{archive}/obs/2020/070/{name}"));
        let beside = ["SIMU00GUF_R_20200700000_01D_MN.rnx.gz", "simu0700.20S", "SHA512SUMS"]
            .map(|other| (format!("{archive}/obs/2020/070/{other}"), Vec::new()));
        imitate(&server, listing, beside.into_iter().chain([(path.clone(), bytes)]).collect());
        for (station, is_cached) in [("simu", false), ("SIMU", true), ("all", true)] {
            let row =
                fetch(&server, &folder, &format!("--archive {archive} --station {station}")).quiet_row();
            assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 0.1);
            let requests = requests_for_observations(&server);
            assert_eq!(requests.contains(&format!("/{path}")), !is_cached, "{path}");
            assert!(station != "SIMU" || requests.is_empty(), "{requests:?}");
        }
        // Later releases must find the files of this layout.
        assert!(folder.path(&format!("cache/{archive}/2020/070/{name}")).is_file());
    }
}

#[test]
fn without_archive_four_characters_and_brazils_nine_go_to_rbmc_and_others_to_the_igs() {
    let (server, folder) = setting();
    imitate(&server, Listing::Apache, days_in(IGS_DAY, &[&long_name("KOUR00GUF")]));
    for station in ["KOUR", "KOUR00BRA"] {
        fetch(&server, &folder, &format!("--station {station}"))
            .assert_refused(&["not in the archive", "--archive"]);
        assert_eq!(
            server.take_requests(),
            [
                "/rbmc/dados_RINEX3/2020/070/KOUR00BRA_R_20200700000_01D_15S_MO.crx.gz",
                "/rbmc/dados/2020/070/kour0701.zip"
            ]
        );
    }
    fetch(&server, &folder, "--archive rbmc --station KOUR00GUF").assert_refused(&["no file of KOUR00GUF"]);
    assert_eq!(
        fetch(&server, &folder, "--station kour00guf").quiet_row()["obs_files"],
        long_name("KOUR00GUF")
    );
    assert!(server.take_requests().iter().all(|path| !path.starts_with("/rbmc")));
}

#[test]
fn the_cache_of_earlier_releases_is_used_as_it_is() {
    let (server, folder) = setting();
    folder.write(
        "cache/rbmc/dados_RINEX3/2020/070/AAAA00BRA_R_20200700000_01D_15S_MO.crx.gz",
        packed_day("AAAA", day(0)),
    );
    folder.write(
        "cache/rbmc/dados/2020/070/bbbb0701.zip",
        zip(&[("bbbb0701.20d", &packed_day("BBBB", day(0)))]),
    );
    for stations in ["AAAA,BBBB", "AAAA00BRA,BBBB00BRA --archive igs rbmc"] {
        let rows = fetch(&server, &folder, &format!("--station {stations}")).quiet_rows();
        assert_eq!(column(&rows, "station"), ["AAAA", "BBBB"]);
        assert_eq!(requests_for_observations(&server), [""; 0]);
    }
}

#[test]
fn namesakes_are_both_named_and_nine_characters_choose_exactly() {
    let (server, folder) = setting();
    let day_of = |marker: &str, east_deg, serial| gzip(station_day(marker, east_deg, serial, day(0), 24.0));
    let files = [
        (format!("{IGS_DAY}{}", long_name("SIMU00GUF")), day_of("SIMU", 0.0, 0)),
        (format!("{IGS_DAY}{}", long_name("SIMU00PER")), day_of("SIMU", -20.0, 5)),
        (format!("{IGS_DAY}shrt0700.20o.gz"), day_of("SHRT00CHL", 0.0, 0)),
    ];
    imitate(&server, Listing::Apache, files.into());
    let of = |stations: &str| fetch(&server, &folder, &format!("--archive igs --station {stations}"));
    of("SIMU").assert_refused(&["SIMU00GUF and SIMU00PER", "nine characters"]);
    of("SIMU00CHL").assert_refused(&["no file of SIMU00CHL"]);
    of("SHRT00ARG").assert_refused(&["shrt0700.20o.gz is of SHRT00CHL"]);
    assert_near(number(&of("SIMU00PER").quiet_row(), "dcb_ns"), TRUE_DCB_NS - 5.0, 0.1);
    of("SIMU").assert_refused(&["SIMU00GUF and SIMU00PER"]);
    assert_eq!(of("SIMU00GUF,SIMU00PER").rows().len(), 2);
    assert_eq!(column(&of("all").rows(), "station"), ["SHRT", "SIMU", "SIMU"]);
    of("SIMU").assert_refused(&["SIMU00GUF and SIMU00PER"]);
}

#[test]
fn archives_are_asked_in_order_and_a_mirror_gives_what_the_first_lacks_or_cannot_give() {
    let (server, folder) = setting();
    imitate(&server, Listing::Apache, days_in("first/2020/070/", &[&long_name("AAAA00BEL")]));
    imitate(&server, Listing::Apache, days_in("second/2020/070/", &["aaaa0700.20d.gz", "bbbb0700.20d.gz"]));
    imitate(&server, Listing::S3, days_in("ga/obs/2020/070/", &["bbbb0700.20o.gz", "cccc0700.20d.gz"]));
    let roots = ["down", "first", "second"]
        .map(|root| format!("--archive-url euref={}/{root}", server.url()))
        .join(" ");
    server.answer("/down/2020/070/", [Answer::Status(503)]);
    let run = |stations: &str| {
        let args = format!(
            "{ONE_DAY} {roots} --archive-url ga={}/ga/obs --archive euref,ga --station {stations}",
            server.url()
        );
        Run::of(&mut server.command(&folder, &args))
    };
    let expected = [long_name("AAAA00BEL"), "bbbb0700.20d.gz".into(), "cccc0700.20d.gz".into()];
    assert_eq!(column(&run("AAAA,BBBB").quiet_rows(), "obs_files"), expected[..2]);
    assert_eq!(server.take_requests().iter().filter(|path| *path == "/first/2020/070/").count(), 1);
    // The mirror that is down might have had either.
    run("CCCC").assert_says(0, &["cccc0700.20d.gz is used", "HTTP 503"]);
    let all = run("all");
    all.assert_says(0, &["only this listing has", "HTTP 503"]);
    assert_eq!(column(&all.rows(), "obs_files"), expected);
}

#[test]
fn a_template_takes_the_place_of_the_archives_and_its_password_is_never_shown() {
    let (server, folder) = setting();
    server.answer("/get?site=simu&day=2020-03-10", [Answer::File(packed_day("SIMU", day(0)))]);
    server.answer("/20/roof_070.gz", [Answer::File(packed_day("SIMU", day(0)))]);
    let origin = server.url().replace("//", "//ana:secret@");
    let run = |path: &str, station: &str| {
        let mut command = server.command(&folder, &format!("{ONE_DAY} --archive igs --station {station}"));
        Run::of(command.env("DCBEST_OBS_URL", format!("{origin}/{path}")))
    };
    for path in ["get?site={ssss}&day={yyyy}-{mm}-{dd}", "{yy}/roof_{ddd}.gz"] {
        assert_near(number(&run(path, "SIMU").quiet_row(), "dcb_ns"), TRUE_DCB_NS, 0.1);
        assert_eq!(requests_for_observations(&server).len(), 1);
    }
    run("{yy}/roof_{ddd}.gz", "YARD").assert_refused(&["roof_070.gz is of SIMU"]);
    let absent = run("{yy}/{ssss}{ddd}.gz", "SIMU");
    absent.assert_refused(&["not in the archive", "/20/simu070.gz"]);
    assert!(!absent.stderr.contains("secret"));
    let wrong = run("{doy}/{ssss}", "SIMU");
    wrong.assert_says(2, &["--obs-url", "{ddd}"]);
    assert!(!wrong.stderr.contains("secret"));
}

#[test]
fn a_listed_name_that_only_looks_like_another_stations_is_fetched() {
    let (server, folder) = setting();
    imitate(&server, Listing::Apache, [("simu/log0310a.20d.gz".into(), packed_day("SIMU", day(0)))].into());
    let args = format!("--obs-url {}/{{ssss}}/log{{mm}}{{dd}}* --station SIMU", server.url());
    assert_near(number(&fetch(&server, &folder, &args).quiet_row(), "dcb_ns"), TRUE_DCB_NS, 0.1);
}

#[test]
fn hourly_files_make_one_day_and_only_the_hours_that_it_lacks_are_fetched_later() {
    let (server, folder) = setting();
    let hours = |count: usize| -> Files {
        let name = |hour: usize| format!("own/070/simu070{}.20o.gz", char::from(b'a' + hour as u8));
        EPOCHS
            .chunks(120)
            .take(count)
            .enumerate()
            .map(|(hour, epochs)| (name(hour), gzip(rinex3(epochs))))
            .collect()
    };
    let args = format!(
        "--obs-url {}/own/{{ddd}}/{{ssss}}{{ddd}}*.{{yy}}o.gz --station SIMU --out dcb.csv --update",
        server.url()
    );
    let night = |phrases: &[&str], stored_hours: &str| {
        fetch(&server, &folder, &args).assert_says(0, phrases);
        let [row] = parse_csv(&folder.read("dcb.csv")).try_into().unwrap();
        assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 0.1);
        assert_eq!(row["hours"], stored_hours);
        requests_for_observations(&server).len()
    };
    imitate(&server, Listing::Apache, hours(20));
    assert_eq!(night(&[], "20.0"), 1 + 20);
    imitate(&server, Listing::Apache, hours(24));
    server.answer("/own/070/simu070v.20o.gz", [Answer::Status(403)]);
    assert_eq!(night(&["23 files", "simu070v.20o.gz: HTTP 403"], "23.0"), 1 + 5);
    server.answer("/own/070/simu070v.20o.gz", [Answer::File(hours(24)["own/070/simu070v.20o.gz"].clone())]);
    assert_eq!(night(&[], "24.0"), 1 + 2);
    assert_eq!(night(&[], "24.0"), 0);
}

#[test]
fn the_file_of_one_system_that_fails_is_warned_of_and_fetched_by_the_next_run() {
    let (server, folder) = setting();
    folder.write("orbits.sp3", products::sp3(day(0), "GE"));
    let path =
        |letter: &str| format!("{IGS_DAY}{}", long_name("SIMU00GUF").replace("MO", &format!("{letter}O")));
    let file = |letter: &str| {
        let scenario = Scenario { systems: letter.into(), interval_s: 120.0, ..Scenario::default() };
        (path(letter), gzip(rinex::file(&scenario, &observe::epochs(&scenario), Version::Three)))
    };
    imitate(&server, Listing::Apache, ["G", "E"].map(file).into());
    server.answer(&format!("/{}", path("G")), [Answer::Status(403), Answer::File(file("G").1)]);
    server.answer("/down/2020/070/", [Answer::Status(403)]);
    let roots = format!("--archive-url igs={0}/down --archive-url igs={0}/igs/obs", server.url());
    let night = || {
        let args = "--archive igs --station SIMU --systems all --method local --satellite-biases own --nav orbits.sp3";
        (fetch(&server, &folder, &format!("{args} {roots}")), requests_for_observations(&server))
    };
    night().0.assert_says(0, &["GO.crx.gz: HTTP 403"]);
    let (run, requests) = night();
    assert_eq!(column(&run.rows(), "system"), ["E", "G"]);
    assert_eq!(requests.iter().filter(|path| path.ends_with(".gz")).count(), 1);
    assert_eq!(night().1, [""; 0]);
}

#[test]
fn a_network_is_fitted_from_all_stations_and_a_second_run_asks_for_no_observations() {
    let mut network = Network { radius_deg: 4.0, ..Network::of(7) };
    network.scenario.thick_activity = Some(0.5);
    let (server, folder) = (Server::start(), folder_of(&network));
    let files = |count: u32| -> Files {
        let path =
            |number| format!("ga/obs/2020/070/{}", long_name(&format!("{}00AUS", Network::name(number))));
        (0..count).map(|number| (path(number), gzip(network.rinex(number)))).collect()
    };
    let night = |station_count: usize| {
        fetch(
            &server,
            &folder,
            "network --nav rinex --bias rinex --archive ga --station all --jobs 8 --out net",
        )
        .quiet_rows();
        let rows = parse_csv(&folder.read(RESULTS));
        assert_eq!(rows.len(), station_count);
        for (station, row) in (0..).zip(&rows) {
            let true_ns = TRUE_DCB_NS + Network::more_dcb_ns(station);
            assert_near(number(row, "dcb_ns"), true_ns, 2.0 * number(row, "total_sigma_ns"));
        }
        requests_for_observations(&server).iter().filter(|path| path.ends_with(".crx.gz")).count()
    };
    imitate(&server, Listing::S3, files(6));
    assert_eq!([night(6), night(6)], [6, 0]);
    imitate(&server, Listing::S3, files(7));
    assert_eq!(night(7), 1);
    assert!(server.most_requests_at_once() <= 3);
}

#[test]
fn a_day_that_is_not_listed_yet_is_pending_and_a_silent_window_is_warned_of() {
    let (server, folder) = setting();
    let run = |days: u64, more: &str| {
        let from = Utc::now().date_naive() - Days::new(days);
        Run::of(&mut server.command(&folder, &format!("--download --archive igs --from {from} {more}")))
    };
    // A mirror that is down does not put the archive's answer in doubt.
    server.add_site(|path| path.starts_with("/down/").then_some(Answer::Status(403)));
    let roots = format!("--archive-url igs={0}/igs/obs --archive-url igs={0}/down", server.url());
    for stations in ["KOUR", "all"].map(|name| format!("--station {name} {roots}")) {
        let pending = run(1, &stations);
        pending.assert_refused(&["not published yet"]);
        assert!(!pending.stderr.contains("error"));
        assert_eq!(run(1, &format!("{stations} --allow-pending")).quiet_rows(), []);
        run(4, &format!("{stations} --allow-pending"))
            .assert_says(0, &["warning", "the archives gave no", "--archive"]);
    }
}

#[test]
fn tec_lists_each_folder_once_though_it_walks_twice() {
    let (server, folder) = setting();
    imitate(&server, Listing::Apache, days_in(IGS_DAY, &[&long_name("AAAA00GUF"), "bbbb0700.20d.gz"]));
    fetch(&server, &folder, "tec --archive igs --station AAAA,BBBB --out tec --plot figures").quiet_rows();
    assert_eq!(folder.names_in("figures"), ["AAAA.svg", "BBBB.svg"]);
    assert_eq!(requests_for_observations(&server).len(), 1 + 2);
}

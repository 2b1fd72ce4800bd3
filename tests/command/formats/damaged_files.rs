//! Damaged files give a refusal, or a flagged estimate from their sound part. Never a silent number.

use crate::simulation::compress::{bzip2, gzip, unix_compress, zip};
use crate::simulation::{hatanaka, products};
use crate::support::*;

#[track_caller]
fn assert_refused_or_flagged(run: &Run, file: &str) {
    match &run.rows()[..] {
        [] => run.assert_refused(&[file]),
        [row] => {
            assert!(run.status == 0 && !row["flags"].is_empty() && run.stderr.contains("warning"), "{run:?}");
            assert_near(number(row, "dcb_ns"), TRUE_DCB_NS, 0.15);
        }
        _ => panic!("{run:?}"),
    }
}

fn in_every_compression(text: &str) -> [Vec<u8>; 5] {
    [text.into(), gzip(text), unix_compress(text, 16), bzip2(text), zip(&[("file", text.as_bytes())])]
}

#[test]
fn observations_cut_anywhere_in_any_compression() {
    let folder = Folder::with_products();
    // With nothing in the header to say where the file should end.
    let plain = with_header_line(&rinex3(&EPOCHS), "TIME OF LAST OBS", None);
    for bytes in [hatanaka::compress(&plain), plain].iter().flat_map(|text| in_every_compression(text)) {
        for length in [3, 700, bytes.len() / 3, bytes.len() * 99 / 100] {
            folder.write(OBS, &bytes[..length]);
            assert_refused_or_flagged(&folder.estimate(""), OBS);
        }
    }
}

#[test]
fn observations_cut_exactly_between_two_epochs() {
    let text = rinex3(&EPOCHS);
    let cut = &text[..text.find("> 2020 03 10 23 30").unwrap()];
    Folder::with_observations(cut)
        .estimate("")
        .flagged_row("truncated", "its header says 2020-03-10 23:59:30");
    let silent_header = with_header_line(cut, "TIME OF LAST OBS", None);
    Folder::with_observations(silent_header).estimate("").flagged_row("partial_day", "end early");
}

#[test]
fn products_cut_anywhere_in_any_compression() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.write("orbits", products::sp3(day(0), "G"));
    folder.write("biases", products::bias_sinex(day(0), "G"));
    for (flag, name) in
        [("--ionex", MAP), ("--nav", NAV), ("--nav", "orbits"), ("--bias", BIAS), ("--bias", "biases")]
    {
        for bytes in in_every_compression(&folder.read(name)) {
            for length in [30, bytes.len() / 2 + 1, bytes.len() * 9 / 10] {
                folder.write("cut", &bytes[..length]);
                assert_refused_or_flagged(&folder.estimate(&format!("{flag} cut")), "cut");
            }
        }
    }
}

#[test]
fn crinex_with_a_whole_epoch_lost_gives_no_silent_number() {
    let text = hatanaka::compress(&rinex3(&EPOCHS));
    let epochs: Vec<usize> =
        text.match_indices("\n\n").map(|(end, _)| text[..end].rfind('\n').unwrap()).collect();
    for lost in [1_500, 1_501] {
        let folder = Folder::with_observations([&text[..epochs[lost]], &text[epochs[lost + 1]..]].concat());
        for method in ["paper", "weighted"] {
            assert_refused_or_flagged(&folder.estimate(&format!("--method {method}")), OBS);
        }
    }
}

#[test]
fn a_run_of_nuls_in_any_file_or_compression() {
    for (flag, name) in [("", OBS), ("--ionex", MAP), ("--nav", NAV), ("--bias", BIAS)] {
        let folder = Folder::with_observations(rinex3(&EPOCHS));
        for mut bytes in in_every_compression(&folder.read(name)) {
            let middle = bytes.len() / 2;
            bytes[middle..middle + 64].fill(0);
            folder.write(name, bytes);
            assert_refused_or_flagged(
                &folder.estimate(&if flag.is_empty() { String::new() } else { format!("{flag} {name}") }),
                name,
            );
        }
    }
}

#[test]
fn a_failed_checksum_withdraws_days_that_were_already_solved() {
    let epochs = crate::simulation::observe::epochs(&crate::simulation::Scenario {
        hours: 48.0,
        interval_s: 120.0,
        ..Default::default()
    });
    let mut bytes = gzip(rinex3(&epochs));
    let checksum = bytes.len() - 8;
    bytes[checksum] ^= 1;
    let folder = Folder::with_observations(bytes);
    folder.add_products("", day(1));
    for args in ["--tec tec", "--to 2020-03-10"] {
        folder.estimate(args).assert_refused(&["SIMU 2020-03-10", "damaged"]);
    }
    assert!(!folder.path("tec/SIMU_2020-03-10_tec.csv").exists());
}

#[test]
fn a_failed_checksum_leaves_the_tec_that_an_earlier_run_wrote_for_a_row_that_stays() {
    let scenario = crate::simulation::Scenario { hours: 48.0, interval_s: 120.0, ..Default::default() };
    let mut bytes = gzip(rinex3(&crate::simulation::observe::epochs(&scenario)));
    let folder = Folder::with_observations(&bytes);
    folder.add_products("", day(1));
    let args = "--tec tec --out dcb.csv --update";
    folder.estimate(args).quiet_rows();
    let tec = folder.read("tec/SIMU_2020-03-10_tec.csv");

    // Without the P1-C1 biases the new row is the weaker, so nothing is written for it.
    folder.remove(BIAS);
    let checksum = bytes.len() - 8;
    bytes[checksum] ^= 1;
    folder.write(OBS, bytes);
    folder.estimate(args).assert_refused(&["damaged"]);
    assert!(folder.read("tec/SIMU_2020-03-10_tec.csv") == tec);
}

#[test]
#[cfg(target_os = "linux")]
fn bombs_are_refused_within_a_cap_on_memory_and_cpu_time() {
    let header = rinex3(&EPOCHS[..1]);
    // Each is a gigabyte or more, as a thousand gzip members of a megabyte.
    let bomb = |start: &str, filler: &str| {
        [gzip(start), gzip(filler.repeat(1_000_000 / filler.len() + 1)).repeat(1_000)].concat()
    };
    let epoch = &header[header.find("> 2020").unwrap()..];
    let comment = crate::simulation::labelled("", "COMMENT");
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let first_line = |name: &str| folder.read(name).split_inclusive('\n').next().unwrap().to_owned();
    let bombs = [
        ("--obs", bomb("", "x")),
        ("--obs", bomb(&header, "\n")),
        ("--obs", bomb(&header, epoch)),
        ("--obs", bomb(&first_line(OBS), &comment)),
        ("--obs", gzip(gzip(gzip(gzip(&header))))),
        ("--obs", gzip(gzip(bomb(&header, epoch)))),
        ("--ionex", bomb(&first_line(MAP), &comment)),
        ("--nav", bomb(&folder.read(NAV), &comment)),
        ("--bias", bomb(&folder.read(BIAS), &format!("{:30}1.000       0.001\n", "G01"))),
    ];
    for (flag, bytes) in bombs {
        folder.write("bomb", bytes);
        let obs = if flag == "--obs" { String::new() } else { format!("--obs {OBS}") };
        folder
            .run_limited("ulimit -d 262144; ulimit -t 30", &format!("{obs} {flag} bomb --jobs 1"))
            .assert_refused(&["bomb", "limit"]);
    }
}

#[test]
fn header_text_cannot_run_as_a_formula_and_negative_numbers_stay_numbers() {
    let receiver = format!("{:20}{:20}{}", "@x", "=1+1,\"a\";=2", "-3+3");
    let row =
        Folder::with_observations(with_header_line(&rinex3(&EPOCHS), "REC # / TYPE / VERS", Some(&receiver)))
            .estimate("")
            .quiet_row();
    assert_eq!(
        [&row["receiver_serial"], &row["receiver"], &row["firmware"]],
        ["'@x", "'=1+1,\"a\" =2", "'-3+3"]
    );
    assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 0.05);
}

#[test]
fn a_cut_sp3_gives_way_to_the_navigation_file_with_a_flag() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.write("igs20962.sp3", &products::sp3(day(0), "G")[..50_000]);
    assert_eq!(folder.estimate("").flagged_row("damaged_orbits", "igs20962.sp3")["orbit_files"], NAV);
}

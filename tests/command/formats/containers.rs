//! tar, xz, zstd and pipes.

use crate::simulation::compress::{gzip, tar, xz, zip, zstd};
use crate::simulation::hatanaka;
use crate::support::*;

fn quarter_hours() -> Vec<u8> {
    let folders = "a/folder/whose/name/is/too/long/for/the/header/of/a/tar/with/the/file";
    let name = |part: usize| {
        format!("{folders}/SIMU00AUS_R_2020070{:02}{:02}_15M_30S_MO.crx.gz", part / 4, part % 4 * 15)
    };
    let files: Vec<(String, Vec<u8>)> = EPOCHS
        .chunks(30)
        .enumerate()
        .map(|(part, epochs)| (name(part), gzip(hatanaka::compress(&rinex3(epochs)))))
        .collect();
    tar(&files.iter().map(|(name, bytes)| (&name[..], &bytes[..])).collect::<Vec<_>>())
}

#[test]
fn every_container_gives_the_same_row() {
    let (text, bundle) = (rinex3(&EPOCHS), quarter_hours());
    let folder = Folder::with_observations(&text);
    let plain = folder.estimate("").quiet_row();
    for (bytes, name) in [
        (xz(&text), "SIMU"),
        (zstd(&text), "SIMU"),
        (gzip(&bundle), "SIMU00AUS"),
        (zstd(&bundle), "SIMU00AUS"),
        (bundle, "SIMU00AUS"),
    ] {
        folder.write(OBS, bytes);
        let row = folder.estimate("").quiet_row();
        assert_eq!(
            [&row["dcb_ns"], &row["n_obs"], &row["station_name"]],
            [&plain["dcb_ns"], &plain["n_obs"], name]
        );
    }
}

#[test]
fn a_tar_brings_its_own_products_and_one_that_is_cut_or_nested_is_refused() {
    let products = Folder::with_observations(packed_day("SIMU", day(0)));
    let files = [OBS, MAP, NAV, BIAS].map(|name| (name, std::fs::read(products.path(name)).unwrap()));
    let (bundle, folder) = (tar(&files.each_ref().map(|(name, bytes)| (*name, &bytes[..]))), Folder::empty());
    folder.write("day.tgz", gzip(&bundle));
    assert_eq!(folder.run("--obs day.tgz").quiet_row()["flags"], "");
    for (bytes, cause) in [
        (bundle[..50_000].to_vec(), "cut short"),
        (gzip(&bundle)[..50_000].to_vec(), "cut short"),
        (zip(&[("day.tar", &bundle)]), "Unpack it"),
    ] {
        folder.write("day.tgz", bytes);
        folder.run("--obs day.tgz").assert_refused(&["day.tgz", cause]);
    }
}

#[test]
#[cfg(unix)]
fn observations_and_products_may_come_through_a_pipe() {
    let folder = Folder::with_observations(packed_day("SIMU", day(0)));
    let from_file = folder.estimate("").quiet_row();
    for script in [
        format!("cat {OBS} | dcbest --obs -"),
        format!("gzip -dc < {OBS} | dcbest --obs /dev/stdin"),
        format!("dcbest --obs /dev/stdin < {OBS}"),
        format!("cat {MAP} | dcbest --obs {OBS} --ionex -"),
        format!("mkfifo pipe idle; cat {OBS} > pipe & dcbest --obs pipe"),
    ] {
        assert_eq!(folder.shell(&script).quiet_row()["dcb_ns"], from_file["dcb_ns"], "{script}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn bombs_and_endless_damage_are_refused_within_a_cap_on_memory_and_cpu_time() {
    let start = rinex3(&EPOCHS[..3]);
    let junk = "> not an epoch\n".repeat(70_000);
    let endless =
        |pack: fn(String) -> Vec<u8>| [pack(start.clone()), pack(junk.clone()).repeat(1_000)].concat();
    let mut huge = tar::Header::new_gnu();
    huge.set_size(4 << 30);
    huge.set_cksum();
    let bombs = [
        (endless(xz), "limit"),
        (endless(zstd), "limit"),
        (gzip(tar(&[("inner.gz", &endless(gzip))])), "limit"),
        ([gzip(huge.as_bytes()), gzip(vec![1; 1 << 20]).repeat(4_096)].concat(), "limit"),
        (tar(&vec![("empty", &[][..]); 10_001]), "limit"),
        ((start.clone() + &junk.repeat(20)).into_bytes(), "expected an epoch line"),
    ];
    let folder = Folder::with_products();
    for (bytes, cause) in bombs {
        folder.write("bomb", bytes);
        folder
            .run_limited("ulimit -d 262144; ulimit -t 60", "--obs bomb --jobs 1")
            .assert_refused(&["bomb", cause]);
    }
}

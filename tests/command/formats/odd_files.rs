//! Files under odd names, with one bad record, or packed badly.

use crate::simulation::{Scenario, compress, products, world};
use crate::support::*;

fn rename(folder: &Folder, from: &str, to: &str) {
    std::fs::rename(folder.path(from), folder.path(to)).unwrap();
}

#[test]
fn a_product_is_found_under_any_name() {
    let names = [
        "GFZ0OPSFIN_20200700000_01D_02H_ION.IOX",
        "XYZ0OPSFIN_20200700000_01D_02H_TEC.TXT",
        "simg2040.19i",
        "simg0700.20n",
    ];
    for name in names {
        let folder = Folder::with_observations(rinex3(&EPOCHS));
        rename(&folder, MAP, name);
        assert_eq!(folder.run(".").rows()[0]["map_file"], name);
    }
}

#[test]
fn a_bias_file_is_found_under_the_name_of_another_month() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    rename(&folder, BIAS, "P1C12001.DCB");
    assert_eq!(folder.run(".").quiet_row()["bias_files"], format!("{MAP}|P1C12001.DCB"));
}

#[test]
fn topcons_names_give_month_and_day() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    rename(&folder, OBS, "log0310a.20o");
    rename(&folder, NAV, "log0310a.20n");
    let row = folder.run(". --from 2020-03-10 --to 2020-03-10 --station SIMU").quiet_row();
    assert_eq!([&row["orbit_files"], &row["flags"]], ["log0310a.20n", ""]);
}

/// `text` with `change` done to the line that follows the `nth` with `mark` by `later` lines.
fn spoiled(text: &str, mark: &str, [nth, later]: [usize; 2], change: fn(&str) -> String) -> String {
    let mut lines: Vec<String> = text.split_inclusive('\n').map(String::from).collect();
    let place = (0..lines.len()).filter(|&place| lines[place].contains(mark)).nth(nth).unwrap() + later;
    lines[place] = change(&lines[place]);
    lines.concat()
}

#[test]
fn one_bad_record_of_a_product_costs_that_record() {
    let (map, sp3) = (products::ionex(&Scenario::default(), 0..=24), products::sp3(day(0), "G"));
    let garble: fn(&str) -> String = |line| line.replace(['0', '1', '2', '5'], "x");
    let lose: fn(&str) -> String = |_| String::new();
    let nuls: fn(&str) -> String = |line| "\0".repeat(line.len()) + "\n";
    let sinex = products::bias_sinex(day(0), "G");
    let cases = [
        ("--bias", spoiled(&sinex, " G05 ", [0, 0], nuls)),
        ("--bias", spoiled(&sinex, " G05 ", [0, 0], |line| format!("{}\n", &line[..87]))),
        ("--bias", spoiled(&sinex, " G05 ", [0, 0], |line| line.trim_end().into())),
        ("--bias", spoiled(&products::p1_c1(day(0)), "G05", [0, 0], nuls)),
        ("--nav", spoiled(&sp3, "*  2020", [40, 0], nuls)),
        ("--nav", spoiled(&sp3, "*  2020", [4, 0], |line| line.replace("2020", "2021"))),
        ("--nav", spoiled(&sp3, "*  2020", [4, 0], |line| line.replace("10  1", "10 21"))),
        ("--ionex", spoiled(&map, "PRN / BIAS", [4, 0], nuls)),
        ("--ionex", spoiled(&map, "LAT/LON1", [115, 2], nuls)),
        ("--ionex", spoiled(&map, "EPOCH OF CURRENT", [5, 0], |line| line.replace("     5", "    15"))),
        ("--bias", spoiled(&sinex, " G05 ", [0, 0], |line| line.replace('.', "NaN"))),
        (
            "--bias",
            spoiled(&products::p1_c1(day(0)), "G05", [0, 0], |_| format!("G05{:>32}{:12.3}\n", "NaN", 0.0)),
        ),
        ("--nav", spoiled(&sp3, "PG05", [40, 0], garble)),
        ("--nav", spoiled(&sp3, "*  2020", [40, 0], garble)),
        ("--ionex", spoiled(&map, "PRN / BIAS", [4, 0], garble)),
        ("--ionex", spoiled(&map, "LAT/LON1", [115, 0], garble)),
        ("--ionex", spoiled(&map, "LAT/LON1", [115, 4], garble)),
        ("--ionex", spoiled(&map, "LAT/LON1", [115, 1], lose)),
        ("--ionex", spoiled(&map, "LAT/LON1", [115, 0], lose)),
        ("--ionex", spoiled(&map, "EPOCH OF CURRENT", [5, 0], garble)),
        ("--ionex", spoiled(&map, "END OF TEC MAP", [5, 0], lose)),
    ];
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    for (flag, text) in cases {
        folder.write("odd/product", text);
        let run = folder.estimate(&format!("--method weighted {flag} odd/product"));
        run.assert_says(0, &["odd/product, line", "the rest is used"]);
        assert_near(number(&run.rows()[0], "dcb_ns"), TRUE_DCB_NS, 0.05);
        assert_eq!(run.rows()[0]["hours"], "24.0");
    }
}

#[test]
fn maps_at_uneven_times_are_all_used_and_nuls_may_not_hide_the_exponent() {
    let (folder, map) =
        (Folder::with_observations(rinex3(&EPOCHS)), products::ionex(&Scenario::default(), 0..=24));
    let start = |hour: usize| map.find(&format!("{:6}{:54}START OF TEC MAP", hour + 1, "")).unwrap();
    folder.write(MAP, [&map[..start(1)], &map[start(2)..start(3)], &map[start(4)..]].concat());
    assert_eq!(folder.estimate("--method weighted").quiet_row()["flags"], "");
    folder.write(MAP, spoiled(&map, "EXPONENT", [0, 0], |_| "\0\0\0\n".into()));
    folder.estimate("").assert_refused(&["NUL bytes, and no EXPONENT"]);
}

#[test]
fn a_single_map_of_noon_turns_with_the_sun_and_takes_its_biases_from_a_p1_p2_file() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let map = with_header_line(&products::ionex(&Scenario::default(), 12..=12), "PRN / BIAS / RMS", None);
    folder.write(MAP, with_header_line(&map, "INTERVAL", Some(" 86400")));
    let row = |one: world::Satellite| {
        format!("{:3}{:10.3}{:12.3}\n", one.name(), one.delay_ns("C1W") - one.delay_ns("C2W"), 0.005)
    };
    let rows: String = world::satellites("G").into_iter().map(row).collect();
    folder.write("P1P22003.DCB", format!("SIMULATED MONTHLY GPS P1-P2 DCB SOLUTION, YEAR-MONTH 20-03\n{:-<80}\n\nDIFFERENTIAL (P1-P2) CODE BIASES:\n\n{rows}", ""));
    let row = folder.estimate("--method weighted").quiet_row();
    assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 0.05);
    assert_eq!([&row["flags"], &row["hours"]], ["", "24.0"]);
}

#[test]
fn a_tar_that_is_joined_gives_all_its_stations_and_one_that_is_cut_is_an_error() {
    let tar = |station: &str| {
        let (mut builder, bytes, mut header) =
            (tar::Builder::new(Vec::new()), packed_day(station, day(0)), tar::Header::new_ustar());
        header.set_size(bytes.len() as u64);
        builder.append_data(&mut header, format!("{station}0700.20d.gz"), &bytes[..]).unwrap();
        builder.into_inner().unwrap()
    };
    let (folder, first, second) = (Folder::with_products(), tar("AAAA"), tar("BBBB"));
    folder.write("day.tar", [&first[..], &second].concat());
    assert_eq!(folder.run(".").quiet_rows().len(), 2);
    let members = &first[..first.len() - 1_024];
    for bytes in
        [members.to_vec(), [members, &[0; 512]].concat(), [members, &[0; 512], &second[512..]].concat()]
    {
        folder.write("day.tar", bytes);
        folder.run(".").assert_refused(&["day.tar", "damaged or cut short"]);
    }
}

#[test]
fn zips_that_are_joined_are_refused() {
    let (folder, zip) =
        (Folder::with_products(), |station| compress::zip(&[("day", &packed_day(station, day(0)))]));
    folder.write("aaaa0701.zip", [zip("AAAA"), zip("BBBB")].concat());
    for path in [".", "aaaa0701.zip"] {
        folder.run(path).assert_refused(&["aaaa0701.zip", "several zips"]);
    }
}

#[test]
fn what_a_killed_run_left_is_cleared_from_every_folder_that_is_written() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let litter = ["tec", "tec/zenith", "tec/.fingerprints", "pages", "figures"]
        .map(|place| format!("{place}/.dcbest-x.part"));
    litter.iter().for_each(|name| folder.write(name, "half"));
    folder.estimate("--tec tec --out dcb.csv").quiet_rows();
    folder.run("report dcb.csv -q --out pages/report.html --svg figures").quiet_rows();
    assert!(litter.iter().all(|name| !folder.path(name).exists()));
}

//! One bad record costs that record, and a writer's steady slip costs nothing.

use std::sync::LazyLock;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, hatanaka};
use crate::support::*;

/// RINEX 2 and 3; then each as CRINEX that restarts every hour; then each as CRINEX that never does.
static FORMS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let plain = |epochs, version| rinex::file(&Scenario::default(), epochs, version);
    let whole = [Version::Two, Version::Three].map(|version| plain(&EPOCHS, version));
    let restarting = [Version::Two, Version::Three].map(|version| {
        let hours = EPOCHS.chunks(120).map(|hour| hatanaka::compress(&plain(hour, version)));
        let header = hatanaka::compress(&rinex::header(&Scenario::default(), &EPOCHS, version));
        header
            + &hours.map(|text| text.split_once("END OF HEADER\n").unwrap().1.to_owned()).collect::<String>()
    });
    [whole.clone(), restarting, whole.map(|text| hatanaka::compress(&text))].concat()
});

/// Each takes a line with its end.
const DAMAGES: [fn(&str) -> String; 6] = [
    |_| String::new(),
    |line| format!("a stray line\n{line}"),
    |line| format!("{line}{line}"),
    |line| format!("**************{}", &line[14.min(line.len() - 1)..]),
    |line| format!("{}\0\0{}", &line[..line.len() / 2], &line[line.len() / 2..]),
    |line| line.replacen(|c: char| c.is_ascii_digit(), "?", 1),
];

fn is_values(line: &str) -> bool {
    line.len() > 12
        && !line.starts_with(['>', '&'])
        && !line.starts_with("      ")
        && !line.starts_with(" 20  3")
}

#[test]
fn a_bad_line_at_00_50_leaves_the_rest_of_the_day_in_every_format() {
    let folder = Folder::with_products();
    for (form, text) in FORMS.iter().enumerate() {
        let lines: Vec<&str> = text.split_inclusive('\n').collect();
        let place = (lines.len() * 50 / 1_440..).find(|&place| is_values(lines[place])).unwrap();
        for (kind, damage) in DAMAGES.iter().enumerate() {
            folder.write(
                OBS,
                [lines[..place].concat(), damage(lines[place]), lines[place + 1..].concat()].concat(),
            );
            let run = folder.estimate("--method weighted");
            let row = run.flagged_row("repaired", "1 damaged record was skipped");
            assert!(
                number(&row, "hours") > 22.0 && run.stderr.contains("simu0700.20o, line"),
                "{form} {kind}: {run:?}"
            );
            assert_eq!(run.stderr.contains("Get the file again"), kind == 4, "{run:?}");
            assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS, 0.05);
        }
    }
}

#[test]
fn random_damage_gives_a_flagged_right_result_or_a_refusal() {
    let (folder, mut repaired) = (Folder::with_products(), 0);
    for seed in 0..60 {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut lines: Vec<String> =
            FORMS[seed as usize % FORMS.len()].split_inclusive('\n').map(String::from).collect();
        for _ in 0..random.random_range(2..6) {
            let place =
                (random.random_range(20..lines.len() - 50)..).find(|&place| lines[place].len() > 12).unwrap();
            lines[place] = DAMAGES.choose(&mut random).unwrap()(&lines[place]);
        }
        folder.write(OBS, lines.concat());
        let run = folder.estimate(["--method paper", "--method weighted"].choose(&mut random).unwrap());
        let [row] = &run.rows()[..] else {
            run.assert_refused(&[OBS]);
            continue;
        };
        assert!(
            row["flags"].contains("repaired") || row["flags"].contains("truncated"),
            "seed {seed}: {run:?}"
        );
        assert!((number(row, "dcb_ns") - TRUE_DCB_NS).abs() <= 0.05, "seed {seed}: {run:?}");
        repaired += usize::from(number(row, "hours") > 22.0);
    }
    assert!(repaired >= 45, "{repaired}");
}

#[test]
fn a_file_that_is_mostly_unreadable_is_refused() {
    for text in &FORMS[..2] {
        let lines = text.split_inclusive('\n').enumerate();
        let spoil = |(place, line): (usize, &str)| {
            if place % 3_000 > 900 && is_values(line) { line.replace('.', ",") } else { line.into() }
        };
        Folder::with_observations(lines.map(spoil).collect::<String>())
            .estimate("")
            .assert_refused(&["most of the file is unreadable"]);
    }
}

#[test]
fn epoch_lines_a_column_or_two_off_are_read() {
    let folder = Folder::with_observations(&FORMS[1]);
    let clean = folder.estimate("").quiet_row();
    let shifts = [
        (".0000000  0", ".0000000 0"),
        (".0000000  0", ".0000000    0"),
        (".0000000  0", ".000000  0"),
        ("20  3 10 ", "20 3 10 "),
        ("> 2020", ">2020"),
    ];
    for text in &FORMS[..4] {
        // The changes between CRINEX's epoch lines would have to be shifted too.
        let text = if text.contains("CRINEX") {
            hatanaka::without_differences(&FORMS[usize::from(text.starts_with('3'))])
        } else {
            text.clone()
        };
        for (usual, shifted) in shifts.into_iter().filter(|(usual, _)| text.contains(usual)) {
            let (header, body) = text.split_once("END OF HEADER").unwrap();
            folder.write(OBS, format!("{header}END OF HEADER{}", body.replace(usual, shifted)));
            assert_eq!(folder.estimate("").quiet_row()["n_obs"], clean["n_obs"], "{shifted}");
        }
    }
}

#[test]
fn a_wrong_count_of_types_is_warned_of_where_the_list_is_needed() {
    let folder = Folder::with_products();
    for text in FORMS.iter() {
        for (two, three) in [("     5    C1", "G    3 C1C"), ("     7    C1", "G    5 C1C")] {
            folder.write(OBS, text.replace("     6    C1", two).replace("G    4 C1C", three));
            let run = folder.estimate("");
            run.assert_says(0, &["warning", "the list is used"]);
            assert_near(number(&run.rows()[0], "dcb_ns"), TRUE_DCB_NS, 0.05);
        }
    }
}

#[test]
fn nuls_in_a_navigation_file_cost_one_record() {
    let folder = Folder::with_observations(&FORMS[1]);
    let clean = folder.estimate("").quiet_row();
    folder.edit(NAV, |text| format!("{}\0\0{}", &text[..20_000], &text[20_002..]));
    assert_eq!(
        folder.estimate("").flagged_row("damaged_orbits", "1 damaged record")["n_obs"],
        clean["n_obs"]
    );
}

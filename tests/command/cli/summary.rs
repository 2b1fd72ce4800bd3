//! What someone at a terminal sees at the end.

use crate::support::*;

#[test]
fn a_short_run_ends_with_a_table_in_80_columns_and_flags_in_words() {
    let folder = Folder::with_observations(rinex3(&EPOCHS[..EPOCHS.len() / 2]));
    let screen = folder.on_a_terminal(&format!("--obs {OBS} --out dcb.csv"));
    let line = screen.lines().find(|line| line.starts_with("SIMU")).unwrap();
    let words: Vec<&str> = line.split_whitespace().collect();
    assert_near(words[3].parse().unwrap(), TRUE_DCB_NS, 0.3);
    // One nanosecond is 2.854 TECU on L1 and L2.
    assert_near(words[6].parse().unwrap(), 2.854 * words[3].parse::<f64>().unwrap(), 0.07);
    assert!(screen.contains("partial day") && screen.contains("DCB (TECU)"), "{screen}");
    assert!(screen.lines().all(|line| line.trim_end().chars().count() <= 80), "{screen}");
}

#[test]
fn a_long_run_ends_with_totals() {
    let folder = Folder::with_archive(&["AAAA", "BBBB", "CCCC"], 7);
    let screen = folder.on_a_terminal("--obs . --out dcb.csv");
    assert!(
        screen.contains("21 rows") && screen.contains("stations: 3") && !screen.contains("AAAA"),
        "{screen}"
    );
}

//! Files as they come from the field: wrong labels, changes of mode, and products that are not what they seem.

use crate::commands::calibration::{TEC, error_tecu};
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe, products};
use crate::support::*;

#[test]
fn a_model_in_ionex_form_is_never_taken_for_a_map() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let clean = folder.estimate("").quiet_row();
    let of_code = map_by("AIUB", day(0));
    let line = |content: &str, label: &str| crate::simulation::labelled(content, label);
    let titled = of_code.replacen(
        '\n',
        &format!("\n{}", line("BROADCAST IONOSPHERE MODEL FOR DAY 070", "COMMENT")),
        1,
    );
    let typed =
        with_header_line(&of_code, "IONEX VERSION / TYPE", Some(&format!("{:20}{:20}IRI", "     1.0", "I")));
    let (start, maps) = (
        &of_code[..of_code.find("START OF AUX DATA").unwrap()],
        of_code.split_once("END OF HEADER").unwrap().1,
    );
    let start = with_header_line(&start[..=start.rfind('\n').unwrap()], "MAPPING FUNCTION", Some("  NONE"));
    let blank = start + &line("", "OBSERVABLES USED") + line("", "END OF HEADER").trim_end() + maps;
    for model in [titled, typed, blank] {
        folder.write("models/CKMG0700.20I", model);
        assert_eq!(folder.estimate(&format!("--ionex models {MAP}")).quiet_row(), clean);
        folder.estimate("--ionex models").assert_refused(&[
            "CKMG0700.20I",
            "a model of the ionosphere",
            "--method local",
        ]);
    }
    folder.run(&format!("tec {OBS} --ionex models --out tec")).assert_says(0, &["a model of the ionosphere"]);
    assert_eq!(parse_csv(&folder.read(TEC))[0]["method"], "local");
}

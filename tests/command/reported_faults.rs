//! Faults of receivers, converters and streams that users of other software have reported.

use crate::calibration::{TEC, error_tecu, zenith_errors_tecu};
use crate::support::*;

const TEC_CALL: &str = "tec simu0700.20o --dcb -12.5 --out tec";
const MILLISECOND_M: f64 = 299_792.458;

fn rays(folder: &Folder) -> Vec<Row> {
    parse_csv(&folder.read(TEC))
}

#[test]
fn whole_milliseconds_between_the_codes_are_taken_out() {
    // The code, the milliseconds, the hour from which they are there, and the satellites' names begin so.
    for (code, milliseconds, from_hour, satellites) in
        [(1, 1.0, 0.0, "G1"), (1, 2.0, 0.0, "G"), (0, -1.0, 9.0, "G07")]
    {
        let folder = Folder::with_observations(rinex3_with(|hour, record| {
            if hour >= from_hour && record.satellite.starts_with(satellites) {
                record.values[code] = record.values[code].map(|m| m + milliseconds * MILLISECOND_M);
            }
        }));
        assert_near(number(&folder.estimate("").quiet_row(), "dcb_ns"), TRUE_DCB_NS, 0.05);
        folder.run(TEC_CALL).quiet_rows();
        assert!(rms(rays(&folder).iter().map(error_tecu)) < 0.25);
    }
}

#[test]
fn impossible_tec_is_flagged_and_kept_out_of_the_series() {
    let folder = Folder::with_observations(rinex3_with(|_, record| {
        if record.satellite == "G07" {
            record.values[1] = record.values[1].map(|m| m + 2_000.0);
        }
    }));
    folder.run(TEC_CALL).assert_says(0, &["arcs of G07 have TEC that no ionosphere has"]);
    assert!(rays(&folder).iter().all(|row| (row["flags"] == "impossible") == (row["satellite"] == "G07")));
    assert!(rms(zenith_errors_tecu(&folder, day(0))) < 0.6);
}

#[test]
fn a_few_negative_values_are_flagged_with_no_warning() {
    // The lowest true slant TEC is 6 TECU, and this DCB takes a little more than that and its sigma.
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.run("tec simu0700.20o --dcb -14.85+-0.1 --out tec").quiet_rows();
    assert!(rays(&folder).iter().any(|row| row["flags"] == "negative"));
    folder
        .run("tec simu0700.20o --dcb -16+-0.1 --out tec")
        .assert_says(0, &["negative beyond their uncertainty"]);
}

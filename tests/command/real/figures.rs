//! Two sets of real days that no reference list has: six days in a row of BRUS, and the equator at solar maximum.

use crate::real::odd_days::run_in;
use crate::support::*;

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn six_days_of_brus_follow_the_values_of_the_igs() {
    for (method, limit_ns) in [("paper", 0.15), ("weighted", 0.15), ("local", 0.9)] {
        let rows = run_in("../more-data/days", &format!("2011-28? --method {method}")).rows();
        let differences_ns: Vec<f64> = rows.iter().map(|row| number(row, "diff_ns")).collect();
        println!("BRUS by {method}, less the IGS: {differences_ns:?}, RMS {:.2} ns", rms(&differences_ns));
        assert!(rows.len() == 6 && rms(&differences_ns) <= limit_ns);
    }
}

/// docs/accuracy.md says where the two expected values come from. They are on CAS's datum.
#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn local_is_within_two_sigmas_at_the_equator_and_says_that_it_is_uncertain() {
    for (obs, expected_ns) in [
        ("BELE00BRA_R_20240100000_01D_30S_MO.crx.gz", 2.0),
        ("../../../more-data/days/2024-010/dgar0100.24o.gz", 2.2),
    ] {
        let products = "--nav brdc0100.24n.gz --bias CAS0OPSRAP_20240100000_01D_01D_DCB.BIA.gz";
        let run = run_in("days/2024-010", &format!("{obs} --method local {products}"));
        let row = run.flagged_row("uncertain", "sigma is over 1 ns");
        println!(
            "{} by local: {} ± {} ns, against {expected_ns}",
            row["station"], row["dcb_ns"], row["sigma_ns"]
        );
        assert_near(number(&row, "dcb_ns"), expected_ns, 2.0 * number(&row, "sigma_ns"));
    }
}

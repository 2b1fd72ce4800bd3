//! Figures of real nights and storms, whose broken passes crowd the labels as no simulation does.

use crate::present::spans::tidy_figure;
use crate::real::odd_days::run_in;
use crate::support::*;

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn no_label_covers_another_among_bubbles_or_in_a_storm() {
    let folder = Folder::empty();
    let bele = "../data/days/2024-010/B*.gz days/2024-011 --systems all";
    for (days, out) in [(bele, "bele"), ("days/2003-30?", "storm")] {
        run_in("../more-data", &format!("tec {days} --out {}", folder.path(out).display()))
            .assert_says(0, &[]);
    }
    let figure = |args: &str, name: &str| {
        folder.run(&format!("plot {args} --out figures")).quiet_rows();
        tidy_figure(&folder.read(&format!("figures/{name}.svg")))
    };
    assert!(figure("bele --from 2024-01-10T22:00 --to 2024-01-11T06:00", "BELE").contains(&"G22".into()));
    assert!(figure("bele", "BELE").contains(&"Galileo".into()));
    let texts = figure("storm", "stations");
    let place_of = |station| texts.iter().position(|text| text.starts_with(station)).unwrap();
    assert!(["GARL", "KOUR", "ASC1"].map(place_of).is_sorted());
    assert!(texts.iter().any(|text| text.ends_with("(level_jump)")));
    tidy_figure(&folder.read("figures/KOUR.svg"));
}

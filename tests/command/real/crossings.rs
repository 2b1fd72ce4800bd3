//! How far satellites disagree about the TEC where their rays nearly coincide, on real days. That needs no map and no model.

use std::collections::BTreeMap;

use crate::real::published::data;
use crate::support::*;

const MAX_APART_DEG: f64 = 9.0;
const MIN_ELEVATION_DEG: f64 = 20.0;

struct Ray<'a> {
    satellite: &'a str,
    direction: [f64; 3],
    slant_factor: f64,
    vertical_tecu: f64,
}

impl<'a> Ray<'a> {
    fn of(row: &'a Row) -> Self {
        let [azimuth, elevation] =
            ["azimuth_deg", "elevation_deg"].map(|name| number(row, name).to_radians());
        let slant_factor = 1.0 / (6_371.0 / 6_821.0 * elevation.cos()).asin().cos();
        Self {
            satellite: &row["satellite"],
            direction: [elevation.cos() * azimuth.sin(), elevation.cos() * azimuth.cos(), elevation.sin()],
            slant_factor,
            vertical_tecu: number(row, "stec_tecu") / slant_factor,
        }
    }

    fn is_near(&self, other: &Self) -> bool {
        let cosine: f64 = self.direction.iter().zip(other.direction).map(|(a, b)| a * b).sum();
        cosine > MAX_APART_DEG.to_radians().cos()
    }
}

/// Adds the mean difference in slant TECU of each two satellites that cross, under their systems, such as `E-G`.
fn add_crossings(rows: &[Row], by_systems: &mut BTreeMap<String, Vec<f64>>) {
    let high: Vec<&Row> =
        rows.iter().filter(|row| number(row, "elevation_deg") > MIN_ELEVATION_DEG).collect();
    let mut by_satellites: BTreeMap<[&str; 2], Vec<f64>> = BTreeMap::new();
    for epoch in high.chunk_by(|a, b| a["time"] == b["time"]).step_by(2) {
        let rays: Vec<Ray> = epoch.iter().map(|row| Ray::of(row)).collect();
        for one in &rays {
            for other in rays.iter().filter(|other| one.satellite < other.satellite && one.is_near(other)) {
                let tecu = (one.vertical_tecu - other.vertical_tecu)
                    * f64::midpoint(one.slant_factor, other.slant_factor);
                by_satellites.entry([one.satellite, other.satellite]).or_default().push(tecu);
            }
        }
    }
    for ([one, other], differences_tecu) in by_satellites {
        let mean_tecu = differences_tecu.iter().sum::<f64>() / differences_tecu.len() as f64;
        by_systems.entry(format!("{}-{}", &one[..1], &other[..1])).or_default().push(mean_tecu);
    }
}

/// Runs the one command on the days' folders.
fn crossings_tecu(days: impl IntoIterator<Item = String>, args: &str) -> BTreeMap<String, Vec<f64>> {
    let folder = Folder::empty();
    let run = Run::of(
        folder
            .command(&format!("tec --out tec {args}"))
            .arg("--obs")
            .args(days.into_iter().map(|day| data(&day))),
    );
    assert_eq!(run.status, 0, "{run:?}");
    let mut by_systems = BTreeMap::new();
    for name in folder.names_in("tec") {
        add_crossings(&parse_csv(&folder.read(&format!("tec/{name}"))), &mut by_systems);
    }
    for (systems, tecu) in &by_systems {
        println!("{args} {systems}: {:.2} TECU RMS over {} crossings", rms(tecu), tecu.len());
    }
    by_systems
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn gps_satellites_agree_with_the_sums_of_the_days_around() {
    for (stations, year, days, limit_tecu) in [
        ("BRAZ,BELE,BOAV", "days/2020", 1..=3, 0.7),
        ("GRAS", "days/2010", 1..=5, 1.2),
        ("BRUS", "../more-data/days/2011", 282..=287, 0.7),
        ("GARL", "../more-data/days/2003", 301..=303, 1.9),
    ] {
        let found =
            crossings_tecu(days.map(|day| format!("{year}-{day:03}")), &format!("--station {stations}"));
        assert!(rms(&found["G-G"]) <= limit_tecu, "{stations}");
    }
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn four_systems_agree_with_no_map_and_no_product() {
    let found = crossings_tecu(["days/2020-177".into()], "--station ESBC --systems GREC");
    assert!(found.len() >= 9 && found.values().all(|tecu| rms(tecu) <= 1.3));
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn glonass_agrees_with_gps_at_the_equator_outside_a_plasma_bubble() {
    let mut tecu = crossings_tecu(["days/2024-010".into()], "--station BELE --systems GR")["G-R"].clone();
    // G09 looks through a bubble at 23:50, with 24 TECU, while R02 has 85 just beside it.
    tecu.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    let largest_tecu = tecu.pop().unwrap();
    println!("BELE G-R: {:.2} TECU RMS without the crossing of {largest_tecu:.0}", rms(&tecu));
    assert!(rms(&tecu) < 3.5 && largest_tecu.abs() < 42.0);
}

//! How far the centres differ in their level of TEC.

use super::SlantPath;
use crate::formats::ionex;
use crate::formats::testing::open_real;
use crate::gnss::statistics::{mean, median};

/// For each grid point within 60° of the equator, the mean over the maps at even hours.
fn daily_means_tecu(path: &str) -> Vec<f64> {
    let series = ionex::read(open_real(path), true).unwrap().series;
    let maps: Vec<_> =
        series.maps.iter().filter(|map| map.time.seconds_of_day() % 7_200.0 < 60.0).take(12).collect();
    assert_eq!((maps.len(), series.grid.point_count()), (12, 71 * 73));
    (11 * 73..60 * 73)
        .map(|point| mean(maps.iter().map(|map| map.values_tecu[point].into())).unwrap())
        .collect()
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn the_level_error_is_the_scatter_between_centres() {
    let five = ["emr", "esa", "jpl", "upc", "whu"].map(|centre| format!("formats/{centre}g0950.19i.Z"));
    let two = ["COD0OPSFIN_20240350000_01D_01H", "IGS0OPSFIN_20240350000_01D_02H"]
        .map(|name| format!("days/2024-035/{name}_GIM.INX"));
    for paths in [&five[..], &two] {
        let centres: Vec<Vec<f64>> = paths.iter().map(|path| daily_means_tecu(path)).collect();
        let at_point = |point: usize| {
            let level_tecu = mean(centres.iter().map(|of| of[point])).unwrap();
            let squares: f64 = centres.iter().map(|of| (of[point] - level_tecu).powi(2)).sum();
            (level_tecu, (squares / (centres.len() - 1) as f64).sqrt())
        };
        let (levels_tecu, scatters_tecu): (Vec<f64>, Vec<f64>) = (0..centres[0].len()).map(at_point).unzip();
        let (level_tecu, scatter_tecu) = (median(levels_tecu).unwrap(), median(scatters_tecu).unwrap());
        let path = SlantPath { slant_factor: 1.0, vertical_tecu: level_tecu as f32, ..SlantPath::default() };
        let ratio = scatter_tecu / f64::from(path.level_error_tecu());
        println!(
            "{} maps scatter by {scatter_tecu:.2} TECU about {level_tecu:.1}, {ratio:.2} of the model",
            paths.len()
        );
        // The IGS's map is a mean that CODE's is part of, so those two must differ by less.
        assert!(if paths.len() > 2 { (0.8..1.25).contains(&ratio) } else { ratio < 1.0 });
    }
}

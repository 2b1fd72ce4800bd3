//! Real days with no map, no satellite biases or odd files. They lie in `more-data`, beside `DCBEST_DATA`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::real::published::{data, gunzip, median, references};
use crate::support::*;

/// A line of either `reference.csv`, with the folder of its day.
pub struct Case {
    pub listed: Row,
    pub folder: String,
}

pub fn cases() -> Vec<Case> {
    let more = parse_csv(&std::fs::read_to_string(data("../more-data/reference.csv")).unwrap());
    let case = |root: &str, listed: Row| Case { folder: format!("{root}days/{}", listed["day"]), listed };
    let usual = references().into_iter().map(|listed| case("", listed));
    usual.chain(more.into_iter().map(|listed| case("../more-data/", listed))).collect()
}

impl Case {
    pub fn estimate(&self, obs: PathBuf, more_args: &str) -> Row {
        let run = self.run(obs, more_args);
        assert_eq!(run.status, 0, "{}", run.stderr);
        run.rows().remove(0)
    }

    pub fn run(&self, obs: PathBuf, more_args: &str) -> Run {
        let mut command = dcbest(more_args.split_whitespace());
        for (flag, column) in [("--ionex", "ionex"), ("--nav", "orbit"), ("--bias", "bias")] {
            if !self.listed[column].is_empty() {
                command.args([flag, &self.listed[column]]);
            }
        }
        Run::of(command.arg("--obs").arg(obs).current_dir(data(&self.folder)))
    }

    /// The text of a day in RINEX 2 that is not Hatanaka's.
    pub fn rinex2(&self) -> Option<String> {
        let name = self.listed["obs"].to_lowercase();
        match name.strip_suffix("o.gz") {
            Some(_) => Some(gunzip(&format!("{}/{}", self.folder, self.listed["obs"]))),
            None => name
                .ends_with('o')
                .then(|| String::from_utf8_lossy(&std::fs::read(self.obs()).unwrap()).into_owned()),
        }
    }

    pub fn obs(&self) -> PathBuf {
        data(&self.folder).join(&self.listed["obs"])
    }
}

pub fn run_in(folder: &str, args: &str) -> Run {
    Run::of(dcbest(args.split_whitespace()).current_dir(data(folder)))
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn local_gives_every_day_a_row_near_the_published_value_and_no_false_jump() {
    let (mut with_published_ns, mut with_own_ns, mut sigmas_ns, mut covered) =
        (Vec::new(), Vec::new(), Vec::new(), 0);
    for case in cases() {
        let [usual, own] = ["auto", "own"]
            .map(|source| case.estimate(case.obs(), &format!("--method local --satellite-biases {source}")));
        assert!(!usual["flags"].contains("bias_jump") && !own["flags"].contains("bias_jump"), "{usual:?}");
        let Ok(published_ns) = case.listed["published_ns"].parse::<f64>() else { continue };
        let [off_ns, own_off_ns] = [&usual, &own].map(|row| number(row, "dcb_ns") - published_ns);
        let [day, station, centre] = ["day", "station", "centre"].map(|column| &case.listed[column]);
        println!(
            "{day} {station} {centre:4} {off_ns:+.2} ± {} ns; own biases {own_off_ns:+.2} ns",
            usual["sigma_ns"]
        );
        if centre == "CODE" {
            with_published_ns.push(off_ns);
            with_own_ns.push(own_off_ns);
        }
        if centre == "CODE" || case.folder.contains("more-data") {
            sigmas_ns.push(number(&usual, "sigma_ns"));
            covered += usize::from(off_ns.abs() <= 2.0 * number(&usual, "sigma_ns"));
        }
    }
    let (count, sigma_ns) = (sigmas_ns.len(), median(sigmas_ns));
    let [rmse_ns, own_rmse_ns] = [rms(&with_published_ns), rms(&with_own_ns)];
    println!(
        "RMSE {rmse_ns:.3} ns, {own_rmse_ns:.3} ns with own biases; {covered} of {count} within 2σ; median σ {sigma_ns:.3} ns"
    );
    assert!(with_own_ns.len() >= 23 && rmse_ns <= 0.73 && own_rmse_ns <= 0.76);
    assert!(100 * covered >= 85 * count && sigma_ns <= 1.0);
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn the_methods_rank_alike_in_quiet_and_active_years() {
    let mut cases = cases();
    cases.retain(|case| !case.listed["published_ns"].is_empty() && !case.listed["ionex"].is_empty());
    let (active, quiet): (Vec<Case>, Vec<Case>) = cases
        .into_iter()
        .partition(|case| ["2003", "2013", "2015", "2024"].contains(&&case.listed["day"][..4]));
    for (years, cases) in [("quiet", quiet), ("active", active)] {
        let [weighted_ns, paper_ns, local_ns] = ["weighted", "paper", "local"].map(|method| {
            let off_ns = |case: &Case| {
                number(&case.estimate(case.obs(), &format!("--method {method}")), "dcb_ns")
                    - number(&case.listed, "published_ns")
            };
            rms(cases.iter().map(off_ns))
        });
        println!(
            "{} {years} days, RMS: paper {paper_ns:.2}, weighted {weighted_ns:.2}, local {local_ns:.2} ns",
            cases.len()
        );
        assert!(weighted_ns < paper_ns && paper_ns < local_ns);
    }
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn a_zip_alone_and_a_station_with_its_own_orbits_need_nothing_else() {
    let zip = run_in("../more-data/odd", "BIG_CORS_RINEX_20260522_491.zip --method local");
    assert_eq!((zip.status, zip.rows().len()), (0, 1), "{}", zip.stderr);
    let rows = run_in("../more-data/days", "2024-124 --method local --systems GEC").rows();
    assert_eq!(rows.iter().map(|row| row["system"].as_str()).collect::<String>(), "CEG");
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn glonass_needs_no_channel_list_and_no_satellite_biases() {
    let run = run_in(
        "days/2016-001",
        ". --ionex codg0010.16i.Z --systems R --method weighted --satellite-biases own",
    );
    // A header that disagreed with the observations would be warned of. CAS1 has a third of its data in scraps.
    let is_of_gaps =
        |line: &str| line.contains("CAS1") && line.contains("(data_loss)") && line.contains("cut by gaps");
    assert!(run.status == 0 && run.stderr.lines().all(is_of_gaps), "{}", run.stderr);
    let differences_ns: Vec<f64> = run.rows().iter().map(|row| number(row, "diff_ns")).collect();
    println!("GLONASS with own biases, less CODE: {differences_ns:?}");
    assert!(differences_ns.len() == 5 && differences_ns.iter().all(|ns| ns.abs() <= 0.9));
    assert!(median(differences_ns.iter().map(|ns| ns.abs()).collect()) <= 0.2);
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn glonass_satellites_agree_in_tec_as_well_as_gps_ones() {
    let folder = Folder::empty();
    let mut command = folder.command("--tec . --systems GR --method weighted --obs");
    assert_eq!(
        Run::of(command.arg(data("days/2016-001/ABMF00GLP_R_20160010000_01D_30S_MO.crx.gz"))).status,
        0
    );
    let mut residuals_tecu: BTreeMap<String, Vec<f64>> = BTreeMap::new();
    for point in parse_csv(&folder.read("ABMF_2016-01-01_tec.csv")) {
        let residual_tecu = number(&point, "vtec_tecu") - number(&point, "map_vtec_tecu");
        residuals_tecu.entry(point["satellite"].clone()).or_default().push(residual_tecu);
    }
    let mean = |values: &Vec<f64>| values.iter().sum::<f64>() / values.len() as f64;
    let [gps_tecu, glonass_tecu] = ['G', 'R'].map(|system| {
        let of_system = residuals_tecu.iter().filter(|(satellite, _)| satellite.starts_with(system));
        let means_tecu: Vec<f64> = of_system.map(|(_, values)| mean(values)).collect();
        rms(means_tecu.iter().map(|tecu| tecu - mean(&means_tecu)))
    });
    println!(
        "ABMF: the satellites' mean residuals scatter by {gps_tecu:.2} TECU (GPS) and {glonass_tecu:.2} (GLONASS)"
    );
    assert!(glonass_tecu <= gps_tecu);
}

/// The values of the lines that begin with a GPS satellite, from the word at `place`.
#[cfg(unix)]
fn by_satellite(lines: &str, place: usize) -> BTreeMap<String, f64> {
    let entry = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        Some((
            words.first().filter(|word| word.len() == 3 && word.starts_with('G'))?.to_string(),
            words.get(place)?.parse().ok()?,
        ))
    };
    lines.lines().filter_map(entry).collect()
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
#[cfg(unix)]
fn twelve_stations_give_codes_satellite_biases() {
    let unpacked = |name: &str| {
        Folder::empty()
            .shell(&format!("gzip -dc '{}'", data(&format!("days/2020-001/{name}")).display()))
            .stdout
    };
    let map = unpacked("codg0010.20i.Z");
    let p1_p2_ns = by_satellite(
        &map.lines().filter(|line| line.contains("PRN / BIAS")).collect::<Vec<_>>().join("\n"),
        1,
    );
    let p1_c1_ns = by_satellite(&unpacked("P1C12001.DCB.Z"), 1);
    for (method, limit_ns) in [("weighted", 0.15), ("local", 0.2)] {
        let run = run_in("days/2020-001", &format!("satellites . --method {method} --pair G:C1C-C2W"));
        let of_satellites =
            run.stdout.lines().filter(|line| line.starts_with(" DSB") && line[15..24].trim().is_empty());
        let off_ns = |line: &str| {
            line[70..91].trim().parse::<f64>().unwrap() - (p1_p2_ns[&line[11..14]] - p1_c1_ns[&line[11..14]])
        };
        let differences_ns: Vec<f64> = of_satellites.map(off_ns).collect();
        println!(
            "{method}: {} satellites are {:.3} ns RMS from CODE",
            differences_ns.len(),
            rms(&differences_ns)
        );
        assert!(
            run.status == 0 && differences_ns.len() >= 31 && rms(&differences_ns) <= limit_ns,
            "{}",
            run.stderr
        );
    }
}

/// RINEX 2 with 1.5 ns more on P2 from noon on.
fn with_a_jump(text: &str) -> String {
    let (header, body) = text.split_at(text.find("END OF HEADER").unwrap());
    let type_lines = header.lines().filter(|line| line.contains("TYPES OF OBSERV"));
    let types: Vec<&str> = type_lines.flat_map(|line| line[6..60].split_whitespace()).collect();
    let (place, lines_each) = (types.iter().position(|&name| name == "P2").unwrap(), types.len().div_ceil(5));
    let mut lines: Vec<String> = body.lines().map(String::from).collect();
    let mut epoch_line = 1;
    while let Some(line) = lines.get(epoch_line).filter(|line| line.len() >= 32).cloned() {
        let count: usize = line[29..32].trim().parse().unwrap();
        if !matches!(&line[28..29], "0" | "1") {
            epoch_line += 1 + count;
            continue;
        }
        let first = epoch_line + count.div_ceil(12).max(1);
        for satellite in (0..count).filter(|_| line[10..12].trim().parse::<u32>().unwrap() >= 12) {
            let (values, field) = (
                &mut lines[first + satellite * lines_each + place / 5],
                16 * (place % 5)..16 * (place % 5) + 14,
            );
            if let Some(p2_m) = values
                .get(field.clone())
                .and_then(|text| text.trim().parse::<f64>().ok())
                .filter(|&m| m != 0.0)
            {
                values.replace_range(field, &format!("{:14.3}", p2_m + 1.5 * 0.299_792));
            }
        }
        epoch_line = first + count * lines_each;
    }
    header.to_owned() + &lines.join("\n") + "\n"
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn a_jump_of_one_and_a_half_nanoseconds_put_into_real_days_is_flagged() {
    let (folder, mut count, mut missed) = (Folder::empty(), 0, Vec::new());
    for case in cases() {
        let Some(text) = case.rinex2() else { continue };
        folder.write(OBS, with_a_jump(&text));
        count += 1;
        if !case.estimate(folder.path(OBS), "--method local")["flags"].contains("bias_jump") {
            missed.push(format!("{} {}", case.listed["station"], case.listed["day"]));
        }
    }
    println!("of {count} jumps, missed: {missed:?}");
    // ASC1's receiver steps by as much several times a day, and one step more cannot be told from those.
    assert!(count >= 15 && missed.iter().all(|day| day.starts_with("ASC1")));
}

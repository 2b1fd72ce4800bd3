//! `dcbest tec --format parquet`. The CSV files of the same run give the expected values.

use std::fs::File;

use chrono::NaiveDateTime;
use parquet::basic::Encoding;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, observe};
use crate::support::*;

const RAYS: &str = "SIMU_2020-03-10_tec";
const SERIES: &str = "zenith/SIMU_2020-03-10_vtec";

fn open(folder: &Folder, name: &str) -> SerializedFileReader<File> {
    SerializedFileReader::new(File::open(folder.path(name)).unwrap()).unwrap()
}

fn is_same_value(field: &Field, cell: &str) -> bool {
    match field {
        Field::Null => cell.is_empty(),
        Field::Str(text) => !cell.is_empty() && text == cell,
        Field::Int(count) => cell.parse() == Ok(*count),
        Field::Double(number) => cell.parse() == Ok(*number),
        Field::Long(time_ms) | Field::TimestampMillis(time_ms) => {
            cell.parse::<NaiveDateTime>().is_ok_and(|time| time.and_utc().timestamp_millis() == *time_ms)
        }
        _ => false,
    }
}

/// Compares the day's files in the folders `csv` and `parquet`.
#[track_caller]
fn assert_same_tables(folder: &Folder) {
    for name in [RAYS, SERIES] {
        let text = folder.read(&format!("csv/{name}.csv"));
        let mut lines = text.lines();
        let header: Vec<&str> = lines.next().unwrap().split(',').collect();
        let reader = open(folder, &format!("parquet/{name}.parquet"));
        assert_eq!(reader.metadata().file_metadata().num_rows() as usize, lines.clone().count());
        for (row, line) in reader.into_iter().zip(lines) {
            let columns = row.unwrap().into_columns();
            assert!(columns.iter().map(|(name, _)| name).eq(&header));
            for ((column, field), cell) in columns.iter().zip(line.split(',')) {
                assert!(is_same_value(field, cell), "{column} is {field:?} in {line}");
            }
        }
    }
}

fn run_both(folder: &Folder, args: &str) {
    for format in ["csv", "parquet"] {
        folder
            .run(&format!("tec {args} --format {format} --out {format} --plot {format}-figures"))
            .quiet_rows();
    }
}

#[test]
fn it_has_the_values_and_the_figure_of_csv_and_a_second_run_has_nothing_to_do() {
    let folder = Folder::with_archive(&["SIMU"], 2);
    // The folder that is searched for observations holds the outputs too.
    run_both(&folder, ".");
    assert_same_tables(&folder);
    assert_eq!(folder.names_in("parquet"), ["SIMU_2020-03-10_tec.parquet", "SIMU_2020-03-11_tec.parquet"]);
    assert_eq!(folder.read("parquet-figures/SIMU.svg"), folder.read("csv-figures/SIMU.svg"));
    let again = folder.run("tec . --format parquet --out parquet -v");
    assert_eq!(again.stderr, "dcbest: 0 calibrated, 2 up to date, 0 not published yet, 0 failed\n");
}

#[test]
fn times_are_timestamps_with_no_zone_and_text_has_a_dictionary() {
    let folder = Folder::with_observations(rinex3(&EPOCHS[..120]));
    folder.run(&format!("tec {OBS} --dcb -12.5 --format parquet --out tec")).quiet_rows();
    let reader = open(&folder, &format!("tec/{RAYS}.parquet"));
    let mut schema = Vec::new();
    parquet::schema::printer::print_schema(&mut schema, reader.metadata().file_metadata().schema());
    let schema = String::from_utf8(schema).unwrap();
    for column in [
        "INT64 time (TIMESTAMP(MILLIS,false))",
        "INT64 pass_start (TIMESTAMP(MILLIS,false))",
        "BYTE_ARRAY satellite (STRING)",
        "INT32 arc",
        "DOUBLE stec_tecu",
    ] {
        assert!(schema.contains(column), "{column} in {schema}");
    }
    let satellite = reader.metadata().row_group(0).column(2);
    assert!(satellite.encodings().any(|encoding| encoding == Encoding::RLE_DICTIONARY));
}

#[test]
fn hours_that_come_later_are_added_to_the_day_also_with_fractions_of_a_second() {
    let scenario = Scenario { interval_s: 60.25, hours: 2.0, ..Scenario::default() };
    let epochs = observe::epochs(&scenario);
    let folder = Folder::with_products();
    for (name, hour) in ["simu070a.20o", "simu070b.20o"].into_iter().zip(epochs.chunks(60)) {
        folder.write(name, rinex::file(&scenario, hour, Version::Three));
        run_both(&folder, &format!("{name} --dcb -12.5"));
        assert_same_tables(&folder);
        folder.remove(name);
    }
    let text = folder.read(&format!("csv/{RAYS}.csv"));
    assert!(text.contains("T00:01:00.250,") && text.contains("T01:30:22.500,"));
}

#[test]
fn a_folder_of_the_other_format_is_refused_and_left_as_it_is() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    run_both(&folder, OBS);
    let before = [folder.names_in("csv"), folder.names_in("parquet")];
    folder.run(&format!("tec {OBS} --out csv --format parquet")).assert_says(2, &["as CSV", "--format csv"]);
    folder.run(&format!("tec {OBS} --out parquet")).assert_says(2, &["as Parquet", "--format parquet"]);
    folder.estimate("--tec parquet").assert_says(2, &["as Parquet"]);
    assert_eq!([folder.names_in("csv"), folder.names_in("parquet")], before);
    assert_same_tables(&folder);
    folder.run(&format!("tec {OBS} --out - --format parquet")).assert_says(2, &["Give --out a folder"]);

    // A user's own copy does not stop the runs that made its original.
    folder.write(&format!("csv/{RAYS}.parquet"), "PAR1 by another program PAR1");
    folder.run(&format!("tec {OBS} --out csv")).quiet_rows();
}

#[test]
fn a_cut_file_is_written_again_with_a_warning() {
    let folder = Folder::with_observations(rinex3(&EPOCHS[..240]));
    let call = format!("tec {OBS} --dcb -12.5 --format parquet --out tec");
    folder.run(&call).quiet_rows();
    let name = format!("tec/{RAYS}.parquet");
    let whole = std::fs::read(folder.path(&name)).unwrap();
    folder.write(&name, &whole[..whole.len() / 2]);
    folder.run(&call).assert_says(0, &["cut or damaged"]);
    assert!(std::fs::read(folder.path(&name)).unwrap() == whole);
}

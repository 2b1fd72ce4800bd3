//! The flags as typed. `validate` turns them into settings.

use std::path::PathBuf;

use chrono::{Datelike, NaiveDate};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::download_args::DownloadArgs;
use super::plot_command::PlotArgs;
use crate::compute::estimate::{Method, PairChoice, SatelliteBiases};
use crate::compute::ionosphere::{Interpolation, Mapping};
use crate::gnss::{Agency, PLAUSIBLE_YEARS, Pair, StationName, System};
use crate::history::SkippedFlags;
use crate::store::results::DateOrder;
use crate::store::tec_folder::TecFormat;
use crate::store::weaker::OnWeaker;

const EXAMPLES: &str = "\
Examples:
  One station-day, with the navigation file inside the zip:
    dcbest braz0011.zip --ionex CODG0010.13I.Z --bias P1C11301.DCB.Z --method weighted --plot plots/

  The same with no map:
    dcbest braz0011.zip --method local

  Every pair of every constellation:
    dcbest BOR1.crx.gz --ionex COD.INX --nav GRG.SP3 --bias CAS.BIA --method weighted --all-pairs

  A whole archive, computing only what is new:
    dcbest rbmc/ --ionex maps/ --bias biases/ --method weighted --out dcb.csv --update

  Two RBMC stations for a month, fetching everything:
    dcbest --download --station BRAZ,SAVO --from 2013-01-01 --to 2013-01-31 --method weighted --out dcb.csv --update

  A station of the IGS, from its name and dates to its TEC and figure:
    dcbest tec --download --archive igs --station KOUR --from 2024-05-05 --to 2024-05-15 --out tec/ --plot figures/

  TEC and its figure, in one command:
    dcbest tec rinex/ --out tec/ --plot figures/

  One night of that TEC, with each pass:
    dcbest plot tec/ --from 2024-01-10T22:00 --to 2024-01-11T06:00 --out night/

  All stations of a region fitted together, with its maps:
    dcbest network rinex/ --out net/ --plot figures/

  What needs attention in those results, with tables and figures:
    dcbest report dcb.csv --out report.html

Exit status: 0, every station-day estimated; 1, some failed and the rest were written; 2, the call was wrong.";

const TEC_EXAMPLES: &str = "\
Examples:
  dcbest tec rinex/ --out tec/ --plot figures/
  dcbest tec rinex/ --dcb dcb.csv --out tec/
  dcbest tec braz070m.20o --nav brdc0700.20n --dcb -12.5 --out tec/";

const NETWORK_EXAMPLES: &str = "\
Examples:
  dcbest network rinex/ --out net/ --plot figures/
  dcbest tec rinex/ --dcb net/dcb/results.csv --out tec/";

/// Estimates a GNSS receiver's differential code bias (DCB), day by day, from RINEX observations, with or without an IONEX map.
#[derive(Parser)]
#[command(name = "dcbest", version, after_help = EXAMPLES, max_term_width = 120)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub estimate: EstimateArgs,
}

impl Cli {
    /// The arguments that take any number of files to read.
    pub fn input_lists(&mut self) -> Vec<&mut Vec<PathBuf>> {
        let run = match &mut self.command {
            None => &mut self.estimate.run,
            Some(Command::Tec(args)) => &mut args.run,
            Some(Command::Network(args)) => &mut args.run,
            Some(Command::Satellites(args)) => &mut args.run,
            Some(Command::Report(args)) => return vec![&mut args.results],
            Some(Command::Plot(_) | Command::Completions { .. }) => return Vec::new(),
        };
        vec![&mut run.paths, &mut run.obs, &mut run.ionex, &mut run.nav, &mut run.bias, &mut run.antex]
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Write calibrated TEC, estimating the DCBs unless they are given
    Tec(Box<TecArgs>),
    /// Fit all stations of each date together, and write their DCBs and regional maps
    Network(Box<NetworkArgs>),
    /// Draw figures from a folder of TEC: a night with its passes, a storm or a year
    Plot(PlotArgs),
    /// Tabulate and plot results, and find the steps in them
    Report(ReportArgs),
    /// Estimate the satellites' DCBs from a network of stations, as Bias-SINEX
    Satellites(Box<SatellitesArgs>),
    /// Print a shell completion script
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct EstimateArgs {
    #[command(flatten)]
    pub run: RunArgs,
    #[command(flatten, next_help_heading = "Method")]
    pub estimator: MethodArgs,

    /// Write the CSV here instead of to standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub out: Option<PathBuf>,
    /// Keep the rows in --out, and compute only what is new or changed
    #[arg(long, requires = "out", help_heading = "Output")]
    pub update: bool,
    /// With --update, let a new row replace a stored one even if it is weaker
    #[arg(long, requires = "update", help_heading = "Output")]
    pub replace: bool,
    /// With --update, how to read dates such as 01/02/2020, where the file does not show it
    #[arg(long, requires = "update", help_heading = "Output")]
    pub date_order: Option<DateOrder>,
    /// Also write the results as Bias-SINEX
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub sinex: Option<PathBuf>,
    #[command(flatten)]
    pub agency: AgencyArg,
    /// Also write each station-day's TEC into this folder, from its row alone. Prefer dcbest tec
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    pub tec: Option<PathBuf>,
    /// Also draw each station-day into this folder, as SVG
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    pub plot: Option<PathBuf>,
}

#[derive(Args)]
#[command(mut_arg("method", |method| method.default_value("weighted")))]
#[command(mut_arg("satellite_biases", |biases| biases.hide(true)))]
#[command(after_help = "Example:\n  dcbest satellites --obs day/ --pair G:C1C-C2W --out network.bia")]
pub struct SatellitesArgs {
    #[command(flatten)]
    pub run: RunArgs,
    #[command(flatten, next_help_heading = "Method")]
    pub estimator: MethodArgs,
    /// Write the Bias-SINEX file here
    #[arg(short, long, value_name = "FILE", default_value = "-", help_heading = "Output")]
    pub out: PathBuf,
    #[command(flatten)]
    pub agency: AgencyArg,
}

#[derive(Args)]
pub struct AgencyArg {
    /// Your three letters, for IONEX and Bias-SINEX files
    #[arg(long, value_name = "ABC", default_value = Agency::USUAL, help_heading = "Output")]
    pub agency: Agency,
}

#[derive(Args)]
#[command(after_help = NETWORK_EXAMPLES)]
pub struct NetworkArgs {
    #[command(flatten)]
    pub run: RunArgs,
    /// Keep the rows, the grid tables and the IONEX files in this folder
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    pub out: PathBuf,
    /// Fit and write every date again, as a first run would, even if what is stored is better
    #[arg(long, help_heading = "Output")]
    pub replace: bool,
    /// The format of the grid tables
    #[arg(long, default_value = "csv", help_heading = "Output")]
    pub format: TecFormat,
    #[command(flatten)]
    pub agency: AgencyArg,
    /// How to read the results file's dates such as 01/02/2020, where it does not show that
    #[arg(long, help_heading = "Output")]
    pub date_order: Option<DateOrder>,
    /// Also draw each date's maps into this folder, as SVG
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    pub plot: Option<PathBuf>,
}

#[derive(Args)]
#[command(after_help = TEC_EXAMPLES)]
pub struct TecArgs {
    #[command(flatten)]
    pub run: RunArgs,
    /// A results file, or the folder of tec or network that has one; a Bias-SINEX or IONEX file with station values, or a folder of them; or a number in ns, as -12.5 or -12.5+-0.3 [default: estimate the DCBs, and keep them in DIR/dcb/results.csv]
    #[arg(long, value_name = "SOURCE", allow_hyphen_values = true, help_heading = "Calibration")]
    pub dcb: Option<PathBuf>,
    /// Estimate by this method, and take only its rows [default: estimate by weighted with a map and by local without; weigh all rows]
    #[arg(long, help_heading = "Calibration")]
    pub method: Option<Method>,
    /// How to read a results file's dates such as 01/02/2020, where it does not show that
    #[arg(long, help_heading = "Calibration")]
    pub date_order: Option<DateOrder>,
    /// What each satellite is calibrated with
    #[arg(long, value_name = "SOURCE", default_value = "auto", help_heading = "Calibration")]
    pub satellite_biases: TecBiases,
    /// Mapping function for vertical TEC
    #[arg(long, default_value = "slm", help_heading = "Calibration")]
    pub mapping: Mapping,
    /// The height of the shell for vertical TEC and pierce points
    #[arg(long, value_name = "KM", default_value = "450", value_parser = height, help_heading = "Calibration")]
    pub height: f64,
    /// Leave out the rays below this elevation. The estimates keep the mask of their method
    #[arg(long, value_name = "DEG", default_value = "10", value_parser = mask, allow_negative_numbers = true, help_heading = "Calibration")]
    pub mask: f64,
    /// Write each station-day's TEC into this folder
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    pub out: PathBuf,
    /// Estimate and write every day again, as a first run would, even if what is stored is better
    #[arg(long, help_heading = "Output")]
    pub replace: bool,
    /// The format of the files in --out
    #[arg(long, default_value = "csv", help_heading = "Output")]
    pub format: TecFormat,
    /// Also draw each station's stored days into this folder, as dcbest plot does
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    pub plot: Option<PathBuf>,
}

/// The same four words as the main command's, with what they mean for TEC.
#[derive(Clone, Copy, ValueEnum)]
pub enum TecBiases {
    /// The station's own sums of each satellite's bias and the receiver's, drawn toward the products. A DCB with no sums takes published biases, or else broadcast ones
    Auto,
    /// The station's own sums alone
    Own,
    /// The DCB plus the biases of the map or a bias file
    Published,
    /// The DCB plus the biases of the navigation message, for GPS, Galileo and BeiDou
    Broadcast,
}

impl From<TecBiases> for SatelliteBiases {
    fn from(biases: TecBiases) -> Self {
        match biases {
            TecBiases::Auto => Self::Auto,
            TecBiases::Own => Self::Own,
            TecBiases::Published => Self::Published,
            TecBiases::Broadcast => Self::Broadcast,
        }
    }
}

#[derive(Args)]
pub struct RunArgs {
    /// The same as --obs. The day's products may be among them
    #[arg(value_name = "PATH", help_heading = "Input")]
    paths: Vec<PathBuf>,
    /// RINEX observation files or folders, or - for standard input; plain, Hatanaka, compressed, zip or tar
    #[arg(long, value_name = "PATH", num_args = 1.., required_unless_present_any = ["download", "paths", "station"], help_heading = "Input")]
    obs: Vec<PathBuf>,
    /// IONEX maps [default: in the observation's zip, or beside it]
    #[arg(long, value_name = "PATH", num_args = 1.., help_heading = "Input")]
    pub ionex: Vec<PathBuf>,
    /// RINEX navigation or SP3 orbits [default: as for --ionex]
    #[arg(long, value_name = "PATH", num_args = 1.., help_heading = "Input")]
    pub nav: Vec<PathBuf>,
    /// CODE .DCB or Bias-SINEX satellite biases, for pairs that the map lacks [default: as for --ionex]
    #[arg(long, value_name = "PATH", num_args = 1.., help_heading = "Input")]
    pub bias: Vec<PathBuf>,
    /// ANTEX satellite antenna offsets, for Galileo, BeiDou and QZSS since 2022-11-27, or the IGS's satellite metadata [default: as for --ionex]
    #[arg(long, value_name = "PATH", num_args = 1.., help_heading = "Input")]
    pub antex: Vec<PathBuf>,
    /// First day, as 2020-01-31 or 2020-031
    #[arg(long, value_name = "DATE", value_parser = date, help_heading = "Input")]
    pub from: Option<NaiveDate>,
    /// Last day, included [default: the last there is; yesterday when observations are downloaded]
    #[arg(long, value_name = "DATE", value_parser = date, help_heading = "Input")]
    pub to: Option<NaiveDate>,
    /// Only these stations, by four characters or nine; or all, to download every one that the archive lists
    #[arg(long, value_name = "NAME", value_parser = station, num_args = 1.., value_delimiter = ',', help_heading = "Input")]
    pub station: Vec<StationChoice>,

    /// Any of G (GPS), R (GLONASS), E (Galileo), C (BeiDou), J (QZSS); or all, for each that the observations and orbits allow [default: G]
    #[arg(long, value_name = "GRECJ", value_parser = systems, help_heading = "Input")]
    systems: Option<Systems>,
    /// A pair of signals, in place of its system's default, such as E:C1X-C5X or P1-P2; may be repeated
    #[arg(long, value_name = "G:C1C-C2W", value_parser = pair, num_args = 1.., value_delimiter = ',', help_heading = "Input")]
    pub pair: Vec<Pair>,

    /// Account for the data on standard error: satellites, arcs, slips, and what was dropped
    #[arg(short, long, help_heading = "Output")]
    pub verbose: bool,
    /// Station-days to work on at once [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,

    #[command(flatten, next_help_heading = "Download")]
    pub network: DownloadArgs,
}

#[derive(Args)]
pub struct MethodArgs {
    /// How the DCB is estimated
    #[arg(long, default_value = "paper")]
    pub method: Method,
    /// Where the satellites' biases come from [default: published; auto for local]
    #[arg(long, value_name = "SOURCE")]
    pub satellite_biases: Option<SatelliteBiases>,
    /// Elevation mask [default: 60 for paper, otherwise 10]
    #[arg(long, value_name = "DEG", value_parser = mask, allow_negative_numbers = true)]
    pub mask: Option<f64>,
    /// Mapping function [default: for weighted, the one that the map was made with; otherwise slm]
    #[arg(long)]
    pub mapping: Option<Mapping>,
    /// Interpolation between maps [default: linear]
    #[arg(long)]
    pub interpolation: Option<Interpolation>,
    /// Every pair that the bias products list and the receiver logged, in all systems unless --systems is given
    #[arg(long)]
    pub all_pairs: bool,
}

impl TecArgs {
    pub fn on_weaker(&self) -> OnWeaker {
        if self.replace { OnWeaker::Replace } else { OnWeaker::Keep }
    }
}

impl RunArgs {
    pub fn observations(&self) -> impl Iterator<Item = &PathBuf> {
        self.paths.iter().chain(&self.obs)
    }

    /// In order, and each once. There are none if all are wanted.
    pub fn station_names(&self) -> Vec<StationName> {
        let name = |choice: &StationChoice| match choice {
            StationChoice::All => None,
            StationChoice::Named(name) => Some(name.clone()),
        };
        let mut names: Vec<StationName> =
            self.station.iter().map(name).collect::<Option<_>>().unwrap_or_default();
        names.sort_by(|a, b| a.spelling.cmp(&b.spelling));
        names.dedup();
        names
    }

    pub fn pair_choice(&self, all_pairs: bool) -> PairChoice {
        let named = self.pair.clone();
        match &self.systems {
            Some(Systems::All) => PairChoice::of_all_systems(named, all_pairs),
            Some(Systems::Listed(systems)) => PairChoice::new(systems, named, all_pairs),
            None => PairChoice::new(&[], named, all_pairs),
        }
    }
}

#[derive(Args)]
#[command(
    after_help = "Example:\n  dcbest report dcb.csv --out report.html --table table.csv --steps steps.csv"
)]
pub struct ReportArgs {
    /// Results files, or - for standard input; a row that is in several counts once
    #[arg(value_name = "RESULTS.csv", required = true)]
    pub results: Vec<PathBuf>,
    /// Write one self-contained page with the tables and figures
    #[arg(short, long, value_name = "REPORT.html")]
    pub out: Option<PathBuf>,
    /// Write the table of statistics
    #[arg(long, value_name = "FILE.csv")]
    pub table: Option<PathBuf>,
    /// Write the steps found
    #[arg(long, value_name = "FILE.csv")]
    pub steps: Option<PathBuf>,
    /// Write what needs attention
    #[arg(long, value_name = "FILE.csv")]
    pub attention: Option<PathBuf>,
    /// Write each figure as an SVG file into this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub svg: Option<PathBuf>,
    /// How to read dates such as 01/02/2020, where the file does not show it
    #[arg(long)]
    pub date_order: Option<DateOrder>,
    /// Print no tables
    #[arg(short, long)]
    pub quiet: bool,

    /// Only these stations, by name or by station_id
    #[arg(long, value_name = "NAME", num_args = 1.., value_delimiter = ',', help_heading = "Filters")]
    pub station: Vec<String>,
    /// First day, as 2020-01-31 or 2020-031
    #[arg(long, value_name = "DATE", value_parser = date, help_heading = "Filters")]
    pub from: Option<NaiveDate>,
    /// Last day, included
    #[arg(long, value_name = "DATE", value_parser = date, help_heading = "Filters")]
    pub to: Option<NaiveDate>,
    /// Only these methods
    #[arg(long, value_name = "NAME", value_delimiter = ',', help_heading = "Filters")]
    pub method: Vec<String>,
    /// Leave out the rows that have any flag, or with =care only those whose flags call for care
    #[arg(long, value_name = "WHICH", num_args = 0..=1, require_equals = true, default_missing_value = "any", help_heading = "Filters")]
    pub skip_flagged: Option<SkippedFlags>,
}

#[derive(Clone)]
pub enum StationChoice {
    All,
    Named(StationName),
}

fn station(text: &str) -> Result<StationChoice, String> {
    if text.eq_ignore_ascii_case("all") {
        return Ok(StationChoice::All);
    }
    let short = StationName::short(text.parse()?);
    Ok(StationChoice::Named(StationName::long(text).unwrap_or(short)))
}

#[derive(Clone)]
enum Systems {
    All,
    Listed(Vec<System>),
}

fn systems(text: &str) -> Result<Systems, &'static str> {
    if text.eq_ignore_ascii_case("all") {
        return Ok(Systems::All);
    }
    let letters = text.bytes().filter(|c| !matches!(c, b',' | b' '));
    let systems: Option<Vec<System>> =
        letters.map(|letter| System::from_letter(letter.to_ascii_uppercase())).collect();
    systems
        .filter(|systems| !systems.is_empty())
        .map(Systems::Listed)
        .ok_or("expected some of the letters G, R, E, C and J, or all")
}

/// Also with no system, which means GPS, and by the names of RINEX 2.
fn pair(text: &str) -> Result<Pair, String> {
    let text = text.to_ascii_uppercase();
    let (letter, codes) = text.split_once(':').unwrap_or(("G", &text));
    let in_rinex3 = |code| match (letter, code) {
        ("G" | "R", "C1") => "C1C",
        ("G", "P1") => "C1W",
        ("G", "P2") => "C2W",
        ("R", "P1") => "C1P",
        ("R", "P2") => "C2P",
        ("R", "C2") => "C2C",
        _ => code,
    };
    format!("{letter}:{}", codes.split('-').map(in_rinex3).collect::<Vec<_>>().join("-")).parse()
}

pub fn date(text: &str) -> Result<NaiveDate, &'static str> {
    let parsed =
        ["%Y-%m-%d", "%Y-%j"].into_iter().find_map(|format| NaiveDate::parse_from_str(text, format).ok());
    // `2020-01` would otherwise pass for the first day of the year.
    let is_spelled_out = matches!(text.len(), 8 | 10);
    parsed
        .filter(|date| is_spelled_out && PLAUSIBLE_YEARS.contains(&date.year()))
        .ok_or("expected a date as 2020-01-31 or 2020-031")
}

fn mask(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|degrees| (0.0..90.0).contains(degrees))
        .ok_or("expected degrees from 0 to under 90")
}

fn height(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|km| (100.0..=2_000.0).contains(km))
        .ok_or("expected kilometres from 100 to 2000")
}

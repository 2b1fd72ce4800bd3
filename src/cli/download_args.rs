//! The flags of `--download`, and the settings that they make.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};

use crate::gnss::StationName;
use crate::inputs::download::DownloadSettings;
use crate::inputs::download::addresses::{Archive as Products, without_login};
use crate::inputs::download::observations::Request;
use crate::inputs::download::observations::archives::{self, Archive, KnownArchive};

#[derive(Args)]
pub struct DownloadArgs {
    /// Fetch missing products; without --obs, also the observations for --station and --from
    #[arg(long)]
    pub download: bool,
    /// Where to seek observations, in order [default: rbmc; igs for nine characters of another country]
    #[arg(long, value_name = "NAME", value_parser = known_archive(), ignore_case = true, num_args = 1.., value_delimiter = ',', requires = "download")]
    pub archive: Vec<&'static KnownArchive>,
    /// Any other archive, in place of those. It may have {yyyy}, {yy}, {mm}, {dd}, {ddd}, {ssss}, {SSSS}, and * for any part of a name
    #[arg(long, value_name = "TEMPLATE", env = "DCBEST_OBS_URL", num_args = 1.., hide_env_values = true)]
    obs_url: Vec<String>,
    /// Where downloads are kept [default: dcbest in $XDG_CACHE_HOME or ~/.cache; on Windows, in %LOCALAPPDATA%]
    #[arg(long, value_name = "DIR", env = "DCBEST_CACHE", value_hint = ValueHint::DirPath)]
    cache: Option<PathBuf>,
    /// Pass in silence over days whose files are not published yet
    #[arg(long, requires = "download")]
    pub allow_pending: bool,
    /// How long to wait for a silent server
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = clap::value_parser!(u32).range(1..=3600))]
    timeout: u32,
    /// Root of CODE's maps and biases, in place of its own and its mirrors'. Blanks part it from mirrors of yours
    #[arg(long, value_name = "URL", env = "DCBEST_CODE_URL", value_parser = urls, hide_env_values = true, hide_short_help = true)]
    code_url: Option<Words<String>>,
    /// Root of BKG's broadcast orbits
    #[arg(long, value_name = "URL", env = "DCBEST_BKG_URL", value_parser = urls, hide_env_values = true, hide_short_help = true)]
    bkg_url: Option<Words<String>>,
    /// Root of CAS's biases
    #[arg(long, value_name = "URL", env = "DCBEST_CAS_URL", value_parser = urls, hide_env_values = true, hide_short_help = true)]
    cas_url: Option<Words<String>>,
    /// Root of RBMC's observations
    #[arg(long, value_name = "URL", env = "DCBEST_RBMC_URL", value_parser = urls, hide_env_values = true, hide_short_help = true)]
    rbmc_url: Option<Words<String>>,
    /// Root of the IGS's igs20.atx
    #[arg(long, value_name = "URL", env = "DCBEST_IGS_URL", value_parser = urls, hide_env_values = true, hide_short_help = true)]
    igs_url: Option<Words<String>>,
    /// Root of one of --archive's archives, in place of its own and its mirrors'. Repeat a name for mirrors of yours
    #[arg(long, value_name = "NAME=URL", env = "DCBEST_ARCHIVE_URL", value_parser = named_roots, hide_env_values = true, hide_short_help = true)]
    archive_url: Vec<Words<NamedRoot>>,
}

/// Values with blanks between them, as a variable of the environment must have them.
#[derive(Clone)]
struct Words<T>(Vec<T>);

#[derive(Clone)]
struct NamedRoot {
    archive: &'static KnownArchive,
    url: String,
}

impl DownloadArgs {
    /// `stations` is empty for all.
    pub fn settings(&self, stations: Vec<StationName>) -> Result<DownloadSettings, String> {
        let given = [
            (Products::Code, &self.code_url),
            (Products::Bkg, &self.bkg_url),
            (Products::Cas, &self.cas_url),
            (Products::Igs, &self.igs_url),
        ];
        let templates = self.obs_url.iter().flat_map(|words| words.split_whitespace());
        let mut archives = templates.map(archive_of_template).collect::<Result<Vec<_>, _>>()?;
        if archives.is_empty() {
            archives.extend(self.archive.iter().map(|known| self.at_its_roots(known)));
        }
        let usual_archives = [&archives::RBMC, &archives::IGS].map(|known| self.at_its_roots(known));
        Ok(DownloadSettings {
            cache: self
                .cache
                .clone()
                .or_else(usual_cache)
                .ok_or("there is no home folder for the cache. Give one with --cache.")?,
            roots: given.into_iter().filter_map(|(archive, urls)| Some((archive, urls.clone()?.0))).collect(),
            observations: Request { stations, archives, usual_archives },
            timeout: Duration::from_secs(self.timeout.into()),
        })
    }

    fn at_its_roots(&self, known: &KnownArchive) -> Archive {
        let named = self.archive_url.iter().flat_map(|words| &words.0).filter(|root| root.archive == known);
        let of_rbmc = self.rbmc_url.iter().flat_map(|words| &words.0).filter(|_| *known == archives::RBMC);
        known.at(&Vec::from_iter(named.map(|root| &root.url).chain(of_rbmc).cloned()))
    }
}

fn known_archive() -> impl TypedValueParser<Value = &'static KnownArchive> {
    PossibleValuesParser::new(archives::KNOWN.map(|known| known.name))
        .try_map(|name| KnownArchive::named(&name).ok_or("no such archive"))
}

fn words<T>(text: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<Words<T>, String> {
    if text.trim().is_empty() {
        return Err("expected an address".into());
    }
    text.split_whitespace().map(parse).collect::<Result<_, _>>().map(Words)
}

fn url(text: &str) -> Result<String, String> {
    let is_http = text.starts_with("http://") || text.starts_with("https://");
    is_http.then(|| text.into()).ok_or("expected an address that starts with http:// or https://".into())
}

fn urls(text: &str) -> Result<Words<String>, String> {
    words(text, url)
}

/// It is not left to `clap`, whose message would repeat a password.
fn archive_of_template(template: &str) -> Result<Archive, String> {
    url(template)
        .and_then(|url| url.parse())
        .map_err(|cause| format!("--obs-url {}: {cause}.", without_login(template)))
}

fn named_roots(text: &str) -> Result<Words<NamedRoot>, String> {
    words(text, |word| {
        let named = word.split_once('=').and_then(|(name, root)| Some((KnownArchive::named(name)?, root)));
        let (archive, root) =
            named.ok_or("expected a name of --archive and an address, as igs=https://HOST/FOLDER/")?;
        Ok(NamedRoot { archive, url: url(root)? })
    })
}

fn usual_cache() -> Option<PathBuf> {
    let below = |variable: &str| {
        let folder = PathBuf::from(std::env::var_os(variable)?);
        if folder.is_absolute() { Some(folder.join("dcbest")) } else { None }
    };
    if let Some(chosen) = below("XDG_CACHE_HOME") {
        return Some(chosen);
    }
    let in_home = std::env::home_dir().map(|home| home.join(".cache").join("dcbest"));
    // Releases up to 0.3.0 used the home folder on Windows too, and a cache that they made stays in use.
    if cfg!(windows) && !in_home.as_ref().is_some_and(|folder| folder.is_dir()) {
        return below("LOCALAPPDATA").or(in_home);
    }
    in_home
}

//! The archives of observations. Each is an entry in [`KNOWN`], or a template that the user gave.

use std::path::PathBuf;
use std::str::FromStr;

use super::template::Template;
use crate::inputs::download::addresses::{self, RBMC_API};
use crate::inputs::download::listing::{self, Style};

/// An archive that needs no login.
#[derive(Debug, PartialEq, Eq)]
pub struct KnownArchive {
    /// As `--archive` takes it. It is also the name of its folder in the cache.
    pub name: &'static str,
    /// Its own address, and then those of its mirrors.
    roots: &'static [(&'static str, Style)],
    /// Where a station's day may be below each root, from the most preferred.
    paths: &'static [&'static str],
}

const LONG_OR_SHORT: &[&str] =
    &["{yyyy}/{ddd}/{SSSS}*_{yyyy}{ddd}0000_01D_*O.*", "{yyyy}/{ddd}/{ssss}{ddd}0.{yy}*"];

pub const RBMC: KnownArchive = KnownArchive {
    name: "rbmc",
    roots: &[
        ("https://geoftp.ibge.gov.br/informacoes_sobre_posicionamento_geodesico/rbmc/", Style::Page),
        (RBMC_API, Style::Page),
    ],
    paths: &[
        "dados_RINEX3/{yyyy}/{ddd}/{SSSS}{mr}BRA_R_{yyyy}{ddd}0000_01D_15S_MO.crx.gz",
        "dados/{yyyy}/{ddd}/{ssss}{ddd}1.zip",
    ],
};

pub const IGS: KnownArchive = KnownArchive {
    name: "igs",
    roots: &[
        ("https://igs.bkg.bund.de/root_ftp/IGS/obs/", Style::Page),
        ("https://data.bdsmart.cn/pub/data/igs/", Style::Page),
    ],
    paths: LONG_OR_SHORT,
};

pub const KNOWN: [KnownArchive; 6] = [
    RBMC,
    IGS,
    KnownArchive {
        name: "euref",
        roots: &[
            ("https://igs.bkg.bund.de/root_ftp/EUREF/obs/", Style::Page),
            ("https://epncb.oma.be/pub/RINEX/", Style::Page),
        ],
        paths: LONG_OR_SHORT,
    },
    KnownArchive {
        name: "noaa",
        roots: &[
            ("https://noaa-cors-pds.s3.amazonaws.com/rinex/", Style::Bucket),
            ("https://geodesy.noaa.gov/corsdata/rinex/", Style::Page),
        ],
        paths: &["{yyyy}/{ddd}/{ssss}/{ssss}{ddd}0.{yy}d.gz"],
    },
    KnownArchive {
        name: "ga",
        roots: &[("https://ga-gnss-data-rinex-v1.s3.amazonaws.com/public/daily/", Style::Bucket)],
        paths: LONG_OR_SHORT,
    },
    KnownArchive {
        name: "geonet",
        roots: &[
            ("https://geonet-open-data.s3-ap-southeast-2.amazonaws.com/gnss/rinex/", Style::Bucket),
            ("https://data.geonet.org.nz/v1/data/gnss/rinex/", Style::Page),
        ],
        paths: LONG_OR_SHORT,
    },
];

/// An archive as this run will ask it.
#[derive(Clone, Debug)]
pub struct Archive {
    /// Within the cache.
    pub folder: PathBuf,
    pub roots: Vec<Root>,
    pub paths: Vec<Template>,
}

#[derive(Clone, Debug)]
pub struct Root {
    pub url: String,
    pub style: Style,
}

impl KnownArchive {
    pub fn named(name: &str) -> Option<&'static Self> {
        KNOWN.iter().find(|known| known.name.eq_ignore_ascii_case(name))
    }

    /// Any `given_roots` replace all of the usual ones.
    pub fn at(&self, given_roots: &[String]) -> Archive {
        let roots = match given_roots {
            [] => self.roots.iter().map(|&(url, style)| Root { url: url.into(), style }).collect(),
            _ => given_roots.iter().map(|url| Root { url: url.clone(), style: Style::Unknown }).collect(),
        };
        Archive {
            folder: self.name.into(),
            roots,
            paths: self.paths.iter().map(|path| Template::new(path)).collect(),
        }
    }
}

/// Reads a template of `--obs-url`.
impl FromStr for Archive {
    type Err = String;

    fn from_str(template: &str) -> Result<Self, String> {
        let (origin, path) = listing::split_address(template);
        let host = addresses::without_login(origin).split('/').nth(2).unwrap_or_default().to_owned();
        if host.is_empty() || host.starts_with('.') || origin.contains(['{', '*']) {
            return Err("expected a host's name, with no placeholder in it".into());
        }
        Ok(Self {
            folder: PathBuf::from("other").join(addresses::path_in_cache(&host)),
            roots: vec![Root { url: origin.into(), style: Style::Unknown }],
            paths: vec![path.parse()?],
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gnss::StationName;

    /// The address of each first folder that would be listed for KOUR on 2024-01-10, or of the file if none would be.
    fn first_addresses(name: &str) -> Vec<String> {
        let archive = KnownArchive::named(name).unwrap().at(&[]);
        let (date, station) = ("2024-01-10".parse().unwrap(), StationName::short("KOUR".parse().unwrap()));
        let path = archive.paths[0].candidates(date, &station, |folder| Err(folder.to_owned()));
        let path = path.map_or_else(|folder| folder, |mut files| files.remove(0).path);
        archive.roots.iter().filter_map(|root| addresses::url(&root.url, &path)).collect()
    }

    #[test]
    fn each_archive_and_mirror_is_asked_at_its_published_address() {
        let expected: [(&str, &[&str]); 6] = [
            (
                "rbmc",
                &[
                    "https://geoftp.ibge.gov.br/informacoes_sobre_posicionamento_geodesico/rbmc/dados_RINEX3/2024/010/KOUR00BRA_R_20240100000_01D_15S_MO.crx.gz",
                    "https://servicodados.ibge.gov.br/api/v1/rbmc/dados/rinex3/kour/2024/10",
                ],
            ),
            (
                "igs",
                &[
                    "https://igs.bkg.bund.de/root_ftp/IGS/obs/2024/010/",
                    "https://data.bdsmart.cn/pub/data/igs/2024/010/",
                ],
            ),
            (
                "euref",
                &[
                    "https://igs.bkg.bund.de/root_ftp/EUREF/obs/2024/010/",
                    "https://epncb.oma.be/pub/RINEX/2024/010/",
                ],
            ),
            (
                "noaa",
                &[
                    "https://noaa-cors-pds.s3.amazonaws.com/rinex/2024/010/kour/kour0100.24d.gz",
                    "https://geodesy.noaa.gov/corsdata/rinex/2024/010/kour/kour0100.24d.gz",
                ],
            ),
            ("ga", &["https://ga-gnss-data-rinex-v1.s3.amazonaws.com/public/daily/2024/010/"]),
            (
                "geonet",
                &[
                    "https://geonet-open-data.s3-ap-southeast-2.amazonaws.com/gnss/rinex/2024/010/",
                    "https://data.geonet.org.nz/v1/data/gnss/rinex/2024/010/",
                ],
            ),
        ];
        for (name, addresses) in expected {
            assert_eq!(first_addresses(name), addresses);
        }
    }

    #[test]
    fn a_password_stays_out_of_the_cache() {
        let archive: Archive =
            "https://ana:secret@example.org:8443/{yyyy}/{ssss}{ddd}0.{yy}o".parse().unwrap();
        assert_eq!(archive.folder, PathBuf::from("other").join("example.org_8443"));
    }
}

//! The antenna offsets of GPS, so that GPS needs no ANTEX file.
//!
//! The constants are the IGS's, from `igs20_2417.atx`.

use crate::gnss::{AntexRelease, Frame};

pub const RELEASE: AntexRelease = AntexRelease { frame: Frame::Igs20, week: 2417 };

/// The SVNs of GPS III, with the UP offsets of L1, L2 and L5 in mm. Older satellites have one offset for all.
const UP_MM: [(u16, [f64; 3]); 10] = [
    (74, [1179.80, 687.83, 726.06]),
    (75, [1188.42, 702.29, 705.85]),
    (76, [1183.82, 707.30, 725.61]),
    (77, [1187.67, 701.34, 684.05]),
    (78, [1185.75, 681.61, 689.52]),
    (79, [1201.75, 690.46, 717.91]),
    (80, [1185.75, 681.61, 689.52]),
    (81, [1115.75, 611.61, 619.52]),
    (82, [1115.75, 611.61, 619.52]),
    (83, [1115.75, 611.61, 619.52]),
];

/// By band. `None` for a satellite that is newer than the table.
pub fn up_m(svn: u16) -> Option<Vec<(u8, f64)>> {
    let up_mm = UP_MM.iter().find(|(listed, _)| *listed == svn).map(|&(_, up_mm)| up_mm);
    let up_mm = up_mm.or((svn < UP_MM[0].0).then_some([0.0; 3]))?;
    Some([1, 2, 5].into_iter().zip(up_mm.map(|mm| mm / 1e3)).collect())
}

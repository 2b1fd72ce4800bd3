//! The source keeps to the order of its folders in docs/architecture.md.

use std::path::Path;

const LAYERS: [&str; 17] = [
    "gnss",
    "formats",
    "compute/orbit",
    "compute/measure",
    "compute/biases",
    "compute/ionosphere",
    "compute/judge",
    "compute/estimate",
    "compute/tec",
    "compute/network",
    "inputs/catalog",
    "inputs/download",
    "store",
    "history",
    "present",
    "commands",
    "cli",
];

#[test]
fn no_folder_uses_one_below_it() {
    for (place, layer) in LAYERS.iter().enumerate() {
        let files = walkdir::WalkDir::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer));
        for file in files.into_iter().map(Result::unwrap).filter(|entry| entry.file_type().is_file()) {
            let text = std::fs::read_to_string(file.path()).unwrap();
            for below in &LAYERS[place + 1..] {
                assert!(
                    !text.contains(&format!("crate::{}", below.replace('/', "::"))),
                    "{file:?} uses {below}"
                );
            }
        }
    }
}

//! Expands `*` and `?` in the names of inputs. No Windows shell does that, and a Unix shell does not for a quoted pattern.

use std::path::{Component, Path, PathBuf};

use glob::{MatchOptions, Pattern};

use crate::formats::writing::IGNORES_CASE;

const WILDCARDS: [char; 2] = ['*', '?'];

/// Replaces each pattern by the paths that it matches, in order. One that matches nothing stays, to be reported.
pub fn expand(paths: &mut Vec<PathBuf>) {
    for path in std::mem::take(paths) {
        // On Unix a file may really have such a name.
        let found = if is_pattern(&path) && !path.exists() { matches(&path) } else { Vec::new() };
        if found.is_empty() {
            paths.push(path);
        } else {
            paths.extend(found);
        }
    }
}

pub fn is_pattern(path: &Path) -> bool {
    path.components().any(|component| pattern_of(component).is_some())
}

fn matches(pattern: &Path) -> Vec<PathBuf> {
    let mut paths = vec![PathBuf::new()];
    for component in pattern.components() {
        paths = match pattern_of(component) {
            Some(pattern) => paths.iter().flat_map(|folder| matches_in(folder, &pattern)).collect(),
            None => paths.iter().map(|folder| folder.join(component)).collect(),
        };
    }
    paths.retain(|path| path.exists());
    paths.sort();
    paths
}

fn matches_in(folder: &Path, pattern: &Pattern) -> Vec<PathBuf> {
    let options = MatchOptions {
        case_sensitive: !IGNORES_CASE,
        require_literal_leading_dot: true,
        ..MatchOptions::new()
    };
    // The empty path means the current folder, which cannot be listed under that name.
    let entries = folder.join(".").read_dir().into_iter().flatten().flatten();
    let names = entries.map(|entry| entry.file_name());
    names
        .filter(|name| pattern.matches_with(&name.to_string_lossy(), options))
        .map(|name| folder.join(name))
        .collect()
}

/// Brackets stand for themselves, since they are common in the names of folders.
fn pattern_of(component: Component) -> Option<Pattern> {
    let Component::Normal(name) = component else { return None };
    let name = name.to_string_lossy();
    if !name.contains(WILDCARDS) {
        return None;
    }
    let mut pattern = String::new();
    for character in name.chars() {
        match character {
            '*' if pattern.ends_with('*') => {}
            '*' | '?' => pattern.push(character),
            _ => pattern += &Pattern::escape(&character.to_string()),
        }
    }
    Pattern::new(&pattern).ok()
}

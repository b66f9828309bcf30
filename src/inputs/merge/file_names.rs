//! What the names and folders of merged files say about the shots that they are of.
//!
//! A number that changes with every file may only count the files as they were saved. One that
//! some files share, and others do not, counts shots.

use std::collections::HashMap;
use std::path::Path;

/// Words before a number that is a channel's.
const CHANNEL_WORDS: [&str; 7] = ["c", "ch", "chan", "channel", "d", "g", "gate"];
/// Words before a number that is a shot's, even if no two files share it.
const SHOT_WORDS: [&str; 4] = ["shot", "acq", "acquisition", "run"];

/// The word before a number, and how many numbers came after that word earlier in the path.
type Place = (String, usize);

pub(super) struct FileNames<'a> {
    numbers: Vec<HashMap<Place, &'a str>>,
    folders: Vec<Option<&'a Path>>,
}

impl<'a> FileNames<'a> {
    pub(super) fn new(paths: impl Iterator<Item = &'a str> + Clone) -> Self {
        let folders = paths.clone().map(|path| Path::new(path).parent()).collect();
        Self { numbers: paths.map(numbers).collect(), folders }
    }

    pub(super) fn folder(&self, file: usize) -> Option<&Path> {
        self.folders[file]
    }

    /// What says that two files are of different shots, to follow their names in a sentence.
    pub(super) fn sign_of_two(&self, a: usize, b: usize) -> Option<&'static str> {
        let counts_shots = |(place, own): (&Place, &&str)| {
            let Some(other) = self.numbers[b].get(place).filter(|other| *other != own) else {
                return false;
            };
            let alike = self.numbers.iter().filter_map(|it| it.get(place));
            SHOT_WORDS.contains(&place.0.as_str())
                || alike.filter(|it| *it == own || *it == other).count() > 2
        };
        let has_company =
            |file: usize| self.folders.iter().filter(|it| **it == self.folders[file]).count() > 1;
        if self.numbers[a].iter().any(counts_shots) {
            Some("are numbered as different shots")
        } else if self.folders[a] != self.folders[b] && has_company(a) && has_company(b) {
            Some("are in different folders of files")
        } else {
            None
        }
    }
}

/// The numbers in a path that are not a channel's.
fn numbers(path: &str) -> HashMap<Place, &str> {
    let mut found = HashMap::new();
    let mut rest = path;
    while let Some(start) = rest.find(|it: char| it.is_ascii_digit()) {
        let (before, from) = rest.split_at(start);
        let (number, after) =
            from.split_at(from.find(|it: char| !it.is_ascii_digit()).unwrap_or(from.len()));
        let before = before.trim_end_matches([' ', '_', '-']);
        let word = before.rsplit(|it: char| !it.is_alphabetic()).next().unwrap_or_default();
        let word = word.to_lowercase();
        if !CHANNEL_WORDS.contains(&word.as_str()) {
            let earlier = found.keys().filter(|(other, _): &&Place| *other == word).count();
            found.insert((word, earlier), number);
        }
        rest = after;
    }
    found
}

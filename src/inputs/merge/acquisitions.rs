//! Sorts merged files into acquisitions. Files are one acquisition only if nothing says otherwise.

use super::file_names::FileNames;
use crate::inputs::catalogue::Catalogue;

/// The files of each acquisition. Where that is in doubt, each file is an acquisition of its own.
pub(super) fn group(catalogue: &Catalogue) -> Vec<Vec<usize>> {
    let files = Vec::from_iter(0..catalogue.files.len());
    let names = file_names(catalogue);
    let fit = |a: usize, b: usize| a == b || sign_of_two(catalogue, &names, a, b).is_none();
    let all_fit = |files: &[usize]| files.iter().all(|&a| files.iter().all(|&b| fit(a, b)));
    let mut groups = Vec::new();
    for linked in linked_by(&files, fit) {
        if all_fit(&linked) {
            groups.push(linked);
            continue;
        }
        // Files of one channel each could belong to either shot, unless folders keep them apart.
        for in_folder in linked_by(&linked, |a, b| names.folder(a) == names.folder(b)) {
            if all_fit(&in_folder) {
                groups.push(in_folder);
            } else {
                groups.extend(in_folder.into_iter().map(|file| vec![file]));
            }
        }
    }
    groups
}

/// A clause that says why some two of the files are separate acquisitions, if any are.
pub(super) fn first_sign(catalogue: &Catalogue) -> Option<String> {
    let names = file_names(catalogue);
    let all = || 0..catalogue.files.len();
    let mut pairs = all().flat_map(|a| all().skip(a + 1).map(move |b| (a, b)));
    pairs.find_map(|(a, b)| sign_of_two(catalogue, &names, a, b))
}

fn file_names(catalogue: &Catalogue) -> FileNames<'_> {
    FileNames::new(catalogue.files.iter().map(|file| file.path.as_str()))
}

fn sign_of_two(catalogue: &Catalogue, names: &FileNames, a: usize, b: usize) -> Option<String> {
    let [own, other] = [a, b].map(|file| &catalogue.recordings[file]);
    let by_name = || names.sign_of_two(a, b).filter(|_| !own.has_same_trigger_as(other));
    let sign = own.sign_of_other_acquisition(other).or_else(|| by_name().map(str::to_owned))?;
    Some(format!("{} and {} {sign}", own.name(), other.name()))
}

/// Splits `files` into the sets that a chain of links joins.
fn linked_by(files: &[usize], is_linked: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for &file in files {
        let joined = sets.extract_if(.., |set| set.iter().any(|&other| is_linked(other, file)));
        let set = joined.flatten().chain([file]).collect();
        sets.push(set);
    }
    sets
}

//! Links within the project. Those to other sites are not followed.

use std::collections::HashSet;
use std::path::PathBuf;

use crate::pages::{self, Page, assert_none};

/// The file that each link leads to, and the link itself.
fn targets(page: &Page) -> impl Iterator<Item = (PathBuf, &String)> {
    page.links.iter().filter(|link| !link.contains("://")).map(|link| {
        let path = match link.split('#').next().unwrap() {
            "" => page.path.clone(),
            file => page.path.parent().unwrap().join(file),
        };
        (path.canonicalize().unwrap_or(path), link)
    })
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut problems = Vec::new();
    for page in pages::all() {
        for (file, link) in targets(&page) {
            let has_heading = |anchor| pages::read(&file).anchors.iter().any(|it| it == anchor);
            if !file.exists() || link.split_once('#').is_some_and(|it| !has_heading(it.1)) {
                problems.push(format!("{}: {link} leads nowhere", page.path.display()));
            }
        }
    }
    assert_none(problems);
}

#[test]
fn the_readme_links_to_every_page() {
    let readme = pages::read(&test_support::in_project("README.md"));
    let linked: HashSet<PathBuf> = targets(&readme).map(|(file, _)| file).collect();
    let others = pages::all().into_iter().filter(|page| page.path != readme.path);
    let missing = others.filter(|page| !linked.contains(&page.path.canonicalize().unwrap()));
    assert_none(missing.map(|page| format!("no link to {}", page.path.display())));
}

//! Cycles among imports.

use std::collections::{BTreeSet, VecDeque};
use std::fmt;

/// One module's use of another with the same parent, directly or from any of its submodules.
#[derive(Clone, Debug)]
pub(crate) struct Import {
    pub(crate) parent: Vec<String>,
    pub(crate) from: String,
    pub(crate) to: String,
    /// One place where it happens.
    pub(crate) example: String,
}

impl fmt::Display for Import {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "  {} -> {}: {}", self.from, self.to, self.example)
    }
}

/// The shortest cycle through each import that is part of one, as text.
pub(crate) fn cycles(imports: &[Import]) -> Vec<String> {
    let mut found = BTreeSet::new();
    for first in imports {
        if let Some(cycle) = shortest_cycle(imports, first) {
            let mut lines: Vec<String> = cycle.iter().map(ToString::to_string).collect();
            lines.sort();
            found.insert(lines.join("\n"));
        }
    }
    found.into_iter().collect()
}

fn shortest_cycle<'a>(imports: &'a [Import], first: &'a Import) -> Option<Vec<&'a Import>> {
    let mut reached = BTreeSet::from([&first.to]);
    let mut routes = VecDeque::from([vec![first]]);
    while let Some(route) = routes.pop_front() {
        let end = &route[route.len() - 1].to;
        if *end == first.from {
            return Some(route);
        }
        for next in imports {
            if next.parent == first.parent && next.from == *end && reached.insert(&next.to) {
                routes.push_back([route.as_slice(), &[next]].concat());
            }
        }
    }
    None
}

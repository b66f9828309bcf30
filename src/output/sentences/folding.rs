//! A folder of like files gives each the same warning, which would bury the other warnings.

use std::collections::HashMap;

/// A warning that comes more often than this is folded.
const MOST_REPEATS: usize = 3;

/// Joins the warnings that differ only in the name before their first colon.
pub(crate) fn folded(warnings: &[String]) -> Vec<String> {
    let mut counts: HashMap<&str, usize> = HashMap::new();
    for (_, text) in warnings.iter().filter_map(|warning| warning.split_once(": ")) {
        *counts.entry(text).or_default() += 1;
    }
    let mut repeated: HashMap<&str, Option<usize>> = (counts.into_iter())
        .filter_map(|(text, count)| (count > MOST_REPEATS).then_some((text, Some(count - 1))))
        .collect();
    let fold = |warning: &String| {
        let parts = warning.split_once(": ");
        match parts.and_then(|(name, text)| Some((name, text, repeated.get_mut(text)?))) {
            // Only the first of them still has a count to take.
            Some((name, text, others)) => {
                Some(format!("{name} and {} more: {text}", others.take()?))
            }
            None => Some(warning.clone()),
        }
    };
    warnings.iter().filter_map(fold).collect()
}

//! Self-contained pages, with no script and nothing to fetch.

mod axis;
pub(crate) mod chart;
mod drive;
mod event_charts;
mod provenance;
mod report;
mod run_charts;
mod shot_charts;

use maud::{DOCTYPE, Markup, PreEscaped, html};

pub(crate) use provenance::configuration;
pub(super) use report::render;

pub(crate) fn page(title: &str, body: &Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body { (body) }
        }
    };
    page.into_string() + "\n"
}

/// A table whose first column names its rows.
pub(crate) fn table<const COLUMNS: usize>(
    heading: &[impl AsRef<str>; COLUMNS],
    rows: &[[String; COLUMNS]],
) -> Markup {
    html! {
        .scroll {
            table {
                thead { tr { @for cell in heading { th scope="col" { (cell.as_ref()) } } } }
                tbody { @for row in rows { tr { @for cell in row { td { (cell) } } } } }
            }
        }
    }
}

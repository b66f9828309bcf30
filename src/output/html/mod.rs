//! Self-contained pages, with no script and nothing to fetch.

mod axis;
pub(crate) mod chart;
mod configuration;
mod drive;
mod event_charts;
mod fields;
mod parts;
mod provenance;
mod report;
mod run_charts;
mod shot_charts;

use maud::{DOCTYPE, Markup, PreEscaped, html};

pub(crate) use configuration::configuration;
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

/// A table whose first column names its rows. A `Result` column also gives each row its colour.
pub(crate) fn table(heading: &[impl AsRef<str>], rows: &[impl AsRef<[String]>]) -> Markup {
    let result = heading.iter().position(|name| name.as_ref() == "Result");
    let class = |row: &[String]| result.map(|column| row[column].to_uppercase());
    html! {
        .scroll {
            table {
                thead { tr { @for cell in heading { th scope="col" { (cell.as_ref()) } } } }
                tbody { @for row in rows.iter().map(AsRef::as_ref) { tr class=[class(row)] { @for cell in row { td { (cell) } } } } }
            }
        }
    }
}

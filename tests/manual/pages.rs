//! The README and the pages under `docs/`, taken apart.

use std::path::{Path, PathBuf};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};
use test_support::in_project;

#[derive(Default)]
pub(crate) struct Page {
    pub(crate) path: PathBuf,
    pub(crate) blocks: Vec<Block>,
    /// The targets of links and pictures.
    pub(crate) links: Vec<String>,
    pub(crate) anchors: Vec<String>,
    /// Each table's rows, the heading first. Cells keep their backticks.
    pub(crate) tables: Vec<Vec<Vec<String>>>,
    /// Everything in backticks, outside blocks.
    pub(crate) code: Vec<String>,
}

pub(crate) struct Block {
    pub(crate) language: String,
    pub(crate) text: String,
}

pub(crate) fn all() -> Vec<Page> {
    let files = walkdir::WalkDir::new(in_project("docs")).into_iter().map(|it| it.unwrap());
    let pages = files.map(|it| it.into_path()).filter(|it| it.extension() == Some("md".as_ref()));
    pages.chain([in_project("README.md")]).map(|path| read(&path)).collect()
}

pub(crate) fn read(path: &Path) -> Page {
    let mut page = Page { path: path.to_owned(), ..Page::default() };
    let source = std::fs::read_to_string(path).unwrap();
    // The text of the block, heading or cell that is being read.
    let mut text = String::new();
    let mut language = String::new();
    for event in Parser::new_ext(&source, Options::ENABLE_TABLES) {
        match event {
            Event::Text(words) => text += &words,
            Event::Code(code) => {
                text += &format!("`{code}`");
                page.code.push(code.into_string());
            }
            Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                page.links.push(dest_url.into_string());
            }
            Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(name))) => {
                language = name.into_string();
                text.clear();
            }
            Event::End(TagEnd::CodeBlock) => {
                let language = std::mem::take(&mut language);
                page.blocks.push(Block { language, text: text.clone() });
            }
            Event::Start(Tag::Heading { .. } | Tag::TableCell) => text.clear(),
            Event::End(TagEnd::Heading(_)) => page.anchors.push(anchor(&text)),
            Event::Start(Tag::Table(_)) => page.tables.push(Vec::new()),
            Event::Start(Tag::TableHead | Tag::TableRow) => {
                page.tables.last_mut().unwrap().push(Vec::new());
            }
            Event::End(TagEnd::TableCell) => {
                page.tables.last_mut().unwrap().last_mut().unwrap().push(text.clone());
            }
            _ => {}
        }
    }
    page
}

/// As GitHub makes it from a heading.
fn anchor(heading: &str) -> String {
    let kept = heading.chars().filter(|c| c.is_alphanumeric() || " -_".contains(*c));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

/// Fails with every problem, so that one run shows all that needs mending.
#[track_caller]
pub(crate) fn assert_none(problems: impl IntoIterator<Item = String>) {
    let problems: Vec<String> = problems.into_iter().collect();
    assert!(problems.is_empty(), "\n{}", problems.join("\n"));
}

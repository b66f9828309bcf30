//! Tables, from any instrument or spreadsheet.
//!
//! The first lines give the dialect and the layout. One pass over the rows then finds the timing
//! and the analog levels, and a second streams the selected columns.

mod cell;
mod dialect;
mod gate_times;
mod heading;
mod layout;
mod rows;
mod settings;
mod spacing;
mod survey;
mod time_column;
mod timeline;
mod timing;
mod waveforms;
mod window;

use self::heading::Heading;
use self::layout::Layout;
use self::window::Window;
use crate::files::data::Data;
use crate::files::error::{Problem, Result};
use crate::files::formats::contents::Contents;
use crate::files::formats::start::{Match, Start};
use crate::files::options::Options;

pub(super) fn recognise(start: &Start) -> Match {
    if start.is_blank() || start.is_binary() { Match::No } else { Match::AnyText }
}

pub(super) fn open(data: Data, options: &Options) -> Result<Contents> {
    let window = Window::read(&data)?;
    let mut first_cells = window.rows_from(0).take(4).flat_map(|line| &line.cells);
    if first_cells.any(|cell| Heading::parse(cell).is_decoded()) {
        return Err(Problem::DecoderTable.into());
    }
    match Layout::of_gate_times(&window, options)? {
        Some(layout) => gate_times::open(data, layout, options),
        None => waveforms::open(data, &window, options),
    }
}

//! Progress on standard error, shown only on a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::report::Counts;

#[derive(Debug)]
pub(crate) struct Progress(ProgressBar);

impl Progress {
    /// A bar that fills at `total`, or a spinner if the end is not known.
    pub(crate) fn new(total: Option<u64>) -> Self {
        let (bar, template) = match total {
            Some(total) => {
                (ProgressBar::new(total), "[{bar:30}] {percent:>3} % {elapsed:>4}  {msg}")
            }
            None => {
                (ProgressBar::new_spinner(), "{spinner} {elapsed:>4}  {msg}  (Ctrl-C ends the run)")
            }
        };
        let style = ProgressStyle::with_template(template)
            .expect("the templates are valid")
            .progress_chars("=> ");
        Self(bar.with_style(style).with_finish(ProgressFinish::AndClear))
    }

    pub(crate) fn show_position(&self, position: u64) {
        self.0.set_position(position);
    }

    pub(crate) fn show(&self, position: u64, counts: Counts) {
        if !self.0.is_hidden() {
            let Counts { pass, fail, inconclusive, blind, .. } = counts;
            self.show_position(position);
            self.0.set_message(format!(
                "{pass} pass, {fail} fail, {inconclusive} inconclusive, {blind} blind"
            ));
        }
    }
}

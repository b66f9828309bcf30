//! What a run tells a test fixture, on the busy, pass and fail outputs.

use std::time::{Duration, Instant};

use super::platform::Outputs;
use crate::config::Config;
use crate::support::{Exit, signals};

/// How long busy is high before the first trigger, so that a fixture that polls sees it first.
const BUSY_LEAD: Duration = Duration::from_millis(5);

/// A pin that the rig drives.
pub(crate) struct OutputPin {
    pub(crate) name: &'static str,
    pub(crate) gpio: u8,
    pub(crate) idles_high: bool,
}

/// The trigger, if the rig fires it, the fixture's lines and the feedback.
pub(crate) fn output_pins(config: &Config) -> Vec<OutputPin> {
    let rig = &config.rig;
    let mut outputs = Vec::new();
    if let Some(gpio) = rig.trigger_pin.filter(|_| rig.shot_rate.is_some()) {
        outputs.push(OutputPin { name: "trigger", gpio, idles_high: rig.trigger_active_low });
    }
    for (name, gpio) in [
        ("busy", rig.busy_pin),
        ("pass", rig.pass_pin),
        ("fail", rig.fail_pin),
        ("conducting", rig.conducting_pin),
        ("breaker_open", rig.breaker_open_pin),
    ] {
        outputs.extend(gpio.map(|gpio| OutputPin { name, gpio, idles_high: false }));
    }
    outputs
}

/// Dropping it makes every output inactive. The default has none.
#[derive(Default)]
pub(crate) struct Fixture {
    outputs: Option<Outputs>,
    hold: Duration,
}

impl Fixture {
    pub(super) fn new(outputs: Outputs, config: &Config) -> Self {
        let rig = &config.rig;
        let hold_s = rig.pass_pin.or(rig.fail_pin).map_or(0.0, |_| rig.verdict_hold.0);
        Self { outputs: Some(outputs), hold: Duration::from_secs_f64(hold_s) }
    }

    pub(crate) fn show_busy(&self) {
        if let Some(outputs) = &self.outputs {
            outputs.show_busy();
            std::thread::sleep(BUSY_LEAD);
        }
    }

    /// Shows the verdict for `rig.verdict_hold`, or until another Ctrl-C. `exit` is a pass only
    /// once the reports are written.
    pub(crate) fn conclude(self, exit: Exit) {
        let Some(outputs) = self.outputs.filter(|_| exit != Exit::Error) else { return };
        outputs.show_verdict(exit == Exit::Pass);
        let until = Instant::now() + self.hold;
        let requests = signals::stop_requests();
        while Instant::now() < until && signals::stop_requests() == requests {
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

//! The sentences about long stacks, shorted devices and measured parts.

use emulator::Check;

use crate::report::Report;
use crate::units::si;

/// A longer list of gates is cut down to its ends.
const MAX_LISTED_GATES: usize = 12;

/// What follows the reason that a check did not pass. Each sentence begins with a space.
/// `position` counts from 1.
pub(crate) fn stack_details(check: &Check, position: Option<usize>) -> String {
    let position = position.filter(|_| check.condition.is_none());
    let mut text = position
        .map_or(String::new(), |number| format!(" The stressed device is number {number}."));
    if check.shorted_devices > 0 {
        let devices = si::count(check.shorted_devices as u64, "device");
        text += &format!(
            " That is with {devices} failed short (stack.shorted_devices); the intact stack does better."
        );
    }
    text
}

/// The names of the gates' channels or, for a long stack, the first and the last.
pub(super) fn gate_names(names: &[String], separator: &str) -> String {
    match names {
        [first, .., last] if names.len() > MAX_LISTED_GATES => {
            format!("{first} ... {last} ({} in all)", names.len())
        }
        _ => names.join(separator),
    }
}

impl Report {
    /// Which stack the verdict is about, so that a forgotten `--config` shows.
    pub(super) fn stack_sentence(&self) -> String {
        let stack = &self.config.stack;
        let supply = si::format(stack.supply_voltage.0, "V");
        let which =
            if self.config.is_built_in() { "Built-in stack (no --config)" } else { "Stack" };
        let mut text = format!("{which}: {} devices at {supply}", stack.devices);
        if stack.shorted_devices > 0 {
            let devices = si::count(stack.shorted_devices as u64, "device");
            text += &format!(", with up to {devices} failed short");
        }
        if self.as_built {
            text + ". As built: the verdict holds for this stack alone."
        } else {
            let snubber = si::format(self.config.snubber.capacitance.0, "F");
            format!("{text}, and snubbers of {snubber}.")
        }
    }

    /// For a long stack, the ends of the worst shot's tables of gates and devices.
    pub(super) fn extremes_sentence(&self) -> Option<String> {
        let shot = self.worst_shot.as_ref().filter(|it| it.devices.len() > MAX_LISTED_GATES)?;
        let gates = (1..).zip(shot.devices.iter().step_by(self.config.stack.devices_per_gate));
        let mut rises: Vec<(usize, f64)> =
            gates.filter_map(|(gate, device)| Some((gate, device.gate_delay_s?))).collect();
        rises.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (&(first, first_s), &(last, last_s)) = (rises.first()?, rises.last()?);
        let order = if last_s > first_s {
            format!("gate {first} rose first and gate {last} last")
        } else {
            "the gates rose together".to_owned()
        };
        let device = shot.worst_case.device;
        Some(format!("Worst shot: {order}, and device {device} can take the most voltage."))
    }
}

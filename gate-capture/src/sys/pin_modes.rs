//! A pin's function, direction and pull, read and set through the mapped registers.
//!
//! A set of pins has one bit for each GPIO.

use std::time::Duration;

use super::registers::{Chip, Registers, control, pins_in};

mod bcm {
    /// GPFSEL0 and the next registers hold three bits a pin, for ten pins each.
    pub(super) const INPUT: u32 = 0;
    pub(super) const OUTPUT: u32 = 1;
    /// The codes of ALT0 to ALT5.
    pub(super) const ALTERNATIVES: [u32; 6] = [4, 5, 6, 7, 3, 2];
    pub(super) const GPPUD: usize = 0x94;
    pub(super) const GPPUDCLK0: usize = 0x98;
    /// Only the BCM2711 has this: two bits a pin, for sixteen pins a register.
    pub(super) const PULL_CONTROL: usize = 0xe4;
}

mod rp1 {
    pub(super) const NO_FUNCTION: u32 = 31;
    /// In a pin's status register, which lies just below its control register.
    pub(super) const DRIVEN_BY_FUNCTION: u32 = 1 << 12;
    pub(super) const SET_OUTPUT_ENABLE: usize = 0x12004;
    pub(super) const CLEAR_OUTPUT_ENABLE: usize = 0x13004;
    pub(super) const FIRST_PAD: usize = 0x20004;
    pub(super) const PAD_PULL_DOWN: u32 = 1 << 2;
    pub(super) const PAD_PULL_UP: u32 = 1 << 3;
    pub(super) const PAD_INPUT_ENABLE: u32 = 1 << 6;
    pub(super) const PAD_OUTPUT_DISABLE: u32 = 1 << 7;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pull {
    Down,
    Up,
}

/// The number of the alternative function that has the pin, or `None` if it is free for GPIO.
pub(crate) fn alternative_function(registers: &Registers, pin: u8) -> Option<u32> {
    if registers.chip != Chip::Rp1 {
        let (offset, shift) = bcm_function_field(pin);
        let code = (registers.read(offset) >> shift) & 7;
        let number = bcm::ALTERNATIVES.iter().position(|&other| other == code)?;
        return Some(number as u32);
    }
    let function = registers.read(control::offset(pin)) & control::FUNCTION;
    let is_driven = registers.read(control::offset(pin) - 4) & rp1::DRIVEN_BY_FUNCTION != 0;
    match function {
        control::FUNCTION_RIO | rp1::NO_FUNCTION => None,
        // An earlier capture leaves its inputs like this.
        control::FUNCTION_PIO if !is_driven => None,
        other => Some(other),
    }
}

pub(crate) fn make_inputs(registers: &Registers, pins: u32) {
    if registers.chip == Chip::Rp1 {
        registers.write(rp1::CLEAR_OUTPUT_ENABLE, pins);
        connect_rp1_pins(registers, pins);
    } else {
        set_bcm_function(registers, pins, bcm::INPUT);
    }
}

/// The pins take the levels that were last written to them.
pub(crate) fn make_outputs(registers: &Registers, pins: u32) {
    if registers.chip == Chip::Rp1 {
        registers.write(rp1::SET_OUTPUT_ENABLE, pins);
        connect_rp1_pins(registers, pins);
    } else {
        set_bcm_function(registers, pins, bcm::OUTPUT);
    }
}

pub(crate) fn set_pull(registers: &Registers, pin: u8, pull: Pull) {
    let choose = |down: u32, up: u32| if pull == Pull::Down { down } else { up };
    match registers.chip {
        Chip::Bcm2835 => {
            // The pull is clocked into the pin, with 150 cycles for set-up and for hold.
            let wait = || std::thread::sleep(Duration::from_micros(5));
            registers.write(bcm::GPPUD, choose(1, 2));
            wait();
            registers.write(bcm::GPPUDCLK0, 1 << pin);
            wait();
            registers.write(bcm::GPPUD, 0);
            registers.write(bcm::GPPUDCLK0, 0);
        }
        Chip::Bcm2711 => {
            let offset = bcm::PULL_CONTROL + 4 * usize::from(pin / 16);
            let shift = 2 * (pin % 16);
            registers.modify(offset, 3 << shift, choose(2, 1) << shift);
        }
        Chip::Rp1 => {
            let field = rp1::PAD_PULL_DOWN | rp1::PAD_PULL_UP;
            registers.modify(rp1_pad(pin), field, choose(rp1::PAD_PULL_DOWN, rp1::PAD_PULL_UP));
        }
    }
}

/// The register's offset, and the position of the pin's three bits in it.
fn bcm_function_field(pin: u8) -> (usize, u8) {
    (4 * usize::from(pin / 10), 3 * (pin % 10))
}

fn set_bcm_function(registers: &Registers, pins: u32, code: u32) {
    for pin in pins_in(pins) {
        let (offset, shift) = bcm_function_field(pin);
        registers.modify(offset, 7 << shift, code << shift);
    }
}

fn rp1_pad(pin: u8) -> usize {
    rp1::FIRST_PAD + 4 * usize::from(pin)
}

/// Lets RP1 pins be read and driven. After a reset their pads do neither.
pub(crate) fn enable_pads(registers: &Registers, pins: u32) {
    if registers.chip == Chip::Rp1 {
        for pin in pins_in(pins) {
            let field = rp1::PAD_INPUT_ENABLE | rp1::PAD_OUTPUT_DISABLE;
            registers.modify(rp1_pad(pin), field, rp1::PAD_INPUT_ENABLE);
        }
    }
}

fn connect_rp1_pins(registers: &Registers, pins: u32) {
    enable_pads(registers, pins);
    for pin in pins_in(pins) {
        registers.route(pin, control::FUNCTION_RIO);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::registers::stand_in::RegisterFile;

    #[test]
    fn a_bcm_pin_is_set_up_and_its_neighbours_are_left_alone() {
        let file = RegisterFile::new(Chip::Bcm2711);
        file.put(0x04, 0o7_777_777_777);
        file.put(0x08, 0o4_444_444_444);
        file.put(0xe8, 0xffff_ffff);

        make_inputs(&file.registers, (1 << 16) | (1 << 20));
        make_outputs(&file.registers, 1 << 22);
        set_pull(&file.registers, 16, Pull::Down);
        set_pull(&file.registers, 20, Pull::Up);
        assert_eq!(file.get(0x04), 0o7_770_777_777);
        assert_eq!(file.get(0x08), 0o4_444_444_140);
        assert_eq!(file.get(0xe8), 0xffff_fdfe);
    }

    #[test]
    fn an_rp1_pin_gets_its_function_pad_direction_and_pull() {
        let file = RegisterFile::new(Chip::Rp1);
        make_inputs(&file.registers, 1 << 16);
        make_outputs(&file.registers, 1 << 22);
        set_pull(&file.registers, 16, Pull::Up);

        assert_eq!([file.get(0x84), file.get(0xb4), file.get(0x8c)], [0x85, 0x85, 0x9f]);
        assert_eq!([file.get(0x20044), file.get(0x2005c), file.get(0x20048)], [0x5a, 0x56, 0x96]);
        assert_eq!([file.get(0x13004), file.get(0x12004)], [1 << 16, 1 << 22]);
    }
}

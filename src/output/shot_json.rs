//! A shot record as JSON, byte for byte as `serde_json` writes it, in half the time.
//!
//! A record has some 80 keys and as many numbers, and writing them took longer than solving the
//! shot. Here no key is searched for characters to escape, and a number that recurs is copied.

use serde::Serialize;

use crate::report::{DeviceRecord, ShotRecord, WorstCaseRecord};

/// The longest that an `f64` is written, as in `-2.2250738585072014e-308`.
const LONGEST_NUMBER: usize = 24;
const RECENT_BITS: u32 = 10;

#[derive(Clone, Copy, Debug)]
struct Number {
    bits: u64,
    text: [u8; LONGEST_NUMBER],
    length: u8,
}

impl Number {
    fn new(value: f64) -> Self {
        let mut buffer = zmij::Buffer::new();
        let digits = if value.is_finite() { buffer.format_finite(value) } else { "null" };
        let mut text = [0; LONGEST_NUMBER];
        text[..digits.len()].copy_from_slice(digits.as_bytes());
        Self { bits: value.to_bits(), text, length: digits.len() as u8 }
    }
}

/// Gathers lines of JSON.
#[derive(Clone, Debug)]
pub(super) struct ShotJson {
    pub(super) bytes: Vec<u8>,
    /// Times are multiples of the capture's resolution, so most numbers have been seen before.
    recent: Vec<Number>,
}

impl Default for ShotJson {
    fn default() -> Self {
        Self { bytes: Vec::new(), recent: vec![Number::new(0.0); 1 << RECENT_BITS] }
    }
}

impl ShotJson {
    pub(super) fn push(&mut self, record: &ShotRecord) {
        // Every field is named, so that a new one cannot be left out.
        let ShotRecord {
            format,
            index,
            verdict,
            not_passed,
            recording,
            label,
            start_s,
            skew_s,
            skew_uncertainty_s,
            uneven_pulses,
            devices,
            di_dt_a_per_s,
            current_reversed,
            worst_case,
            event,
            step,
            trip_delay_s,
            feedback_latency_s,
        } = record;
        self.value(r#"{"format":"#, format);
        self.value(r#","index":"#, index);
        self.value(r#","verdict":"#, verdict);
        self.value(r#","not_passed":"#, not_passed);
        self.value(r#","recording":"#, recording);
        self.value(r#","label":"#, label);
        self.number(r#","start_s":"#, *start_s);
        self.number(r#","skew_s":"#, *skew_s);
        self.number(r#","skew_uncertainty_s":"#, *skew_uncertainty_s);
        self.value(r#","uneven_pulses":"#, uneven_pulses);
        self.text(r#","devices":["#);
        for (index, device) in devices.iter().enumerate() {
            if index > 0 {
                self.text(",");
            }
            self.device(device);
        }
        self.number(r#"],"di_dt_a_per_s":"#, *di_dt_a_per_s);
        self.value(r#","current_reversed":"#, current_reversed);
        self.text(r#","worst_case":"#);
        self.worst_case(worst_case);
        self.if_present(r#","event":"#, event.as_ref());
        self.if_present(r#","step":"#, step.as_ref());
        self.if_present(r#","trip_delay_s":"#, trip_delay_s.as_ref());
        self.if_present(r#","feedback_latency_s":"#, feedback_latency_s.as_ref());
        self.text("}\n");
    }

    fn device(&mut self, device: &DeviceRecord) {
        let DeviceRecord {
            gate_delay_s,
            earliest_s,
            latest_s,
            trigger_delay_s,
            pulse_width_s,
            peak_voltage_v,
            overvoltage_percent,
            charge_current_a,
            discharge_current_a,
            dv_dt_v_per_s,
        } = *device;
        self.number(r#"{"gate_delay_s":"#, gate_delay_s);
        self.number(r#","earliest_s":"#, earliest_s);
        self.number(r#","latest_s":"#, latest_s);
        self.number(r#","trigger_delay_s":"#, trigger_delay_s);
        self.number(r#","pulse_width_s":"#, pulse_width_s);
        self.number(r#","peak_voltage_v":"#, peak_voltage_v);
        self.number(r#","overvoltage_percent":"#, overvoltage_percent);
        self.number(r#","charge_current_a":"#, charge_current_a);
        self.number(r#","discharge_current_a":"#, discharge_current_a);
        self.number(r#","dv_dt_v_per_s":"#, dv_dt_v_per_s);
        self.text("}");
    }

    fn worst_case(&mut self, worst: &WorstCaseRecord) {
        let WorstCaseRecord {
            peak_voltage_v,
            overvoltage_percent,
            charge_current_a,
            discharge_current_a,
            dv_dt_v_per_s,
            di_dt_a_per_s,
            device,
            is_bound,
        } = *worst;
        self.number(r#"{"peak_voltage_v":"#, peak_voltage_v);
        self.number(r#","overvoltage_percent":"#, overvoltage_percent);
        self.number(r#","charge_current_a":"#, charge_current_a);
        self.number(r#","discharge_current_a":"#, discharge_current_a);
        self.number(r#","dv_dt_v_per_s":"#, dv_dt_v_per_s);
        self.number(r#","di_dt_a_per_s":"#, di_dt_a_per_s);
        self.value(r#","device":"#, &device);
        self.value(r#","is_bound":"#, &is_bound);
        self.text("}");
    }

    #[inline(always)]
    fn text(&mut self, text: &str) {
        self.bytes.extend_from_slice(text.as_bytes());
    }

    #[inline(always)]
    fn number(&mut self, key: &str, value: impl Into<Option<f64>>) {
        self.text(key);
        // Both are written as null.
        self.digits(value.into().unwrap_or(f64::NAN));
    }

    fn digits(&mut self, value: f64) {
        let bits = value.to_bits();
        // Fibonacci hashing: the product's top bits depend on every bit of the number.
        let place = bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - RECENT_BITS);
        let number = &mut self.recent[place as usize];
        if number.bits != bits {
            *number = Number::new(value);
        }
        // A copy of fixed length is two instructions, and any other is a call.
        let end = self.bytes.len() + usize::from(number.length);
        self.bytes.extend_from_slice(&number.text);
        self.bytes.truncate(end);
    }

    #[inline(always)]
    fn value(&mut self, key: &str, value: &impl Serialize) {
        self.text(key);
        serde_json::to_writer(&mut self.bytes, value).expect("a record has only text keys");
    }

    fn if_present(&mut self, key: &str, value: Option<&impl Serialize>) {
        if let Some(value) = value {
            self.value(key, value);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::StdRng};
    use serde_json::{Value, json};

    use super::*;

    /// Gives every float another value: one of a few, or any at all.
    fn scramble(value: &mut Value, rng: &mut StdRng) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(|item| scramble(item, rng)),
            Value::Object(fields) => fields.values_mut().for_each(|field| scramble(field, rng)),
            Value::Number(number) if number.is_f64() => {
                let any = f64::from_bits(rng.random::<u64>() & !(1 << 52));
                *value = json!([any, 0.0, -0.0, 1e-8, -f64::MIN_POSITIVE][rng.random_range(0..5)]);
            }
            _ => {}
        }
    }

    #[test]
    fn every_record_is_written_as_serde_json_writes_it() {
        let report: Value = include_str!("../../tests/formats/1/report.json").parse().unwrap();
        let mut template = report["worst_shot"].clone();
        let mut rng = StdRng::seed_from_u64(1);
        let mut written = ShotJson::default();
        let mut expected = String::new();
        for index in 0..300 {
            scramble(&mut template, &mut rng);
            let mut record: ShotRecord = serde_json::from_value(template.clone()).unwrap();
            if index % 2 == 1 {
                record.label = Some("a \"row\"\n".into());
                record.not_passed = vec!["skew".into(), "missing_gate".into()];
                record.step = Some("µ\\".into());
                record.trip_delay_s = Some(1e-3);
                record.feedback_latency_s = Some(2e-5);
                record.devices[0].gate_delay_s = None;
                record.devices[1].peak_voltage_v = f64::INFINITY;
                record.event = serde_json::from_value(json!({
                    "load_energy_j": 1, "load_i2t_a2s": 2, "crowbar_current_a": 3,
                    "thyristor_i2t_a2s": 4, "reverse_voltage_v": 5,
                    "current_zeros": 1, "current_zeros_s": [6],
                }))
                .unwrap();
            }
            written.push(&record);
            expected += &(serde_json::to_string(&record).unwrap() + "\n");
        }
        assert_eq!(String::from_utf8(written.bytes).unwrap(), expected);
    }
}

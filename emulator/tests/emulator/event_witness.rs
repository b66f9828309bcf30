//! Verdicts against the witness, over random supplies, stacks, trains and faults.

use std::ops::Range;

use emulator::{CheckKind, Judgement, Verdict};
use rand::{Rng, SeedableRng, rngs::StdRng};

use crate::stacks::log_uniform;
use crate::supplies::{Design, check_of};
use crate::trains::{Board, Places};
use crate::witness::{Measured, Witness};

const KINDS: [CheckKind; 8] = [
    CheckKind::PeakVoltage,
    CheckKind::ChargeCurrent,
    CheckKind::DischargeCurrent,
    CheckKind::ReverseVoltage,
    CheckKind::LoadEnergy,
    CheckKind::LoadI2t,
    CheckKind::CrowbarCurrent,
    CheckKind::ThyristorI2t,
];
/// One value for each of [`KINDS`].
type Values = [f64; 8];

/// How far the witness may be off, by its comparison with ngspice.
const WITNESS_ERROR: f64 = 0.01;

/// The witness's events, in the stacks that are likely to be the worst and in a random one.
fn events(rng: &mut StdRng, design: &Design, board: &Board, suspect: usize) -> Vec<Measured> {
    let late = Places::late(suspect);
    let mut corner = || [0; 4].map(|_| f64::from(rng.random_range(0..2)));
    let slow = [0.0, 1.0, 1.0];
    let stacks = [
        Places { supply: [0.0, 1.0, 0.0, 0.0], ..late },
        Places { supply: corner(), ..late },
        Places { supply: corner(), stressed: (suspect + 1) % board.gates.len(), ..late },
        Places { supply: [1.0, 0.0, 0.0, 1.0], own: [1.0; 3], others: [1.0; 3], ..late },
        Places { supply: [rng.random(), 1.0, 0.0, 1.0], own: slow, others: slow, ..late },
        Places { supply: [1.0, 0.0, 1.0, 0.0], own: [1.0, 0.0, 0.0], ..late },
        Places { supply: rng.random(), own: rng.random(), others: rng.random(), ..late },
    ];
    let mut events: Vec<_> = stacks.iter().map(|it| board.in_stack(design, it).run()).collect();
    // A pass also holds for turn-on from an ideal source.
    let first = board.in_stack(design, &late);
    let end_s = first.positions[suspect].pulses_s[0].1;
    let Measured { forward_v, charge_a, discharge_a, .. } =
        Witness { link_f: 1.0, link_ohm: 1e-6, end_s, ..first }.run();
    events.push(Measured { forward_v, charge_a, discharge_a, ..Measured::default() });
    events
}

/// The witness's events in `count` random stacks, whose parts are often at an end of their range.
fn random_events(
    rng: &mut StdRng,
    design: &Design,
    board: &Board,
    stressed: usize,
    count: usize,
) -> Vec<Measured> {
    let mut place = |_| rng.random_range(-0.4..1.4_f64).clamp(0.0, 1.0);
    let event = |_| {
        let supply = std::array::from_fn(&mut place);
        let (own, others) = (std::array::from_fn(&mut place), std::array::from_fn(&mut place));
        board.in_stack(design, &Places { supply, own, others, stressed }).run()
    };
    (0..count).map(event).collect()
}

/// The witness's event with some devices left out as shorted, and one on `gate` late.
fn real_event(rng: &mut StdRng, design: &Design, board: &Board, gate: usize) -> Measured {
    let stack = &design.stack;
    let late = gate * stack.devices_per_gate + rng.random_range(0..stack.devices_per_gate);
    let mut working: Vec<_> = (0..stack.devices.len()).filter(|&k| k != late).collect();
    for _ in 0..rng.random_range(0..=2 * stack.shorted_devices).min(stack.shorted_devices) {
        working.swap_remove(rng.random_range(0..working.len()));
    }
    working.insert(0, late);
    let mut each_device = board.clone();
    each_device.gates =
        working.iter().map(|k| board.gates[k / stack.devices_per_gate].clone()).collect();
    let supply = [0; 4].map(|_| f64::from(rng.random_range(0..2)));
    let mut witness = each_device.in_stack(design, &Places { supply, ..Places::late(0) });
    for (position, &k) in witness.positions.iter_mut().zip(&working) {
        position.capacitance_f = stack.devices[k].capacitance_f.unwrap_or(position.capacitance_f);
        position.delay_s = stack.devices[k].delay_s.unwrap_or(position.delay_s);
    }
    witness.run()
}

fn highest(events: &[Measured], least: Values) -> Values {
    events.iter().fold(least, |highest, it| {
        let values = [
            it.forward_v,
            it.charge_a,
            it.discharge_a,
            it.reverse_v.max(it.stack_reverse_v),
            it.load_j,
            it.load_a2s,
            it.crowbar_a,
            it.crowbar_a2s,
        ];
        std::array::from_fn(|index| highest[index].max(values[index]))
    })
}

/// No device is rated for less than it holds at rest, and no snubber for less than half of the
/// current with which it discharges. Lower limits are not tried.
fn least_limits(design: &Design) -> Values {
    let stack = &design.stack;
    let snubber_a = 0.5 * stack.capacitance_f * stack.share_v() / stack.turn_on_time_s;
    [0.0, snubber_a, snubber_a, stack.share_v(), 0.0, 0.0, 0.0, 0.0]
}

fn judged(design: &Design, board: &Board, values: Values) -> Judgement {
    let mut design = design.clone();
    let limits = &mut design.limits;
    [
        limits.peak_voltage_v,
        limits.charge_current_a,
        limits.discharge_current_a,
        limits.reverse_voltage_v,
        limits.load_energy_j,
        limits.load_i2t_a2s,
        limits.crowbar_current_a,
        limits.thyristor_i2t_a2s,
    ] = values.map(Some);
    design.judged(&board.shot())
}

#[derive(Debug, Default)]
struct Tally {
    trains: u32,
    false_passes: Vec<String>,
    /// Even trains whose first pulses do not latch some stack. They are not good boards.
    not_latching: u32,
    /// The other even trains.
    good: u32,
    /// How many of those pass when each limit has its own margin, of 10 % or more.
    passed: u32,
    /// How many of the rest have no margin after all, when more stacks are tried.
    harmful: u32,
    /// How many pass when every margin is just 10 %.
    passed_all_narrowly: u32,
    /// How many pass each of [`KINDS`] when its margin is just 10 %.
    passed_narrowly: [u32; 8],
}

impl Tally {
    /// One train in three is even, and the rest have a fault.
    fn of(seeds: Range<u64>) -> Self {
        let mut tally = Self::default();
        for seed in seeds {
            let rng = &mut StdRng::seed_from_u64(seed);
            let design = Design::random_with_stack(rng);
            let mut board = Board::random(rng, &design);
            let is_even = seed % 3 == 0;
            let suspect = if is_even { board.latest_gate() } else { board.add_fault(rng) };
            let events = events(rng, &design, &board, suspect);
            tally.trains += 1;
            tally.try_broken_limits(seed, &design, &board, &events);
            if is_even && events.iter().any(|event| event.fails_to_latch) {
                tally.not_latching += 1;
            } else if is_even {
                tally.try_limits_with_margin(rng, &design, &board, &events);
            }
        }
        println!("{tally:#?}");
        tally
    }

    /// Links that ring, and pulses that outlast the delays by about a radian of the snubbers' ring.
    /// Whether they latch turns on the ring's phase, so many more stacks are tried.
    fn of_short_pulses(seeds: Range<u64>) -> Self {
        let mut tally = Self::default();
        for seed in seeds {
            let rng = &mut StdRng::seed_from_u64(seed);
            let mut design = Design::random_with_stack(rng);
            let link = &mut design.supply.link;
            let critical_ohm = 2.0 * (design.stack.inductance_h / link.capacitance_f).sqrt();
            link.resistance_ohm = critical_ohm * log_uniform(rng, 0.05, 0.6);
            let mut board = Board::random_and_short(rng, &design);
            let suspect = if seed % 2 == 0 { board.latest_gate() } else { board.add_fault(rng) };
            let mut events = events(rng, &design, &board, suspect);
            events.extend(random_events(rng, &design, &board, suspect, 25));
            tally.trains += 1;
            tally.try_broken_limits(seed, &design, &board, &events);
        }
        println!("{tally:#?}");
        tally
    }

    /// Stacks with shared lines, shorted devices and measured parts. One train in two has a fault.
    fn of_real_stacks(seeds: Range<u64>) -> Self {
        let mut tally = Self::default();
        for seed in seeds {
            let rng = &mut StdRng::seed_from_u64(seed);
            let mut design = Design::random_with_stack(rng);
            let mut board = Board::random(rng, &design);
            let gate = if seed % 2 == 0 { board.latest_gate() } else { board.add_fault(rng) };
            let stack = &mut design.stack;
            stack.devices_per_gate = rng.random_range(1..=3);
            let count = stack.devices.len() * stack.devices_per_gate;
            stack.devices.resize(count, Default::default());
            stack.supply_voltage_v *= stack.devices_per_gate as f64;
            stack.shorted_devices = rng.random_range(0..=2).min(count - 2);
            let share = f64::from(rng.random_range(0..3)) / 2.0;
            for device in &mut stack.devices {
                let mut measure = |low: f64, high: f64| {
                    rng.random_bool(share).then(|| rng.random_range(low..high))
                };
                device.capacitance_f = measure(0.8, 1.2).map(|it| it * stack.capacitance_f);
                device.delay_s = measure(0.0, stack.delay_max_s);
            }
            let events: Vec<_> = (0..6).map(|_| real_event(rng, &design, &board, gate)).collect();
            tally.trains += 1;
            tally.try_broken_limits(seed, &design, &board, &events);
        }
        println!("{tally:#?}");
        tally
    }

    /// Every limit is just broken. If its check passes, and so do the checks that have no limit
    /// here, a shot with that limit alone would pass.
    fn try_broken_limits(
        &mut self,
        seed: u64,
        design: &Design,
        board: &Board,
        events: &[Measured],
    ) {
        let found = highest(events, Values::default());
        let judgement = judged(design, board, found.map(|value| value / (1.0 + WITNESS_ERROR)));
        let mut others = judgement.checks.iter().filter(|check| !KINDS.contains(&check.kind));
        if others.any(|check| check.verdict != Verdict::Pass) {
            return;
        }
        for ((kind, found), least) in KINDS.into_iter().zip(found).zip(least_limits(design)) {
            let check = check_of(&judgement, kind);
            if check.verdict == Verdict::Pass && found > least {
                self.false_passes
                    .push(format!("seed {seed}: {kind:?} {found:.4}, not {:.4}", check.value));
            }
        }
    }

    fn try_limits_with_margin(
        &mut self,
        rng: &mut StdRng,
        design: &Design,
        board: &Board,
        events: &[Measured],
    ) {
        let mut least = least_limits(design);
        // A device that recovers alone rings to twice the node's voltage. The witness has none.
        least[3] = events.iter().map(|event| 2.0 * event.node_reverse_v).fold(least[3], f64::max);
        let limits = highest(events, least).map(|value| value / 0.9);
        self.good += 1;
        let narrow = judged(design, board, limits);
        for (passed, kind) in self.passed_narrowly.iter_mut().zip(KINDS) {
            *passed += u32::from(check_of(&narrow, kind).verdict == Verdict::Pass);
        }
        self.passed_all_narrowly += u32::from(narrow.verdict == Verdict::Pass);
        let limits = limits.map(|limit| limit * log_uniform(rng, 1.0, 10.0));
        if judged(design, board, limits).verdict == Verdict::Pass {
            self.passed += 1;
            return;
        }
        let more = random_events(rng, design, board, board.latest_gate(), 60);
        let found = highest(&more, Values::default());
        let breaks_limit = found.into_iter().zip(limits).any(|(found, limit)| found > limit);
        self.harmful += u32::from(breaks_limit || more.iter().any(|event| event.fails_to_latch));
    }

    fn assert_passes(&self, share: f64) {
        assert_eq!(self.false_passes, [""; 0]);
        assert!(f64::from(self.passed) >= share * f64::from(self.good));
    }
}

#[test]
fn no_train_passes_that_breaks_a_limit_in_the_witness() {
    Tally::of(0..30).assert_passes(0.9);
}

#[test]
#[ignore = "takes minutes"]
fn no_train_passes_that_breaks_a_limit_in_the_witness_in_a_long_run() {
    Tally::of(60_000..63_000).assert_passes(0.88);
}

#[test]
fn short_pulses_that_leave_one_snubber_in_reverse_do_not_pass() {
    assert_eq!(Tally::of(10_335..10_336).false_passes, [""; 0]);
}

#[test]
fn gates_that_fire_in_turn_and_so_pump_the_ring_do_not_pass() {
    assert_eq!(Tally::of(11_630..11_631).false_passes, [""; 0]);
}

#[test]
fn a_slow_snubber_that_the_arc_is_already_discharging_does_not_pass() {
    assert_eq!(Tally::of(11_756..11_757).false_passes, [""; 0]);
}

#[test]
fn a_late_device_that_is_charged_so_high_that_it_falls_late_does_not_pass() {
    assert_eq!(Tally::of(30_691..30_692).false_passes, [""; 0]);
    assert_eq!(Tally::of(31_851..31_852).false_passes, [""; 0]);
}

#[test]
fn a_slow_fall_that_leaves_more_of_the_ring_does_not_pass() {
    assert_eq!(Tally::of(51_846..51_847).false_passes, [""; 0]);
}

#[test]
fn no_train_of_short_pulses_passes_that_breaks_a_limit_in_the_witness() {
    assert_eq!(Tally::of_short_pulses(0..4).false_passes, [""; 0]);
}

#[test]
#[ignore = "takes minutes"]
fn no_train_of_short_pulses_passes_that_breaks_a_limit_in_the_witness_in_a_long_run() {
    assert_eq!(Tally::of_short_pulses(40_000..40_400).false_passes, [""; 0]);
}

#[test]
fn no_real_stack_passes_that_breaks_a_limit_in_the_witness() {
    assert_eq!(Tally::of_real_stacks(0..10).false_passes, [""; 0]);
}

#[test]
#[ignore = "takes minutes"]
fn no_real_stack_passes_that_breaks_a_limit_in_the_witness_in_a_long_run() {
    assert_eq!(Tally::of_real_stacks(20_000..20_060).false_passes, [""; 0]);
}

//! Consecutive steps with no event among them, worked out two at a time.
//!
//! Neighbouring steps share an SSE2 or NEON register, which every x86-64 and aarch64 processor has.

use super::dynamics::{LoopState, StatePair, Step};

/// The most steps in a block.
pub(super) const BLOCK_STEPS: usize = 128;

/// One value for each step of a block.
pub(super) type Column = [f64; BLOCK_STEPS];

/// The loop at consecutive steps. Aligned columns are quicker to read as vectors.
#[derive(Clone, Debug)]
#[repr(C, align(16))]
pub(super) struct Block {
    pub(super) time_s: Column,
    pub(super) charge: Column,
    pub(super) current: Column,
    pub(super) steps: usize,
}

impl Default for Block {
    fn default() -> Self {
        let empty = [0.0; BLOCK_STEPS];
        Self { steps: 0, time_s: empty, charge: empty, current: empty }
    }
}

impl Block {
    /// Holds one instant alone.
    pub(super) fn hold(&mut self, time_s: f64, state: &LoopState) {
        self.steps = 1;
        self.time_s[0] = time_s;
        self.charge[0] = state.charge;
        self.current[0] = state.current;
    }

    /// Holds `steps` steps from `first` times `step_s`, where the state is `start`. Returns the
    /// state at the last of them.
    pub(super) fn fill(
        &mut self,
        step: &Step,
        step_s: f64,
        first: f64,
        start: LoopState,
        steps: usize,
    ) -> LoopState {
        let double = step.twice();
        let second = step.advance(&start);
        let mut number = [first, first + 1.0];
        let mut pair = StatePair {
            charge: [start.charge, second.charge],
            current: [start.current, second.current],
            di_dt: [start.di_dt, second.di_dt],
        };
        self.steps = steps;
        let last_place = (steps.clamp(1, BLOCK_STEPS) - 1) / 2;
        for place in 0..last_place {
            self.put(place, number.map(|number| number * step_s), &pair);
            number = number.map(|number| number + 2.0);
            pair = double.advance_pair(&pair);
        }
        self.put(last_place, number.map(|number| number * step_s), &pair);
        let last = |[even, odd]: [f64; 2]| if steps % 2 == 1 { even } else { odd };
        LoopState {
            charge: last(pair.charge),
            current: last(pair.current),
            di_dt: last(pair.di_dt),
        }
    }

    #[inline(always)]
    fn put(&mut self, place: usize, times_s: [f64; 2], pair: &StatePair) {
        self.time_s.as_chunks_mut().0[place] = times_s;
        self.charge.as_chunks_mut().0[place] = pair.charge;
        self.current.as_chunks_mut().0[place] = pair.current;
    }
}

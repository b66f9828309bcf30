//! The supply as the board sees it: each trigger is an arc, and the event follows in real time.

use emulator::event::LiveEvent;
use gate_capture::{Duration, Feedback, Framing, Instant, Plant, Wire};

use crate::config::Config;
use crate::support::Error;

#[derive(Debug)]
pub(super) struct EmulatedSupply {
    event: LiveEvent,
    detection_delay: Duration,
    framing: Framing,
    trip_line: Option<usize>,
    active: u64,
    /// The arc of the event that is under way.
    arc: Option<Instant>,
    /// The rise of a trip that has yet to last long enough.
    trip_rise: Option<Instant>,
}

impl EmulatedSupply {
    /// `None` with no `[load]`.
    pub(super) fn new(config: &Config, framing: &Framing) -> Result<Option<Self>, Error> {
        let Some(supply) = config.supply() else { return Ok(None) };
        Ok(Some(Self {
            event: LiveEvent::new(&config.stack(), &supply)?,
            detection_delay: Duration::from_seconds(supply.detection_delay_s),
            framing: framing.clone(),
            trip_line: framing.line_of(Wire::Trip),
            active: 0,
            arc: None,
            trip_rise: None,
        }))
    }

    fn strike(&mut self, trigger: Instant) {
        let arc = trigger - self.detection_delay;
        let is_bounce = self.arc.is_some_and(|last| arc - last < self.framing.window);
        if !is_bounce {
            self.arc = self.event.restart().ok().map(|()| arc);
            if self.trip_line.is_none() {
                self.event.trip_at(0.0);
            }
        }
    }

    /// An event that cannot be solved ends, and the capture shows that its answers were wrong.
    fn advance_to(&mut self, now: Instant) {
        let lasted = self.trip_rise.take_if(|rise| now - *rise >= self.framing.shortest_pulse);
        let Some(arc) = self.arc else { return };
        if let Some(rise) = lasted {
            self.event.trip_at((rise - arc).seconds());
        }
        let solved = self.event.advance_to((now - arc).seconds());
        if solved.is_err() || self.event.solver().is_finished() {
            self.arc = None;
        }
    }
}

impl Plant for EmulatedSupply {
    fn sense(&mut self, at: Instant, active: u64) {
        let is_active = |line: usize| active >> line & 1 == 1;
        let risen = active & !std::mem::replace(&mut self.active, active);
        let has_risen = |line: usize| risen >> line & 1 == 1;
        let gates = self.framing.lines.gates;
        self.advance_to(at);
        if has_risen(gates) {
            self.strike(at);
        }
        if let Some(line) = self.trip_line {
            self.trip_rise = self.trip_rise.filter(|_| is_active(line));
            if has_risen(line) {
                self.trip_rise = Some(at);
            }
        }
        if let Some(arc) = self.arc {
            let time_s = (at - arc).seconds();
            (0..gates).for_each(|gate| self.event.set_gate(gate, is_active(gate), time_s));
        }
    }

    fn step(&mut self, now: Instant) -> Option<Feedback> {
        self.advance_to(now);
        self.arc?;
        let mut feedback = Feedback::default();
        feedback.conducting = self.event.solver().is_conducting();
        feedback.breaker_open = self.event.solver().is_breaker_open();
        Some(feedback)
    }
}

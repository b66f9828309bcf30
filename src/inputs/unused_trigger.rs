//! Looks for a trigger among the channels that are not judged.
//!
//! With no trigger, a shot starts at its first gate, so a trigger that the board
//! ignored goes unseen. A channel that changes just before every shot, and also
//! when no shot follows, may be such a trigger. Gates that fire before their
//! trigger go unseen too, and only a channel's name can suggest that.

use gate_capture::{Duration, Framing, Instant, roles};

use super::catalogue::Catalogue;
use super::choice::Choice;
use super::edges::{Edge, Edges};
use crate::judging::{Role, Warning};

/// No logic input takes a lower pulse than this, which is the top of TTL's low level.
const LOGIC_LOW_VOLTS: f64 = 0.8;
/// A line with more edges than this in quick succession is a clock or a bus, and not a trigger.
const MOST_QUICK_EDGES: u32 = 4;

/// One unused channel's edges of one direction.
#[derive(Clone, Copy)]
struct Suspect {
    last_edge: Instant,
    /// How many edges up to the last came each within a window of the one before.
    quick_edges: u32,
    /// An edge that no gate has answered yet.
    waiting: Option<Instant>,
    first_unanswered: Option<Instant>,
}

impl Suspect {
    const NEW: Self =
        Self { last_edge: Instant::MIN, quick_edges: 0, waiting: None, first_unanswered: None };

    fn edge(&mut self, at: Instant, window: Duration) {
        self.expire(at, window);
        // Edges in quick succession count as one, which rules out bounce and clocks.
        if at - self.last_edge > window {
            self.waiting = Some(at);
            self.quick_edges = 0;
        }
        self.quick_edges = self.quick_edges.saturating_add(1);
        self.last_edge = at;
    }

    /// Gives up on an answer to the waiting edge, once its window has passed.
    fn expire(&mut self, now: Instant, window: Duration) {
        if let Some(at) = self.waiting.take_if(|at| now - *at > window) {
            self.first_unanswered.get_or_insert(at);
        }
    }

    /// Whether a gate's rise at this time answers an edge.
    fn is_answered(&mut self, at: Instant, window: Duration) -> bool {
        self.expire(at, window);
        // The board may have ignored the first of a few close edges, and answered the last.
        let follows_last = self.quick_edges <= MOST_QUICK_EDGES && at - self.last_edge <= window;
        self.waiting.take().is_some() || follows_last
    }
}

/// A doubt about the first unused channel that may be a trigger which the board did not follow.
pub(super) fn find(
    catalogue: &mut Catalogue,
    choice: &Choice,
    framing: &Framing,
) -> Option<Warning> {
    let is_used = |entry| choice.all_lines().any(|line| catalogue.is_same_line(line, entry));
    let unused = catalogue.all().filter(|&entry| !is_used(entry));
    let unused: Vec<usize> = unused.filter(|&entry| catalogue.is_readable(entry)).collect();
    if unused.is_empty() {
        return None;
    }
    let with_gates = |others: &[usize]| [&choice.gates[..], others].concat();
    let gates = choice.gates.len();

    let named = unused
        .iter()
        .filter(|&&it| choice.trigger.is_none() && roles::hints_at_trigger(&catalogue.label(it)));
    for &entry in named {
        if has_shot_without(Edges::of(catalogue, &with_gates(&[entry])), gates, framing) {
            let (recording, column) = (catalogue.name.clone(), catalogue.name_of(entry).to_owned());
            return Some(Warning::UnusedColumn { recording, column, role: Role::Trigger });
        }
    }

    let edges = Edges::of(catalogue, &with_gates(&unused));
    let found = find_ignored(edges, gates, &unused, framing, None);
    let (entry, unanswered) = found.or_else(|| {
        // A board may also take a pulse that stays below half-way, of either polarity.
        let is_guessed = |&entry: &usize| {
            catalogue.channel(entry).levels().is_some() && !catalogue.entries[entry].threshold_given
        };
        let analog: Vec<usize> = unused.iter().copied().filter(is_guessed).collect();
        [true, false].into_iter().filter(|_| !analog.is_empty()).find_map(|rests_low| {
            let near_rest = |entry, (low, high): (f64, f64)| {
                let height = LOGIC_LOW_VOLTS.min((high - low) / 2.0);
                analog.contains(&entry).then_some(if rests_low {
                    low + height
                } else {
                    high - height
                })
            };
            let edges = Edges::at_thresholds(catalogue, &with_gates(&analog), near_rest);
            find_ignored(edges, gates, &analog, framing, Some(rests_low))
        })
    })?;
    Some(Warning::UnusedTrigger {
        recording: catalogue.name.clone(),
        channel: catalogue.entries[entry].name.clone(),
        unanswered_s: unanswered.seconds(),
    })
}

/// Whether the line after the gates has pulses, and some shot did not follow the start of one.
fn has_shot_without(edges: Edges, gates: usize, framing: &Framing) -> bool {
    let mut starts_by_rising = None;
    let mut last_start: Option<Instant> = None;
    let mut last_gate_edge: Option<Instant> = None;
    // The latest time at which the first shot with no pulse before it can have begun.
    let mut lone_shot: Option<Instant> = None;
    for Edge { line, rises, when } in edges {
        if line == gates {
            if *starts_by_rising.get_or_insert(rises) == rises {
                last_start = Some(when.at);
                // Within one sample, either may have come first.
                lone_shot.take_if(|latest| when.earliest <= *latest);
            }
        } else if rises != framing.active_low.contains(&line) {
            let is_in_shot = last_gate_edge.is_some_and(|last| when.at - last < framing.quiet);
            if !is_in_shot && last_start.is_none_or(|start| when.at - start > framing.window) {
                lone_shot.get_or_insert(when.latest);
            }
            last_gate_edge = Some(when.at);
        } else if let Some(last) = &mut last_gate_edge {
            *last = when.at;
        }
    }
    starts_by_rising.is_some() && lone_shot.is_some()
}

/// The first of the `unused` entries that acts like an ignored trigger, and when it was ignored.
/// `edges` are the gates' and then theirs. If they were read at a low threshold for pulses that
/// rise, or that fall, `low_reading` says which, and an edge near a gate's is taken for pickup.
fn find_ignored(
    mut edges: Edges,
    gates: usize,
    unused: &[usize],
    framing: &Framing,
    low_reading: Option<bool>,
) -> Option<(usize, Instant)> {
    let window = framing.window;
    // For each unused channel, its falls and then its rises.
    let mut suspects = vec![Suspect::NEW; 2 * unused.len()];
    let mut remaining: Vec<usize> = (0..suspects.len()).collect();
    remaining.retain(|index| low_reading.is_none_or(|rises| index % 2 == usize::from(rises)));
    let mut last_gate_edge: Option<Instant> = None;
    for edge in &mut edges {
        let at = edge.when.at;
        let is_in_shot = last_gate_edge.is_some_and(|last| at - last < framing.quiet);
        if let Some(unused) = edge.line.checked_sub(gates) {
            if low_reading.is_none() || last_gate_edge.is_none_or(|last| at - last > window) {
                suspects[2 * unused + usize::from(edge.rises)].edge(at, window);
            }
            continue;
        }
        if edge.rises != framing.active_low.contains(&edge.line) {
            remaining.retain(|&index| suspects[index].is_answered(at, window) || is_in_shot);
            if remaining.is_empty() {
                return None;
            }
            last_gate_edge = Some(at);
        } else if let Some(last) = &mut last_gate_edge {
            *last = at;
            if low_reading.is_some() {
                for &index in &remaining {
                    suspects[index].is_answered(at, window);
                }
            }
        }
    }
    last_gate_edge?;
    remaining.into_iter().find_map(|index| {
        let suspect = &mut suspects[index];
        suspect.expire(edges.span?.1, window);
        Some((unused[index / 2], suspect.first_unanswered?))
    })
}

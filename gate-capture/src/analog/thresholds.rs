//! Every number that decides what an analog waveform means, with its reason.
//!
//! A share is a fraction of a channel's swing, from its rest to its top, unless it says otherwise.
//! Sizes of buffers decide nothing, and stay beside their code.

use crate::Duration;

// Thyristor gates and logic families, for when no data sheet is given.

/// No thyristor's gate is driven below this.
pub(super) const OFF_VOLTS: f64 = 0.3;
/// The most sensitive thyristors fire a little above this, so a gate may rest up to here.
pub(super) const HIGHEST_REST_VOLTS: f64 = 0.5;
/// No logic input reads high below this, which is the top of TTL's low level.
pub(super) const LOGIC_LOW_VOLTS: f64 = 0.8;
/// No logic family swings less, and few thyristors fire on less.
pub(super) const LEAST_DRIVE_VOLTS: f64 = 1.5;
/// Nearly all thyristors fire below this, so a top that is clipped above it hides no firing level.
pub(super) const SURE_DRIVE_VOLTS: f64 = 3.0;
/// Turns the levels above into amperes: a gate near its firing level looks like about 10 ohms.
pub(super) const AMPERES_PER_GATE_VOLT: f64 = 0.1;

// Parts of a pulse.

/// An edge runs from this share to the same distance under the top: the usual 10 % to 90 %.
pub(super) const FOOT_SHARE: f64 = 0.1;
/// A pulse ends below this, so that a back porch is part of it.
pub(super) const END_SHARE: f64 = 0.25;
/// A lower pulse is a runt. This leaves room for the supply to sag from shot to shot.
pub(super) const FULL_SHARE: f64 = 0.75;
/// Even a simulated level wavers by this much, so a smaller move is no event.
pub(super) const RIPPLE_SHARE: f64 = 0.02;
/// Gates of one design differ by less than this.
pub(super) const LIKE_SHARE: f64 = 0.2;
/// With no gate to load it, a driver's output rises by more than this factor. Parts vary by less.
pub(super) const DEFAULT_MAX_SPREAD: f64 = 1.5;
/// A probe's switch, or its setting in the scope, makes a channel wrong by one of these factors.
pub(super) const PROBE_FACTORS: [f64; 4] = [0.01, 0.1, 10.0, 100.0];
/// A probe's offset is a few percent of the screen. A higher rest may be real, and is not zeroed.
pub(super) const MOST_OFFSET_SHARE: f64 = 0.05;
/// Nor is a rest beyond this share of the trigger level, which might fire a device if it is real.
pub(super) const MOST_OFFSET_OF_TRIGGER: f64 = 0.5;
/// Crosstalk stays under this share of the gate that causes it, so noise must not hide more.
pub(super) const CROSSTALK_SHARE: f64 = 1.0 / 3.0;
/// A pulse that holds no level above this share of its peak is a spike, and its peak is its top.
pub(super) const SPIKE_SHARE: f64 = 0.3;
/// A pulse that is off for this share of its time is a burst, which may give too little charge.
pub(super) const CHOPPED_SHARE: f64 = 0.2;
/// The sweep's steps are then 2.5 % of the swing, which is about the noise of an 8-bit scope.
pub(super) const SWEEP_STEPS: u32 = 32;

// Times.

/// A mean over this long takes out most noise and fast ringing. Overshoot is over within three.
pub(super) const BLOCK: Duration = Duration::from_nanos(100);
/// A line must stay above or below a level for this long to count, which ringing does not.
pub(super) const HOLD_TIME: Duration = Duration::from_nanos(200);
/// Within this time a driver finishes an edge, like gates follow it, and a lobe of ringing ends.
pub(super) const SETTLING_TIME: Duration = Duration::from_nanos(1000);
/// Ringing dies away within this many lobes. What goes on for longer is reported.
pub(super) const MOST_LOBES: u32 = 20;
/// A runt or a spike may seem to begin this much before the edge that causes it, through noise,
/// sampling or that edge's slope.
pub(super) const RUNT_LEAD: Duration = Duration::from_nanos(500);

// Noise.

/// For Gaussian noise, the median size of `a - 2b + c`, in standard deviations.
pub(super) const MEDIAN_PER_DEVIATION: f64 = 1.652;
/// A median of fewer differences says too little about the noise.
pub(super) const LEAST_DIFFERENCES: u64 = 16;
/// A second difference above this share of the range is an edge, and not noise.
pub(super) const EDGE_SHARE: f64 = 0.4;
/// Noise moves one sample in forty by this many deviations, so it does so at most slow crossings.
pub(super) const LIKELY_DEVIATIONS: f64 = 2.0;
/// The largest of `n` Gaussian values is near `sqrt(2 ln n)` deviations, and very rarely this more.
pub(super) const SPARE_DEVIATIONS: f64 = 1.8;
/// Rounding hides up to this share of the converter's step from the deviation.
pub(super) const HIDDEN_STEP_SHARE: f64 = 0.25;
/// Peak-detect values lie half a pair's mean spread from their midpoints, and scatter more widely.
pub(super) const PAIR_SPREADS: f64 = 0.75;
/// Noise does not stay at half of its reach for this many samples in a row.
pub(super) const HELD_SAMPLES: u32 = 8;
/// Noise does not repeat the highest value this often in a row, but clipping does.
pub(super) const CLIPPED_SAMPLES: u32 = 4;
/// Noise of fewer converter's steps than this may leave the last bit still, as clipping does.
pub(super) const DITHER_STEPS: f64 = 0.7;
/// Even such noise does not repeat the highest value this often, so the top is surely clipped.
pub(super) const FLAT_TOP_SAMPLES: u32 = 16;
/// A converter's last bits flicker over no more than this many steps.
pub(super) const FLICKER_STEPS: f64 = 4.0;
/// Instruments mark an overload with a huge number, such as 9.9e37.
pub(super) const OVER_RANGE: f64 = 1e12;
/// An overloaded top is put this many times above the noise and any threshold, to be clear of both.
pub(super) const OVERLOAD_HEADROOM: [f64; 2] = [4.0, 1.5];

// Telling a measured channel from a simulated one, whose least step may be a real runt.

/// A simulation does not change direction this often before its first pulse.
pub(super) const NOISY_REVERSALS: u64 = 6;
/// Nor does it do so this often in all, and at one sample in [`SAMPLES_PER_FLICKER`].
pub(super) const CONSTANT_REVERSALS: u64 = 32;
/// Noise changes direction, or flips a last bit, at least once in this many samples.
pub(super) const SAMPLES_PER_FLICKER: u64 = 8;
/// Nor does a simulation leave a value for just one sample this often.
pub(super) const NOISY_FLICKERS: u64 = 4;
/// Noise under this share of the range is a simulation's rounding.
pub(super) const ROUNDING_SHARE: f64 = 1e-4;
/// A measured range spans at least this many of the converter's steps.
pub(super) const LEAST_NOISY_STEPS: f64 = 8.0;
/// A clean channel's least change is a converter's step only if the range spans this many.
pub(super) const LEAST_CLEAN_STEPS: f64 = 100.0;

// Where a channel rests.

/// Levels that are closer than this share of the range are not a rest and a top.
pub(super) const DISTINCT_SHARE: f64 = 0.15;
/// Even a shelf this low is part of its pulse, and not where the channel rests.
pub(super) const SHELF_SHARE: f64 = 1.0 / 16.0;
/// A block's mean that rises by fewer deviations than this is noise.
pub(super) const RISE_DEVIATIONS: f64 = 5.0;
/// A level that is held for this share of the commonest one's time is more than an undershoot.
pub(super) const LASTING_SHARE: f64 = 0.25;

// The low and the high level for plain crossings.

/// A smaller swing is within a scope's own pickup and drift, however clean it looks.
pub(super) const LEAST_SWING_VOLTS: f64 = 0.01;
/// Brief spikes that are lower than this are pickup on an idle channel.
pub(super) const LEAST_SPIKE_VOLTS: f64 = 0.1;
/// A swing of this size is too large to be a converter's last bits.
pub(super) const LOGIC_SWING_VOLTS: f64 = 1.0;
/// Split in two, Gaussian noise shows a swing of 1.7 times its scatter, so a signal must show more.
pub(super) const SWING_PER_SCATTER: f64 = 2.5;
/// Hum shows 2.9 times its scatter, so a small swing must show this, or else have steep edges.
pub(super) const SMALL_SWING_PER_SCATTER: f64 = 5.0;
/// Edges are steep if less than this share of the rarer level's time is spent near half-way.
pub(super) const STEEP_SHARE: f64 = 0.05;
/// With fewer samples, noise makes peaks in a histogram.
pub(super) const LEAST_SAMPLES_FOR_PEAKS: u64 = 200;
/// A value that is never held for long is a level only if it has this share of the samples.
pub(super) const PEAK_WEIGHT_SHARE: f64 = 0.1;
/// Automatic hysteresis is never wider, so that it hides no pulse however noisy the channel.
pub(super) const MOST_HYSTERESIS_SHARE: f64 = 0.3;

// Rows that only repeat the real samples, or join them.

/// With fewer small moves that outgrow the one before, they may be a simulation's and not noise.
pub(super) const LEAST_GROWING_RUNS: usize = 2;
/// At its steepest, a joined signal covers this many times its range in one sample period. A
/// straight line covers it once, and a sin(x)/x curve a little more.
pub(super) const QUICKEST_JOINED_EDGE: f64 = 2.0;
/// Steps that differ by less than this share are equal, but for the rounding of printed values.
pub(super) const STRAIGHT_SHARE: f64 = 0.05;
/// A simulation's square pulses make fewer small steps than this, even with a low runt.
pub(super) const LEAST_SMALL_STEPS: usize = 4;

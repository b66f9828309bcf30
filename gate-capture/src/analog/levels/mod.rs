//! The first pass over an analog channel: its levels and its noise, in bounded memory.

mod clean_repeats;
mod differences;
mod fingerprint;
mod histogram;
mod noise;
mod real_samples;
mod repeats;
mod rest;
mod states;
mod survey;

pub(crate) use clean_repeats::{Ramp, Steps};
pub(crate) use fingerprint::Fingerprint;
pub(crate) use noise::Noise;
pub(crate) use real_samples::RealSamples;
pub(crate) use survey::{ChannelSurvey, Levels};

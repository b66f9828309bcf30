//! The recording readers and the capture writer, through the public API.

mod analog;
mod capture;
mod formats;
mod gate_times;
mod hostile;
mod layouts;
mod long_tables;
mod merge;
mod native;
mod resolution;
mod sigrok;
mod support;
mod tables;
mod time_columns;
mod units;
mod vcd;

//! Instruments' and programs' own files. Each test writes its files from the format's description.

mod dsview;
mod foreign;
mod fst;
mod keysight;
mod lecroy;
mod packed;
mod saleae;
mod spice;
mod spreadsheet;
mod tektronix;
mod writing;

//! FST, written here by hand. The program's tests also compare Icarus Verilog's with its VCD.

use std::f64::consts::E;

use gate_capture::files::Format;

use super::packed::gzip;
use super::writing::*;
use crate::support::*;

fn block(kind: u8, content: &[u8]) -> Vec<u8> {
    [&[kind], &(content.len() as u64 + 8).to_be_bytes()[..], content].concat()
}

fn numbers(numbers: &[u64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_be_bytes()).collect()
}

/// A wire, a vector of two bits, a real and a copy of the wire, at 0, 10, 20 and 30 ns.
/// `first_chain` holds the wire's changes: a length once unpacked, or 0, and then the bytes.
fn dump(kind: u8, packing: u8, first_chain: &[u8], pauses: &[u8]) -> Vec<u8> {
    let mut header = Header::new(321, true);
    header.set(8, 40_u64.to_le_bytes());
    header.bytes[16..24].copy_from_slice(&E.to_le_bytes());
    header.set(56, 1_u64.to_le_bytes());
    header.bytes[64] = -9_i8 as u8;

    let vector: &[u8] = &[0, 2, 0b1000_0000, 5, b'x', b'1'];
    let real = [&[0, 5][..], &5_f64.to_le_bytes()].concat();
    let steps = [1, first_chain.len(), vector.len()].map(|step| (step as u8) << 1 | 1);
    // The last signal shares the first's chain.
    let index = [&steps[..], if kind == 8 { &[0x7f] } else { &[0, 1] }].concat();
    let changes = [
        &numbers(&[0, 30, 0])[..],
        &[12, 12, 4],
        b"000\0\0\0\0\0\0\0\x000",
        &[4, packing],
        first_chain,
        vector,
        &real,
        &index,
        &numbers(&[index.len() as u64]),
        &[0, 10, 10, 10],
        &numbers(&[4, 4, 4]),
    ];
    let names = b"\xfe\0top\0\0\x10\0fire\0\x01\0\x10\0bus [1:0]\0\x02\0\
                  \xfc\0\0a remark\0\0\x03\0volts\0\x08\0\x10\0copy\0\x01\0\xff";
    let hierarchy = [numbers(&[names.len() as u64]), gzip(names)].concat();
    let blocks = [(0, &header.bytes[..]), (kind, &changes.concat()), (2, pauses), (4, &hierarchy)];
    blocks.iter().flat_map(|(kind, content)| block(*kind, content)).collect()
}

/// High at the second time, and low two times later.
const CHAIN: [u8; 3] = [0, 0b110, 0b1000];

#[test]
fn every_kind_of_block_and_of_packing_gives_the_same_changes() {
    let plain = dump(8, b'Z', &CHAIN, &[0]);
    let wrapped = block(254, &[numbers(&[plain.len() as u64]), gzip(&plain)].concat());
    for file in [
        plain,
        wrapped,
        dump(5, b'Z', &CHAIN, &[0]),
        dump(8, b'4', &[2, 0x20, CHAIN[1], CHAIN[2]], &[0]),
        dump(8, b'F', &[2, 1, CHAIN[1], CHAIN[2]], &[0]),
    ] {
        let recording = try_open(file, &with_resolution(0)).unwrap();
        assert_eq!(recording.format(), Format::Fst);
        assert_eq!(names(&recording), ["fire", "bus[0]", "bus[1]", "volts", "copy"]);
        assert_eq!(recording.channels()[0].path(), "top.fire");
        assert_eq!(nanos(recording.span().1), 40);
        let events = events(&recording);
        let expected = ["0@0 1@10 0@30", "0@0 1@30", "0@0 1@10 x@30", "0@0 1@20", "0@0 1@10 0@30"];
        assert_eq!([0, 1, 2, 3, 4].map(|line| trace(&events, line)), expected);
    }
}

#[test]
fn a_line_is_unknown_from_a_pause_even_if_it_changed_just_then() {
    assert_eq!(first_trace(dump(8, b'Z', &CHAIN, &[2, 0, 10, 1, 20])), "0@0 1@10 x@10 0@30");
}

#[test]
fn a_damaged_dump_is_never_taken_for_whole() {
    assert_damage_is_safe(&dump(8, b'Z', &CHAIN, &[0]));
    assert_says(&refusal(dump(9, b'Z', &CHAIN, &[0])), "blocks of type 9");
    assert_says(&refusal(dump(8, b'Z', &[0, 0b111_1110], &[0])), "a change has no time");
    for packing in *b"Z4F" {
        let terabyte = [0x80, 0x80, 0x80, 0x80, 0x80, 0x20, 0];
        assert_says(&refusal(dump(8, packing, &terabyte, &[0])), "bytes in a block");
        assert_says(&refusal(dump(8, packing, &[0x80, 0x80, 0x80, 0x20, 0, 0], &[0])), "corrupt");
    }
}

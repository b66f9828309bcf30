//! Formats that are known, and not read.

use super::writing::Header;
use crate::support::*;

#[test]
fn each_is_refused_with_how_to_export_it() {
    let mut siglent = Header::new(0x800, false);
    siglent.count(0, 2);
    siglent.count(8, 1);
    siglent.double(0x1ec, 1e9);
    let rohde = r#"<?xml version="1.0"?><Database SaveItemType="Data">"#;
    let cases: [(&[u8], &str, &str); 9] = [
        (&zip(&[("meta.json", b"{}"), ("digital-0.bin", b"")]), "Saleae .sal", "Export Raw Data"),
        (b"\xa5\xa5\0\0\0\0", "Rigol .wfm", "CSV or .bin"),
        (&siglent.bytes, "Siglent .bin", "Save/Recall"),
        (rohde.as_bytes(), "Rohde & Schwarz", "export CSV"),
        (b"\x89HDF\r\n\x1a\n", ".h5", ".bin or CSV"),
        (b"TDSm\x0e\0\0\0", ".tdms", "LabVIEW"),
        (b"MATLAB 5.0 MAT-file, Platform: PCWIN64", ".mat", "writematrix"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", ".xls", "save it as .xlsx"),
        (b"7z\xbc\xaf\x27\x1c", "an archive", "unpack it"),
    ];
    for (bytes, what, advice) in cases {
        let message = refusal(bytes);
        assert_says(&message, what);
        assert_says(&message, advice);
    }
}

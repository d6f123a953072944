//! Decoding, guessing the format, and the limits on any input.

use taktline::Format::{self, Csv, Json, Pnml, Ron};
use taktline::{Problem, Result};
use taktline_formats::{Source, xml};

use crate::{fails, read, refuses, starter};

fn text(bytes: &[u8]) -> Result<String> {
    Source::from_bytes(bytes).text()
}

fn samples() -> Vec<(String, Format)> {
    let starters = [
        ("cell", Ron),
        ("cell", Json),
        ("cell", Csv),
        ("event_graph", Pnml),
        ("shop", Format::Cpn),
    ];
    let mut samples: Vec<_> = starters
        .map(|(kind, format)| (starter(kind, format), format))
        .into();
    samples.extend(crate::fuzz::TEXTS.map(|(text, format)| (text.into(), format)));
    samples
}

#[test]
fn every_format_reads_alike_in_every_form_of_unicode_without_being_named() {
    for (clean, format) in samples() {
        let expected = read(&clean, format).unwrap_or_else(|error| panic!("{format}: {error}"));
        let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
        let utf16 =
            |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        let forms: [Vec<u8>; 5] = [
            utf16(&windows, u16::to_le_bytes),
            utf16(&windows, u16::to_be_bytes),
            utf16(&clean, u16::to_le_bytes),
            windows.into(),
            clean.replace('\n', "\r").into(),
        ];
        for form in forms {
            assert_eq!(
                taktline_formats::read(&Source::from_bytes(form), None).as_ref(),
                Ok(&expected),
                "{format}"
            );
        }
    }
}

#[test]
fn a_code_page_is_told_from_its_letters_or_refused() {
    for (bytes, word) in [
        (
            &b"Sp\xfclen 60 \xb0C, Gr\xf6\xdfe"[..],
            "Spülen 60 °C, Größe",
        ),
        (b"5 \xb5m", "5 µm"),
        (b"\xd8 5", "Ø 5"),
        (b"\xcf\xf0\xee\xec\xfb\xe2\xea\xe0;20", "Промывка;20"),
        (b"\xd6\xe8\xed\xea", "Цинк"),
        (b"k\xb9piel, p\xb3ukanie", "kąpiel, płukanie"),
    ] {
        assert_eq!(text(bytes).unwrap(), word);
    }
    // "Spülen" from DOS, "washing" in Shift JIS, and Korean in code page 949.
    for bytes in [
        &b"a\nSp\x81len"[..],
        b"a\n\x90\xf4\x8f\xf2",
        b"a\n\xb7\xf5\xbe\xa8 \xb9\xbc",
    ] {
        fails(text(bytes), &["code page", ":2:"]);
    }
    fails(text(b"Sp\xc3\xbclen, Sp\xfclen"), &["mixes"]);
    fails(text(b"\xef\xbb\xbfa\xfc"), &["not valid UTF-8", ":1:2"]);
    fails(text(b"\xff\xfea\0b"), &["not valid UTF-16", ":1:2"]);
}

#[test]
fn xml_is_read_in_the_encoding_that_it_declares() {
    let declared = |name: &str, body: &[u8]| {
        let head = format!("<?xml version='1.0' encoding='{name}'?>");
        text(&[head.as_bytes(), body].concat()).map(|text| text.replace(&head, ""))
    };
    assert_eq!(declared("iso-8859-7", b"\xe1\xe2").unwrap(), "αβ");
    assert_eq!(declared("iso-8859-1", "ü".as_bytes()).unwrap(), "ü");
    fails(declared("klingon", b"<a/>"), &["\"klingon\" is not known"]);
}

#[test]
fn xml_past_its_limits_is_refused() {
    let fault = |text: &str| xml::parse(text).unwrap_err().to_string();
    for open in [
        "<a>",
        "<a b='/>'>",
        "<a><!--></a>-->",
        "<a><![CDATA[</a>]]>",
    ] {
        fails(xml::parse(&open.repeat(20_000)), &["nest more than 100"]);
    }
    assert!(fault("<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>").contains("entity"));
    let attributes: String = (0..500).map(|index| format!(" a{index}=''")).collect();
    assert!(fault(&format!("<a{attributes}/>")).contains("more than 200 attributes"));
    let wide = format!(
        "<!DOCTYPE a SYSTEM 'a.dtd'><a>{}</a>",
        "<b/><c></c>".repeat(500)
    );
    assert_eq!(
        xml::parse(&wide).unwrap().root_element().children().count(),
        1000
    );
}

#[test]
fn a_file_is_read_by_its_contents_when_its_extension_misleads() {
    let folder = tempfile::tempdir().unwrap();
    let load = |name: &str, contents: &str| {
        std::fs::write(folder.path().join(name), contents).unwrap();
        Problem::load(folder.path().join(name)).map(|problem| problem.kind())
    };
    for (name, format) in [
        ("a.json", Ron),
        ("a.ron", Json),
        ("A.CSV", Csv),
        ("a.xlsx", Csv),
        ("a", Ron),
    ] {
        assert_eq!(load(name, &starter("cell", format)), Ok("cell"), "{name}");
    }
    fails(load("a.txt", "Dear reader"), &["--format"]);
    fails(load("a.ron", " \n"), &["empty"]);
    fails(Problem::load(folder.path()), &["a folder"]);
    refuses(b"\x1f\x8b\x08\0", Json, &["compressed"]);
}

#[test]
fn an_input_past_the_size_limit_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((64 << 20) + 1).unwrap();
    fails(Problem::load(file.path()), &["64 MiB"]);
    #[cfg(unix)]
    fails(Problem::load("/dev/zero"), &["64 MiB"]);
}

//! Decoding, guessing the format, and the limits on any input.

use taktline::Format::{self, Csv, Json, Pnml, Ron};
use taktline::Problem;
use taktline_formats::{Source, xml};

use crate::{read, refuses, starter};

fn text(bytes: &[u8]) -> Result<String, String> {
    Source::from_bytes(bytes)
        .text()
        .map_err(|error| error.to_string())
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
    assert_eq!(
        text(b"Sp\xfclen 60 \xb0C, Gr\xf6\xdfe").unwrap(),
        "Spülen 60 °C, Größe"
    );
    assert_eq!(
        text(b"\xcf\xf0\xee\xec\xfb\xe2\xea\xe0;20").unwrap(),
        "Промывка;20"
    );
    assert_eq!(text(b"k\xb9piel, p\xb3ukanie").unwrap(), "kąpiel, płukanie");
    // "Spülen" from DOS, "washing" in Shift JIS, and Korean in code page 949.
    for bytes in [
        &b"a\nSp\x81len"[..],
        b"a\n\x90\xf4\x8f\xf2",
        b"a\n\xb7\xf5\xbe\xa8 \xb9\xbc",
    ] {
        let error = text(bytes).unwrap_err();
        assert!(
            error.contains("code page") && error.contains(":2:"),
            "{error}"
        );
    }
    assert!(
        text(b"Sp\xc3\xbclen, Sp\xfclen")
            .unwrap_err()
            .contains("mixes")
    );
    assert!(
        text(b"\xff\xfea\0b")
            .unwrap_err()
            .contains("not valid UTF-16")
    );
}

#[test]
fn xml_is_read_in_the_encoding_that_it_declares() {
    let declared = |name: &str, body: &[u8]| {
        text(
            &[
                format!("<?xml version='1.0' encoding='{name}'?>").as_bytes(),
                body,
            ]
            .concat(),
        )
    };
    assert!(
        declared("iso-8859-7", b"<a>\xe1\xe2</a>")
            .unwrap()
            .ends_with("<a>αβ</a>")
    );
    assert!(
        declared("iso-8859-1", "<a>ü</a>".as_bytes())
            .unwrap()
            .ends_with("<a>ü</a>")
    );
    assert!(
        declared("klingon", b"<a/>")
            .unwrap_err()
            .contains("\"klingon\" is not known")
    );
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
        assert!(
            fault(&open.repeat(20_000)).contains("nest more than 100"),
            "{open}"
        );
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
        Problem::load(folder.path().join(name))
            .map(|problem| problem.kind())
            .map_err(|error| error.to_string())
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
    assert!(
        load("a.txt", "Dear reader")
            .unwrap_err()
            .contains("--format")
    );
    assert!(load("a.ron", " \n").unwrap_err().contains("empty"));
    assert!(
        Problem::load(folder.path())
            .unwrap_err()
            .message()
            .contains("folder")
    );
    refuses(b"\x1f\x8b\x08\0", Json, &["compressed"]);
}

#[test]
fn an_input_past_the_size_limit_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((64 << 20) + 1).unwrap();
    assert!(
        Problem::load(file.path())
            .unwrap_err()
            .message()
            .contains("64 MiB")
    );
    #[cfg(unix)]
    assert!(
        Problem::load("/dev/zero")
            .unwrap_err()
            .message()
            .contains("64 MiB")
    );
}

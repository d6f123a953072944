//! Cells from xlsx.

use std::io::{Cursor, Write};

use taktline::Format::{Csv, Xlsx};
use taktline::Time;

use crate::sheets::CLEAN;
use crate::{cell, edit, read, refuses};

/// Style 1 is `h:mm`, 2 is `[mm]:ss`, 3 is a date, and 4 is a number followed by "s".
const STYLES: &str = r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[mm]:ss"/>
<numFmt numFmtId="165" formatCode="[Red]0&quot; s&quot;"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
<cellXfs><xf/><xf numFmtId="20"/><xf numFmtId="164"/><xf numFmtId="16"/><xf numFmtId="165"/></cellXfs></styleSheet>"#;

/// The sheet of comma-separated text. A field that starts with `<` is the rest of its element.
pub fn sheet(text: &str) -> String {
    let row = |(row, line): (usize, &str)| {
        let field = |(column, field): (char, &str)| match field {
            "" => String::new(),
            _ if field.starts_with('<') => format!("<c r='{column}{row}' {}</c>", &field[1..]),
            _ if field.parse::<f64>().is_ok() => format!("<c r='{column}{row}'><v>{field}</v></c>"),
            _ => format!("<c r='{column}{row}' t='inlineStr'><is><t>{field}</t></is></c>"),
        };
        format!(
            "<row r='{row}'>{}</row>",
            ('A'..).zip(line.split(',')).map(field).collect::<String>()
        )
    };
    format!(
        "<worksheet><sheetData>{}</sheetData></worksheet>",
        (1..).zip(text.lines()).map(row).collect::<String>()
    )
}

/// A workbook of sheets, each with its state.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |path: &str, text: &str| {
        archive
            .start_file(
                path,
                zip::write::SimpleFileOptions::default().compression_level(Some(1)),
            )
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    };
    let (mut list, mut links) = (String::new(), String::new());
    for (index, (state, sheet)) in sheets.iter().enumerate() {
        list += &format!("<sheet name='tab {index}' state='{state}' r:id='s{index}'/>");
        links += &format!("<Relationship Id='s{index}' Target='worksheets/{index}.xml'/>");
        add(&format!("xl/worksheets/{index}.xml"), sheet);
    }
    add(
        "xl/workbook.xml",
        &format!("<workbook xmlns:r='r'><sheets>{list}</sheets></workbook>"),
    );
    add(
        "xl/_rels/workbook.xml.rels",
        &format!("<Relationships>{links}</Relationships>"),
    );
    add(
        "xl/sharedStrings.xml",
        "<sst><si><r><t>et</t></r><r><t>ch</t></r><rPh><t>x</t></rPh></si></sst>",
    );
    add("xl/styles.xml", STYLES);
    archive.finish().unwrap().into_inner()
}

fn with(old: &str, new: &str) -> Vec<u8> {
    workbook(&[("visible", &sheet(&edit(CLEAN, old, new)))])
}

#[test]
fn a_workbook_reads_as_the_spreadsheet_shows_it() {
    for (old, new) in [
        ("etch", "<t='s'><v>0</v>"),
        ("1.5", "1.5000000000000002"),
        ("150", "<><f>100+50</f><v>150</v>"),
        ("150", "<s='4'><v>150</v>"),
        ("150", "2:30"),
        // Typed as 2:30, which is stored as 2.5 hours, and a true 150 seconds.
        ("150", "<s='1'><v>0.10416666666666667</v>"),
        ("150", "<s='2'><v>1.736111111111111E-3</v>"),
    ] {
        assert_eq!(read(with(old, new), Xlsx), read(CLEAN, Csv), "{new}");
    }
    assert_eq!(
        cell(with("1.5", "1.125"), Xlsx).stations[1].position,
        Some(Time::new(9, 8))
    );
}

#[test]
fn what_is_no_number_in_a_workbook_is_no_blank_either() {
    refuses(
        with("200", "<><f>D5+50</f><v/>"),
        Xlsx,
        &["=D5+50", "work the formula out", ":5:5"],
    );
    refuses(
        with("200", "<t='e'><v>#DIV/0!</v>"),
        Xlsx,
        &["#DIV/0!", ":5:5"],
    );
    refuses(with("1.5", "<s='3'><v>45413</v>"), Xlsx, &["date", ":5:3"]);
    refuses(with("150", "250"), Xlsx, &["above max", ":5:4"]);
    refuses(with("etch", "<t='s'><v>9</v>"), Xlsx, &["damaged"]);
}

#[test]
fn the_one_visible_sheet_with_steps_is_read() {
    let (cover, steps, old) = (
        sheet("Zinc line"),
        sheet(CLEAN),
        sheet(&edit(CLEAN, "150", "99")),
    );
    let book = |state| workbook(&[("visible", &cover), (state, &old), ("visible", &steps)]);
    assert_eq!(read(book("hidden"), Xlsx), read(CLEAN, Csv));
    refuses(
        book("visible"),
        Xlsx,
        &["\"tab 1\" and \"tab 2\" both list steps"],
    );
}

#[test]
fn a_workbook_that_cannot_be_unpacked_is_refused() {
    refuses(
        workbook(&[("visible", &" ".repeat(65 << 20))]),
        Xlsx,
        &["unpacks to more than"],
    );
    refuses(&with("in", "in")[..300], Xlsx, &["damaged"]);
    refuses(b"\xd0\xcf\x11\xe0\xa1\xb1", Xlsx, &["old xls format"]);
}

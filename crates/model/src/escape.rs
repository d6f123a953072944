//! A user's text, made safe for the program that opens an output.

/// `text` as an element's text or an attribute's value, in XML or HTML.
pub fn markup(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => safe.push_str("&amp;"),
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '"' => safe.push_str("&quot;"),
            // A parser would turn these into spaces in an attribute.
            '\t' | '\n' | '\r' => safe.push_str(&format!("&#{};", u32::from(character))),
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => safe.push(char::REPLACEMENT_CHARACTER),
            _ => safe.push(character),
        }
    }
    safe
}

/// `text` as a field of a CSV file: behind an apostrophe, if a spreadsheet would run it.
pub fn spreadsheet(text: &str) -> String {
    format!("{}{text}", if is_formula(text) { "'" } else { "" })
}

/// Whether a spreadsheet may take `text` for a formula.
pub fn is_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
}

/// The text of a CSV file. Its rows may differ in length.
pub fn csv(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    const SAFE: &str = "text is written to memory";
    let mut writer = csv::WriterBuilder::new()
        .flexible(true)
        .from_writer(Vec::new());
    for row in rows {
        writer.write_record(row).expect(SAFE);
    }
    String::from_utf8(writer.into_inner().expect(SAFE)).expect(SAFE)
}

//! The HTML page. It holds its own style, script and data, and may load nothing.

use taktline_model::escape;

use super::records::{Records, Value};
use super::{Figure, Report};

const STYLE: &str = include_str!("page.css");
const MOTION_SCRIPT: &str = include_str!("line/animation.js");
/// One block, so that these files share their names with each other only.
const VIEW_SCRIPT: &str = concat!(
    "{\n",
    include_str!("line/view/diagram.js"),
    include_str!("line/view/labels.js"),
    include_str!("line/view/filter.js"),
    include_str!("line/view/zoom.js"),
    "}\n"
);
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
/// The most rows of a table, and lines of text, that a page shows.
const MOST_ROWS: usize = 2000;

pub(super) fn html(report: &Report, sentences: &[String], text: &str) -> String {
    let (name, status) = (escape::markup(&report.name), escape::markup(&report.status));
    let kind = report.kind.replace('_', " ");
    let facts: String = report
        .facts
        .iter()
        .map(|(label, value)| fact(label, value))
        .collect();
    let mut sections: Vec<String> = report.figures.iter().map(figure).collect();
    sections.insert(sections.len().min(1), explanation(sentences));
    sections.extend(report.records.iter().map(table));
    sections.push(as_text(text, report.figures.is_empty()));
    let moves = report.figures.iter().any(|figure| figure.motion.is_some());
    let zooms = report.figures.iter().any(|figure| figure.view.is_some());
    let script = if moves {
        let view = if zooms { VIEW_SCRIPT } else { "" };
        format!("<script>\n{MOTION_SCRIPT}{view}</script>\n")
    } else {
        String::new()
    };
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<meta http-equiv="Content-Security-Policy" content="{POLICY}"/>
<title>{name} · Taktline</title>
<style>
{STYLE}</style>
<noscript><style>.controls {{ display: none; }}</style></noscript>
</head>
<body>
<header>
<p class="kind">Taktline · {kind}</p>
<h1>{name} <span class="status {status}">{status}</span></h1>
<dl>{facts}</dl>
</header>
<main>
{}</main>
<footer>Taktline {}</footer>
{script}</body>
</html>
"#,
        sections.concat(),
        env!("CARGO_PKG_VERSION")
    )
}

fn fact(label: &str, value: &str) -> String {
    let (main, aside) = value.split_at(value.find(" (").unwrap_or(value.len()));
    format!(
        "<div><dt>{}</dt><dd>{}<small>{}</small></dd></div>",
        escape::markup(label),
        escape::markup(main),
        escape::markup(aside)
    )
}

fn section(title: &str, body: &str) -> String {
    format!(
        "<section>\n<h2>{}</h2>\n{body}\n</section>\n",
        escape::markup(title)
    )
}

fn figure(figure: &Figure) -> String {
    let controls = figure.motion.as_ref().map(|motion| {
        format!(
            r#"<div class="controls" id="controls" data-motion="{}">
<button id="play" type="button">Play</button>
<input id="time" type="range" min="0" max="1" step="0.001" value="0" aria-label="Time in the cycle"/>
<output id="clock"></output>
</div>
<noscript><p>The animation needs JavaScript. The time-way diagram shows the same moves.</p></noscript>"#,
            escape::markup(&motion.to_string())
        )
    });
    let (caption, drawing) = (
        escape::markup(&figure.caption),
        figure.drawing.element(&figure.title),
    );
    let view = figure.view.as_ref().map_or(String::new(), |view| {
        format!(
            r#" id="diagram" data-view="{}""#,
            escape::markup(&view.to_string())
        )
    });
    let body = format!(
        "<p>{caption}</p>\n<figure{view}>{drawing}</figure>{}",
        controls.unwrap_or_default()
    );
    section(&figure.title, &body)
}

fn explanation(sentences: &[String]) -> String {
    if sentences.is_empty() {
        return String::new();
    }
    let lines = sentences.iter().take(MOST_ROWS);
    let items: String = lines
        .map(|line| format!("<li>{}</li>\n", escape::markup(line.trim())))
        .collect();
    section("Findings", &format!("<ul>\n{items}</ul>"))
}

fn table(records: &Records) -> String {
    let is_number = |column: usize| {
        records
            .rows
            .iter()
            .any(|row| matches!(row[column], Value::Number(_)))
    };
    let heading = |(column, heading): (usize, &&str)| {
        let class = if is_number(column) {
            r#" class="number""#
        } else {
            ""
        };
        format!(
            "<th{class}>{}</th>",
            escape::markup(&heading.replace('_', " "))
        )
    };
    let cell = |value: &Value| match value {
        Value::Text(text) => format!("<td>{}</td>", escape::markup(text)),
        Value::Number(time) => format!(r#"<td class="number">{}</td>"#, time.to_decimal()),
        Value::Blank => "<td></td>".into(),
    };
    let head: String = records.headings.iter().enumerate().map(heading).collect();
    let row = |row: &Vec<Value>| format!("<tr>{}</tr>\n", row.iter().map(cell).collect::<String>());
    let body: String = records.rows.iter().take(MOST_ROWS).map(row).collect();
    let cut = match records.rows.len() {
        0..=MOST_ROWS => String::new(),
        count => {
            format!("<p>The first {MOST_ROWS} of {count} rows. A .csv report has them all.</p>")
        }
    };
    let table =
        format!("<table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody>\n</table>");
    section(
        records.title,
        &format!(r#"{cut}<div class="table">{table}</div>"#),
    )
}

fn as_text(text: &str, open: bool) -> String {
    let lines = text.lines().take(MOST_ROWS + 1);
    let mut lines: Vec<String> = lines.map(escape::markup).collect();
    if let Some(last) = lines.get_mut(MOST_ROWS) {
        *last = "…".into();
    }
    let (open, text) = (if open { r#" open="""# } else { "" }, lines.join("\n"));
    format!(
        "<section>\n<details{open}><summary>The result as text</summary>\n<pre>{text}</pre></details>\n</section>\n"
    )
}

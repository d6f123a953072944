//! The page in a real browser. `CHROMIUM` names the program if it is not `chromium` on the path.

use std::process::Command;

use taktline::Format::Ron;

use crate::pictures::{HOSTILE, relay, rows, solve};
use crate::starter;

/// Moves the slider as a person would, once the page's own script has run.
const DRAG: &str =
    "<script>slider.value = SHARE; slider.dispatchEvent(new Event('input'));</script></body>";

/// The page's elements after its scripts have run, and what the browser logged.
fn render(page: &str, fragment: &str) -> (String, String) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("report.html");
    std::fs::write(&file, page).unwrap();
    let mut command = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    command.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
    ]);
    command.args([
        "--disable-background-networking",
        "--disable-component-update",
    ]);
    command.args([
        "--enable-logging=stderr",
        "--dump-dom",
        "--window-size=1280,700",
    ]);
    // Chromium does not start as root with its sandbox.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&file.metadata().unwrap()) == 0 {
        command.arg("--no-sandbox");
    }
    command.arg(format!(
        "--user-data-dir={}",
        folder.path().join("profile").display()
    ));
    let output = command
        .arg(format!("file://{}{fragment}", file.display()))
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    (text(&output.stdout), text(&output.stderr))
}

#[test]
#[ignore = "needs Chromium"]
fn the_animation_shows_the_parts_where_the_programme_has_them() {
    let solution = solve(&starter("cell", Ron).replace("\"rinse\"", &format!("{HOSTILE:?}")));
    let (page, period) = (
        solution.to_html().unwrap(),
        solution.value().unwrap().to_f64(),
    );
    let rows = rows(&solution.to_csv().unwrap());
    let number = |row: &[String], column: usize| row[column].parse::<f64>().unwrap_or(0.0);
    let dragged = page.replace("</body>", &DRAG.replace("SHARE", "0.9"));
    for (page, fragment, time) in [(&page, "#t=1.5", 1.5), (&dragged, "", 0.9 * period)] {
        let (elements, log) = render(page, fragment);
        assert!(!log.contains("CONSOLE"), "{log}");
        assert!(elements.contains("<title>my line · Taktline</title>"));
        assert!(elements.contains(&format!(">{time:.1} s</output>")));
        let under_way = |start: f64, length: f64| {
            (((time - start) / period).floor() - ((time - start - length) / period).floor())
                as usize
        };
        let carried: usize = rows
            .iter()
            .map(|row| under_way(number(row, 0), number(row, 1) - number(row, 0)))
            .sum();
        let staying: usize = rows
            .iter()
            .map(|row| under_way(number(row, 1), number(row, 8)))
            .sum();
        let count = |class: &str| elements.matches(&format!("class=\"{class}\"")).count();
        assert!(staying > 0);
        assert_eq!(
            (count("robot"), count("carried"), count("staying")),
            (1, carried, staying)
        );
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_long_line_is_zoomed_and_filtered_by_buttons_keys_and_mouse() {
    let script = format!("<script>{}</script></body>", include_str!("browser.js"));
    let page = relay(16).to_html().unwrap().replace("</body>", &script);
    let (elements, log) = render(&page, "");
    assert!(!log.contains("CONSOLE"), "{log}");
    assert!(elements.contains("<title>all steps passed</title>"));
}

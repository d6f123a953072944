//! Runs the examples in README.md and docs/*.md.
//!
//! Each page gets a scratch folder with a copy of `instances/`, and its fenced blocks are taken in order:
//!
//! - `console`: each `$ ` line runs in `sh`. It must exit with 0, or with N if it ends in
//!   `# exit N`. The lines below it must appear in its output in that order. Spacing is ignored,
//!   `...` matches anything, and so does the time that ends a status line.
//! - Any block opened with `file=NAME` is saved under that name.
//! - A `ron` or `json` block that holds a whole problem must load, unless it is saved as a file.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::{BINARY, Ran, Scratch, root, taktline};

struct Block {
    info: String,
    text: String,
}

fn pages() -> Vec<PathBuf> {
    let docs = root().join("docs").read_dir().unwrap();
    let mut pages: Vec<_> = docs.map(|entry| entry.unwrap().path()).collect();
    pages.push(root().join("README.md"));
    pages.retain(|page| page.is_file() && page.extension() == Some("md".as_ref()));
    pages.sort();
    pages
}

fn blocks(page: &str) -> Vec<Block> {
    let mut lines = page.lines();
    let mut blocks = Vec::new();
    while let Some(info) = lines.find_map(|line| line.strip_prefix("```")) {
        let body = lines.by_ref().take_while(|line| !line.starts_with("```"));
        blocks.push(Block {
            info: info.into(),
            text: body.flat_map(|line| [line, "\n"]).collect(),
        });
    }
    blocks
}

fn shell(dir: &Scratch, script: &str) -> Ran {
    let bin = Path::new(BINARY).parent().unwrap().display();
    let mut command = Command::new("sh");
    command.args(["-c", &format!("exec 2>&1\n{script}")]);
    command.env("PATH", format!("{bin}:{}", std::env::var("PATH").unwrap()));
    command.current_dir(dir.path("")).output().unwrap().into()
}

/// A line with single spaces, and without a closing time such as `(1.2 ms)`.
fn plain(line: &str) -> String {
    let line = line.split_whitespace().collect::<Vec<_>>().join(" ");
    let is_status = ["optimal", "feasible", "unknown"].map(|word| line.contains(word));
    let is_timed = line.ends_with(" ms)") || line.ends_with(" s)");
    match line.rsplit_once(" (") {
        Some((start, _)) if is_timed && is_status.contains(&true) => start.into(),
        _ => line,
    }
}

fn fits(shown: &str, real: &str) -> bool {
    let Some((start, rest)) = shown.split_once("...") else {
        return shown == real;
    };
    real.strip_prefix(start.trim_end()).is_some_and(|real| {
        let mut tails = (0..=real.len()).filter_map(|skip| real.get(skip..));
        tails.any(|tail| fits(rest.trim_start(), tail))
    })
}

/// The first shown line that the output lacks.
fn missing_line(shown: &str, output: &str) -> Option<String> {
    let mut real = output.lines();
    let shown = shown.lines().map(plain);
    let mut shown = shown.filter(|line| !["", "..."].contains(&line.as_str()));
    shown.find(|shown| !real.any(|real| fits(shown, &plain(real))))
}

fn run_example(dir: &Scratch, example: &str) -> Result<(), String> {
    let example = example.replace("\\\n", "");
    let (command, shown) = example.split_once('\n').unwrap_or((&example, ""));
    let code = command.rsplit_once("# exit ");
    let code = code.map_or(0, |(_, code)| code.trim().parse().unwrap());
    let ran = shell(dir, command);
    let fault = match missing_line(shown, &ran.stdout) {
        _ if ran.code != code => format!("exit status {}", ran.code),
        Some(line) => format!("no line {line:?}"),
        None => return Ok(()),
    };
    Err(format!("$ {command}\n{fault} in:\n{}", ran.stdout))
}

fn is_whole_problem(text: &str) -> bool {
    let code = text.lines().filter(|line| !line.trim().starts_with("//"));
    let code: String = code.flat_map(str::split_whitespace).collect();
    let code = code.to_lowercase().replace('_', "");
    let kinds = "cell hoistbenchmark eventgraph switched intervalmodel plant shop project";
    let opens = |kind| [format!("{kind}("), format!("{{\"{kind}\":")];
    let mut openings = kinds.split(' ').flat_map(opens);
    openings.any(|opening| code.starts_with(&opening)) && !code.contains("...")
}

fn run_block(dir: &Scratch, Block { info, text }: &Block) -> Vec<Result<(), String>> {
    if let Some((_, name)) = info.split_once("file=") {
        dir.write(name.trim(), text);
        Vec::new()
    } else if info == "console" {
        let text = format!("\n{text}");
        let examples = text.split("\n$ ").skip(1);
        examples.map(|example| run_example(dir, example)).collect()
    } else if ["ron", "json"].contains(&info.as_str()) && is_whole_problem(text) {
        let file = dir.write(&format!(".block.{info}"), text);
        let ran = taktline(["convert", &file, "--to", "json"]);
        vec![(ran.code == 0).then_some(()).ok_or(ran.stderr)]
    } else {
        Vec::new()
    }
}

#[test]
fn the_examples_in_the_docs_do_what_they_show() {
    let (mut count, mut faults) = (0, Vec::new());
    for page in pages() {
        let dir = Scratch::new();
        let mut copy = Command::new("cp");
        copy.arg("-R")
            .arg(root().join("instances"))
            .arg(dir.path(""));
        assert!(copy.status().unwrap().success());
        let blocks = blocks(&std::fs::read_to_string(&page).unwrap());
        for outcome in blocks.iter().flat_map(|block| run_block(&dir, block)) {
            count += 1;
            faults.extend(
                outcome
                    .err()
                    .map(|fault| format!("{}: {fault}", page.display())),
            );
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(count > 10, "only {count} examples were found");
}

#[test]
fn a_shown_line_must_appear_in_its_place() {
    let output = "x: optimal, proved (0.4 ms)\ncycle time:  30 s\nlast";
    assert_eq!(
        missing_line("x: optimal, proved (2.00 s)\n...\nlast", output),
        None
    );
    assert_eq!(missing_line("cycle ... 30 ...", output), None);
    assert!(missing_line("cycle time: 3", output).is_some());
    assert!(missing_line("last\ncycle time: 30 s", output).is_some());
}

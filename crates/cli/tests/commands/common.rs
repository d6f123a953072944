//! Runs the real binary.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// The binary under test.
pub const BINARY: &str = env!("CARGO_BIN_EXE_taktline");

/// The root of the repository.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The path of a file under `instances/`.
pub fn instance(name: &str) -> String {
    root().join("instances").join(name).display().to_string()
}

/// Runs `taktline` with these arguments, to its end.
pub fn taktline(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Ran {
    Command::new(BINARY)
        .args(arguments)
        .output()
        .unwrap()
        .into()
}

/// What a finished run left behind.
#[derive(Debug)]
pub struct Ran {
    /// The exit status, or -1 after death by a signal.
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Ran {
        Ran {
            code: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

impl Ran {
    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        let holds = self.code == code;
        self.expect(holds, &format!("exit status {code}"))
    }

    /// Asserts that standard output holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Ran {
        let holds = self.stdout.contains(text);
        self.expect(holds, &format!("{text:?} on standard output"))
    }

    /// Asserts that standard error holds `text`.
    #[track_caller]
    pub fn complains(self, text: &str) -> Ran {
        let holds = self.stderr.contains(text);
        self.expect(holds, &format!("{text:?} on standard error"))
    }

    /// Standard output, which must be one JSON value and nothing else.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|cause| panic!("{cause}: {self:?}"))
    }

    #[track_caller]
    fn expect(self, holds: bool, expected: &str) -> Ran {
        let (code, stdout, stderr) = (self.code, &self.stdout, &self.stderr);
        assert!(
            holds,
            "expected {expected}; exit status {code}\n{stdout}\n{stderr}"
        );
        self
    }
}

/// A folder that is removed when the test ends.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(tempfile::tempdir().unwrap())
    }

    /// The path of a file in the folder.
    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    /// Writes a file, making its folders, and returns its path.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        let file = self.0.path().join(name);
        std::fs::create_dir_all(file.parent().unwrap()).unwrap();
        std::fs::write(file, contents).unwrap();
        self.path(name)
    }

    /// Reads a file.
    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }
}

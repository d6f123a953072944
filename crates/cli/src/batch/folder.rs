//! The folder of a batch.
//!
//! `batch.json` lists the instances and the options. `results/NAME.json` is an instance's result,
//! stamped with what it was computed from; it counts only while that stamp matches the list.
//! `results.csv` is derived from both. Each file is replaced in one step, so a folder is usable
//! whenever a run ends, and shards can share one without locks.

use std::collections::{HashMap, HashSet};
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use taktline::internal::{Source, escape};
use taktline::{Error, Result};

use super::known::Known;
use super::options;
use super::row::Row;
use super::shard::Shard;
use crate::output::{self, cannot, folder_of};

/// The version of the folder's layout.
const VERSION: u64 = 1;
const MANIFEST: &str = "batch.json";
const RESULTS: &str = "results";
const TABLE: &str = "results.csv";
const COLUMNS: &str =
    "name,status,value,bound,gap,seconds,seed,version,best_known,verdict,kind,file,message";
/// No live process leaves a draft alone for this long.
const ABANDONED: Duration = Duration::from_secs(600);

/// The contents of `batch.json`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Manifest {
    version: u64,
    /// The release that ran the batch.
    pub taktline: String,
    pub options: Vec<String>,
    /// Sorted by name.
    pub instances: Vec<Instance>,
}

/// One problem file of a batch.
#[derive(Clone, Serialize, Deserialize)]
pub struct Instance {
    pub name: String,
    #[serde(serialize_with = "as_lossy_text")]
    pub file: PathBuf,
    /// Of the file's contents; none if it cannot be read.
    pub sha256: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub known: Option<Known>,
}

/// The current results of a folder, by instance name.
pub type Rows = HashMap<String, Row>;

impl Manifest {
    pub fn new(options: Vec<String>, instances: Vec<Instance>) -> Manifest {
        Manifest {
            version: VERSION,
            taktline: env!("CARGO_PKG_VERSION").into(),
            options,
            instances,
        }
    }

    pub fn has_known_values(&self) -> bool {
        self.instances.iter().any(|one| one.known.is_some())
    }

    /// An instance's entries under [`COLUMNS`].
    fn line(&self, instance: &Instance, row: &Row) -> Vec<String> {
        fn or_blank(value: Option<impl ToString>) -> String {
            value.map(|value| value.to_string()).unwrap_or_default()
        }
        vec![
            escape::spreadsheet(&instance.name),
            row.status.to_string(),
            or_blank(row.value),
            or_blank(row.lower_bound),
            or_blank(row.gap.map(|gap| format!("{gap:.6}"))),
            or_blank(row.seconds.map(|seconds| format!("{seconds:.6}"))),
            escape::spreadsheet(options::seed(&self.options)),
            escape::spreadsheet(&self.taktline),
            or_blank(instance.known),
            or_blank(instance.known.map(|known| known.judge(row))),
            or_blank(row.kind.as_deref().map(escape::spreadsheet)),
            escape::spreadsheet(&instance.file.to_string_lossy()),
            or_blank(row.message.as_deref().map(escape::spreadsheet)),
        ]
    }

    fn parse(bytes: &[u8]) -> Result<Manifest> {
        let malformed = |cause| Error::new(format!("this is not the list of a batch: {cause}"));
        let fields: Value = serde_json::from_slice(bytes).map_err(malformed)?;
        if let Some(other) = fields["version"].as_u64().filter(|other| *other != VERSION) {
            return Err(Error::new(format!(
                "the batch has version {other}, but this Taktline reads version {VERSION}"
            )));
        }
        let manifest = Manifest::deserialize(fields).map_err(malformed)?;
        // Names become paths, and a folder may come from someone else.
        let leaves_folder = |instance: &&Instance| {
            let file = PathBuf::from(format!("{}.json", instance.name));
            let mut parts = file.components();
            !parts.all(|part| matches!(part, Component::Normal(_)))
        };
        match manifest.instances.iter().find(leaves_folder) {
            Some(bad) => Err(Error::new(format!("{:?} is no instance name", bad.name))),
            None => Ok(manifest),
        }
    }
}

/// A batch's folder on disk.
pub struct Folder {
    pub path: PathBuf,
    pub manifest: Manifest,
}

impl Folder {
    /// Opens the folder of an earlier run.
    pub fn open(path: &Path) -> Result<Folder> {
        let file = path.join(MANIFEST);
        if !file.exists() {
            return Err(
                Error::new(format!("this is not a batch: it has no {MANIFEST}"))
                    .with_help("name a folder that `taktline batch --out` wrote")
                    .in_file(path),
            );
        }
        let manifest = Manifest::parse(Source::open(&file)?.bytes());
        Ok(Folder {
            path: path.into(),
            manifest: manifest.map_err(|error| error.in_file(file))?,
        })
    }

    /// Makes `path` the folder of this batch, keeping the results that still hold.
    pub fn create(path: &Path, manifest: Manifest) -> Result<Folder> {
        let file = path.join(MANIFEST);
        // Someone else's file, or a later release's, is not ours to replace.
        if file.exists() {
            Folder::open(path)?;
        }
        output::make_folder(&path.join(RESULTS))?;
        let text = serde_json::to_string_pretty(&manifest)
            .map_err(|cause| cannot("write the file", &file, &cause))?;
        output::save(&file, &(text + "\n"))?;
        Ok(Folder {
            path: path.into(),
            manifest,
        })
    }

    /// Removes the drafts of killed runs. A fresh one may be the work of another shard.
    pub fn sweep(&self, shard: Shard) {
        let instances = self.manifest.instances.iter();
        let mut folders: HashSet<PathBuf> = instances
            .map(|instance| folder_of(&self.result_file(instance)).into())
            .collect();
        folders.insert(self.path.clone());
        let entries = folders.iter().flat_map(std::fs::read_dir).flatten();
        for entry in entries.flatten() {
            let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
            let name = entry.file_name();
            if name.to_string_lossy().starts_with(output::DRAFT)
                && (shard.is_whole() || age() > Some(ABANDONED))
            {
                // A draft that stays does no harm.
                let _ = std::fs::remove_file(entry.path());
            }
        }
    }

    /// The instance's result, unless it is missing, damaged, or of other input or options.
    pub fn result(&self, instance: &Instance) -> Option<(Row, Value)> {
        let source = Source::open(&self.result_file(instance)).ok()?;
        let result: Value = serde_json::from_slice(source.bytes()).ok()?;
        let row = Row::deserialize(&result).ok()?;
        (result["batch"] == self.stamp(instance)).then_some((row, result))
    }

    /// Stamps and saves an instance's result, which is a JSON object.
    pub fn keep(&self, instance: &Instance, mut result: Value) -> Result<()> {
        result["batch"] = self.stamp(instance);
        let file = self.result_file(instance);
        output::make_folder(folder_of(&file))?;
        output::save(&file, &format!("{result}\n"))
    }

    /// Reads every current result.
    pub fn rows(&self) -> Rows {
        let row = |instance: &Instance| Some((instance.name.clone(), self.result(instance)?.0));
        self.manifest.instances.iter().filter_map(row).collect()
    }

    /// Writes `results.csv` from the current results, and returns them.
    pub fn write_table(&self) -> Result<Rows> {
        let rows = self.rows();
        let line =
            |instance: &Instance| Some(self.manifest.line(instance, rows.get(&instance.name)?));
        let header = COLUMNS.split(',').map(String::from).collect();
        let lines = self.manifest.instances.iter().filter_map(line);
        output::save(
            &self.table_file(),
            &escape::csv([header].into_iter().chain(lines)),
        )?;
        Ok(rows)
    }

    pub fn table_file(&self) -> PathBuf {
        self.path.join(TABLE)
    }

    fn result_file(&self, instance: &Instance) -> PathBuf {
        let file = format!("{}.json", instance.name);
        self.path.join(RESULTS).join(file)
    }

    fn stamp(&self, instance: &Instance) -> Value {
        json!({
            "sha256": instance.sha256,
            "options": self.manifest.options,
            "taktline": self.manifest.taktline,
        })
    }
}

/// Whether some batch wrote this file or folder.
pub fn owns(path: &Path) -> bool {
    path.ancestors().any(|part| {
        let (name, folder) = (part.file_name().unwrap_or_default(), folder_of(part));
        [MANIFEST, RESULTS, TABLE].iter().any(|ours| name == *ours)
            && folder.join(MANIFEST).is_file()
            && folder.join(RESULTS).is_dir()
    })
}

/// The SHA-256 of a plain file that can be read.
pub fn fingerprint(file: &Path) -> Option<String> {
    let source = file.is_file().then(|| Source::open(file))?.ok()?;
    Some(format!("{:x}", Sha256::digest(source.bytes())))
}

fn as_lossy_text<S: Serializer>(file: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&file.display())
}

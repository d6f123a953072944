//! A short name for each instance, different from all the others.
//!
//! The name is the shortest of `x`, `x.ron`, `folder/x`, `folder/x.ron` and so on that fits no
//! other file of the batch. It does not depend on the working folder.

use std::collections::{HashMap, HashSet};
use std::path::{Component, Path, PathBuf};

use crate::output::folder_of;

/// An instance file with its name.
pub struct Named {
    pub name: String,
    /// Every way to name the file that fits no other, shortest first.
    pub aliases: Vec<String>,
    pub file: PathBuf,
}

/// Names different files, and sorts them by name.
pub fn assign(files: Vec<PathBuf>) -> Vec<Named> {
    let mut files: Vec<_> = files
        .into_iter()
        .map(|file| (absolute(&file), file))
        .collect();
    files.sort();
    // Names become file names, and some file systems do not tell upper from lower case.
    let mut users = HashMap::<String, usize>::new();
    for spelling in files.iter().flat_map(|(path, _)| spellings(path)) {
        *users.entry(spelling.to_lowercase()).or_default() += 1;
    }
    let mut taken = HashSet::new();
    let mut named = Vec::new();
    for (path, file) in files {
        let mut aliases = spellings(&path);
        let stem = aliases.first().cloned().unwrap_or_default();
        aliases.retain(|alias| users[&alias.to_lowercase()] == 1);
        let name = aliases.first().cloned().or_else(|| {
            (1..).map(|number| format!("{stem}~{number}")).find(|name| {
                !users.contains_key(&name.to_lowercase()) && taken.insert(name.to_lowercase())
            })
        });
        named.push(Named {
            name: name.unwrap_or(stem),
            aliases,
            file,
        });
    }
    named.sort_by(|a, b| a.name.cmp(&b.name));
    named
}

/// The file's path from the root. A link keeps its own name, since that decides its format.
pub fn absolute(file: &Path) -> PathBuf {
    match (folder_of(file).canonicalize(), file.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => file.into(),
    }
}

fn spellings(path: &Path) -> Vec<String> {
    let ends = [path.file_stem(), path.file_name()].into_iter().flatten();
    let mut ends: Vec<String> = ends.map(|end| end.to_string_lossy().into()).collect();
    ends.dedup();
    let mut all = ends.clone();
    for folder in folder_of(path).components().rev() {
        if let Component::Normal(folder) = folder {
            for end in &mut ends {
                *end = format!("{}/{end}", folder.to_string_lossy());
            }
            all.extend(ends.clone());
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(files: &[&str]) -> Vec<String> {
        let files = files.iter().map(|file| Path::new("/nowhere").join(file));
        let named = assign(files.collect());
        named.into_iter().map(|named| named.name).collect()
    }

    #[test]
    fn a_name_is_as_short_as_the_other_files_allow() {
        assert_eq!(names(&["a/x.ron", "a/y.ron"]), ["x", "y"]);
        assert_eq!(names(&["a/x.ron", "b/x.ron"]), ["a/x", "b/x"]);
        assert_eq!(names(&["a/x.ron", "a/x.json"]), ["x.json", "x.ron"]);
        assert_eq!(names(&["a/c/x.d", "b/c/x.d"]), ["a/c/x", "b/c/x"]);
    }

    #[test]
    fn names_that_differ_only_in_case_are_numbered() {
        assert_eq!(names(&["X.ron", "x.ron"]), ["X~1", "x~2"]);
    }
}

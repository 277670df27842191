//! Past faults as files in `faults/`, since a seed changes its meaning when the generator does.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::case::{Case, Units};
use crate::generator::{generate, units};
use crate::settings::variable;
use crate::trial::trial;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Stored {
    case: Case,
    units: Units,
    /// Chooses the judge's probes and the other methods to compare, not the problem.
    seed: u64,
    /// The right endings, as the long run names them.
    endings: Vec<String>,
    /// Why those are right.
    reason: String,
}

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reliability/faults")
}

/// JSON with a line for each variable and row: fully indented, it would have one for each number.
fn layout(value: &Value, depth: usize) -> String {
    let compact = value.to_string();
    let (lines, open, close): (Vec<String>, _, _) = match value {
        _ if compact.len() <= 100 || depth == 3 => return compact,
        Value::Object(fields) => {
            let field = |(name, value)| format!("\"{name}\": {}", layout(value, depth + 1));
            (fields.iter().map(field).collect(), '{', '}')
        }
        Value::Array(items) if !items[0].is_number() => {
            (items.iter().map(|item| layout(item, depth + 1)).collect(), '[', ']')
        }
        _ => return compact,
    };
    let indent = "  ".repeat(depth);
    format!("{open}\n{indent}  {}\n{indent}{close}", lines.join(&format!(",\n{indent}  ")))
}

impl Stored {
    fn new(seed: u64, endings: &str, reason: String) -> Self {
        let case = generate(seed);
        let endings = endings.split('|').map(String::from).collect();
        Self { units: units(&case, seed), case, seed, endings, reason }
    }

    fn text(&self) -> String {
        layout(&serde_json::to_value(self).unwrap(), 0) + "\n"
    }
}

/// Writes the problem of `seed` to `faults/<name>.json`. Its ending never comes from a solve.
pub fn store(name: &str, seed: u64) {
    let right = generate(seed).planted.and_then(|planted| planted.right_ending());
    let (endings, reason) = match (variable::<String>("ENDING"), right) {
        (Some(endings), _) => {
            (endings, variable("REASON").expect("REASON says why ENDING is right"))
        }
        (None, Some(right)) => {
            (right.into(), variable("REASON").unwrap_or("The truth is planted.".into()))
        }
        (None, None) => panic!("no ending is planted: give ENDING and REASON"),
    };
    let path = folder().join(format!("{name}.json"));
    assert!(!path.exists(), "{} exists already", path.display());
    fs::write(&path, Stored::new(seed, &endings, reason).text()).unwrap();
    println!("wrote {}", path.display());
}

#[test]
fn past_faults_stay_mended() {
    let paths: Vec<_> = fs::read_dir(folder()).unwrap().map(|file| file.unwrap().path()).collect();
    assert!(!paths.is_empty());
    let relapse = |path: &PathBuf| {
        let stored: Stored = serde_json::from_str(&fs::read_to_string(path).unwrap())
            .unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let ending = trial(&stored.case, &stored.units, stored.seed).verdict;
        let is_right = ending.as_ref().is_ok_and(|name| stored.endings.contains(name));
        (!is_right).then(|| format!("{}: {ending:?}, not {:?}", path.display(), stored.endings))
    };
    let relapses: Vec<String> = paths.iter().filter_map(relapse).collect();
    assert!(relapses.is_empty(), "{}", relapses.join("\n"));
}

#[test]
fn a_file_keeps_every_number_of_its_problem() {
    for seed in 0..60 {
        let stored = Stored::new(seed, "optimal", String::new());
        assert_eq!(serde_json::from_str::<Stored>(&stored.text()).unwrap(), stored);
    }
}

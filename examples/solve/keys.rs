//! The keys of a problem file. Most are optional, so a misspelt one would change the problem unnoticed.

use std::collections::BTreeSet;

use serde_json::{Map, Value};

/// Keys that are meant for other programs, and need no mention.
const REMARKS: [&str; 2] = ["about", "expect"];
/// A usual key for remarks, which is no misspelling of `beta` or `theta`.
const METADATA: &str = "meta";
/// From this length on, two edits do not turn a key into another word, as they turn `lower` into `owner`.
const LONG_KEY: usize = 8;
/// The fewest letters that count as a shortened key, as in `int`.
const LEAST_ABBREVIATION: usize = 3;

/// The unknown keys, each with its place and listed once, or an error for one that is a near miss of an
/// absent key.
pub fn unknown(file: &Value) -> Result<BTreeSet<String>, String> {
    let mut found = BTreeSet::new();
    visit(file, &mut Vec::new(), &mut found)?;
    Ok(found)
}

fn visit<'a>(
    value: &'a Value,
    path: &mut Vec<&'a str>,
    found: &mut BTreeSet<String>,
) -> Result<(), String> {
    let object = match value {
        Value::Array(items) => return items.iter().try_for_each(|item| visit(item, path, found)),
        Value::Object(object) => object,
        _ => return Ok(()),
    };
    let known = known_keys(path, object);
    for (key, value) in object.iter().filter(|entry| !REMARKS.contains(&entry.0.as_str())) {
        if known.contains(&key.as_str()) {
            path.push(key);
            visit(value, path, found)?;
            path.pop();
            continue;
        }
        let place = match path[..] {
            [] => format!("`{key}`"),
            _ => format!("`{key}` in `{}`", path.join(".")),
        };
        let absent = known.iter().filter(|known| !object.contains_key(**known));
        let misses = absent.filter_map(|known| Some((near_miss(key, value, known)?, known)));
        if let Some((_, meant)) = misses.min().filter(|_| key != METADATA) {
            return Err(format!("the key {place} is unknown; did you mean `{meant}`?"));
        }
        found.insert(place);
    }
    Ok(())
}

/// The fields of the type in `problem.rs` or `law.rs` that reads the `object` at `path`.
fn known_keys(path: &[&str], object: &Map<String, Value>) -> Vec<&'static str> {
    let kind = object.get("kind").and_then(Value::as_str).unwrap_or_default();
    let keys = match (path, kind) {
        ([], _) => "variables objective constraints chance options random",
        (["variables"], _) => "name lower upper integer",
        (["objective"], _) => "sense terms",
        (["constraints"], _) => "terms lower upper",
        (["chance"], _) => "probability rows",
        (["chance", "rows"], _) => "alpha beta theta gamma",
        (["options"], _) => "grid time_limit engine prove",
        (["random"], "normal") => "kind mean covariance repair",
        (["random"], "moments" | "simulator") => "kind mean covariance",
        (["random"], "copula") => "kind correlation marginals dof",
        (["random"], "student") => "kind dof location scale",
        (["random"], "mixture") => "kind components",
        (["random"], "independent") => "kind marginals",
        (["random"], "scenarios") => "kind rows file columns weights",
        (["random"], "observations") => "kind rows file columns confidence",
        ([.., "components"], _) => "weight mean covariance",
        ([.., "covariance" | "scale"], _) => "factors diagonal",
        ([.., "marginals"], "uniform") => "kind low high",
        ([.., "marginals"], "normal") => "kind mean std_dev",
        ([.., "marginals"], "exponential") => "kind rate",
        ([.., "marginals"], "gamma") => "kind shape rate",
        ([.., "marginals"], "lognormal") => "kind mu sigma",
        ([.., "marginals"], "laplace" | "logistic" | "cauchy") => "kind location scale",
        ([.., "marginals"], "weibull") => "kind shape scale",
        ([.., "marginals"], "beta") => "kind a b",
        ([.., "marginals"], "triangular") => "kind low mode high",
        ([.., "marginals"], "poisson") => "kind mean",
        ([.., "marginals"], "binomial") => "kind probability trials",
        ([.., "marginals"], "negative_binomial") => "kind successes probability",
        ([.., "marginals"], "discrete") => "kind values weights",
        (["random"] | [.., "marginals"], _) => "kind",
        _ => "",
    };
    // Scenarios come from the problem file or from a CSV file, so the other's keys are not missed.
    let is_unused = |key: &str| match key {
        "file" | "columns" => object.get("rows").is_some_and(Value::is_array),
        "rows" => path == ["random"] && object.contains_key("file"),
        _ => false,
    };
    keys.split_whitespace().filter(|key| object.contains_key(*key) || !is_unused(key)).collect()
}

/// If `key` is a misspelling of `known`, or a shorter or longer form, a rank that is least for the likeliest.
fn near_miss(key: &str, value: &Value, known: &str) -> Option<(bool, usize)> {
    let [key, known] = [key, known].map(|word| -> Vec<char> {
        word.to_lowercase().chars().filter(|letter| letter.is_alphanumeric()).collect()
    });
    let distance = edit_distance(&key, &known);
    let allowed = if known.len() >= LONG_KEY || key.get(..2) == known.get(..2) { 2 } else { 1 };
    let is_shorter = key.len() >= LEAST_ABBREVIATION && known.starts_with(&key);
    // With text for its value, a key such as `lower_note` is a remark.
    let is_longer = (key.starts_with(&known) || key.ends_with(&known)) && !value.is_string();
    (distance <= allowed || is_shorter || is_longer).then_some((!key.starts_with(&known), distance))
}

/// The fewest insertions, deletions, substitutions and swaps of neighbours (Damerau, 1964).
fn edit_distance(left: &[char], right: &[char]) -> usize {
    let (mut older, mut above): (Vec<usize>, Vec<usize>) =
        (Vec::new(), (0..=right.len()).collect());
    for i in 0..left.len() {
        let mut row = vec![i + 1];
        for j in 0..right.len() {
            let substituted = above[j] + usize::from(left[i] != right[j]);
            let mut least = substituted.min(above[j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && left[i] == right[j - 1] && left[i - 1] == right[j] {
                least = least.min(older[j - 1] + 1);
            }
            row.push(least);
        }
        older = std::mem::replace(&mut above, row);
    }
    above[right.len()]
}

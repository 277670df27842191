//! The problem files in `tests/cases`, whose expected values come from SciPy, closed forms and publications.
#![cfg(feature = "csv")]

#[path = "../../examples/solve/keys.rs"]
mod keys;

use std::path::Path;

use chancelp::{Engine, Error, Solution, Status};
use serde_json::{Value, json};

use crate::problem::ProblemFile;

fn solve(text: &str, engine: Engine) -> Result<Solution, Error> {
    let file: ProblemFile = serde_json::from_str(text).unwrap();
    let law = file.random.read(Path::new("")).unwrap()()?;
    let problem = file.build(law).map_err(|error| *error.downcast::<Error>().unwrap())?;
    problem.solve_with(&file.settings().unwrap().with_engine(engine))
}

fn run(engine: Engine) {
    let paths: Vec<_> = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(paths.len() >= 50);
    for path in paths {
        let (text, name) = (std::fs::read_to_string(&path).unwrap(), path.display());
        let file: Value = serde_json::from_str(&text).unwrap();
        assert_eq!(keys::unknown(&file), Ok([].into()), "{name}");
        let (expect, ending) = (&file["expect"], solve(&text, engine));
        if format!("{engine:?}") == "Minilp" && text.contains("\"integer\":true") {
            assert!(matches!(ending, Err(Error::Unsupported { .. })), "{name}");
            continue;
        }
        match (expect["status"].as_str(), ending) {
            (Some("infeasible"), Err(Error::Infeasible))
            | (Some("unbounded"), Err(Error::Unbounded)) => {}
            (Some("error"), Err(error)) => {
                assert!(
                    expect["mentions"]
                        .as_str()
                        .unwrap()
                        .split('|')
                        .any(|word| error.to_string().contains(word)),
                    "{name}: {error}"
                );
            }
            (None, Ok(solution)) => {
                let sign = if file["objective"]["sense"] == "max" { 1.0 } else { -1.0 };
                let [best, accept, noise] =
                    ["objective", "accept", "noise"].map(|key| expect[key].as_f64().unwrap());
                assert!(sign * (solution.objective() - accept) >= 0.0, "{name}: {solution}");
                // To beat a known optimum, a point must be unsafe.
                assert!(
                    sign * (solution.objective() - best) <= noise.max(1e-5),
                    "{name}: {solution}"
                );
                assert!(
                    solution.bound().is_none_or(|bound| sign * (best - bound) <= noise),
                    "{name}: {solution}"
                );
                assert!(
                    expect["proved"] != true || solution.status() == Status::Optimal,
                    "{name}: {solution}"
                );
            }
            (_, ending) => panic!("{name}: {ending:?}"),
        }
    }
}

#[test]
fn every_case_holds() {
    run(Engine::PureRust);
}

#[test]
fn a_near_miss_of_an_absent_key_is_refused_at_every_level() {
    let random = |law: Value| json!({ "random": law });
    let files = [
        (json!({ "chances": [] }), "chances", "chance"),
        (json!({ "Constraint": [] }), "Constraint", "constraints"),
        (json!({ "chance_constraints": [] }), "chance_constraints", "chance"),
        (json!({ "options": { "timeLimit": 1 } }), "timeLimit", "time_limit"),
        (json!({ "options": { "proof": true } }), "proof", "prove"),
        (json!({ "variables": [{}, { "int": true }] }), "int", "integer"),
        (json!({ "objective": { "term": [] } }), "term", "terms"),
        (json!({ "constraints": [{ "uper": 1 }] }), "uper", "upper"),
        (json!({ "chance": [{ "rows": [{ "tehta": [] }] }] }), "tehta", "theta"),
        (random(json!({ "knid": "normal" })), "knid", "kind"),
        (random(json!({ "kind": "scenarios", "weight": [] })), "weight", "weights"),
        (random(json!({ "kind": "copula", "df": 4 })), "df", "dof"),
        (random(json!({ "kind": "student", "scale": { "diag": [] } })), "diag", "diagonal"),
        (random(json!({ "kind": "mixture", "components": [{ "means": [] }] })), "means", "mean"),
        (
            random(json!({ "kind": "copula", "marginals": [{ "kind": "normal", "stdev": 1 }] })),
            "stdev",
            "std_dev",
        ),
    ];
    for (file, key, meant) in files {
        let message = keys::unknown(&file).expect_err(key);
        assert!([key, meant].iter().all(|key| message.contains(&format!("`{key}`"))), "{message}");
    }
}

#[test]
fn other_unknown_keys_are_listed_once() {
    let variable = json!({ "owner": "north", "lower_note": "by law" });
    let file = json!({
        "about": "", "expect": { "chances": 1 }, "chances": 2,
        "chance": [{ "rows": [{ "meta": {} }] }],
        "variables": [variable, variable],
    });
    let expected = [
        "`chances`",
        "`lower_note` in `variables`",
        "`meta` in `chance.rows`",
        "`owner` in `variables`",
    ];
    assert!(keys::unknown(&file).unwrap().iter().eq(expected));
}

#[cfg(feature = "minilp")]
#[test]
fn every_case_holds_on_minilp() {
    run(Engine::Minilp);
}

#[cfg(feature = "highs")]
#[test]
fn every_case_holds_on_highs() {
    run(Engine::Highs);
}

/// Equal weights and an odd limit: branching alone takes exponential time, and one rounding cut is enough.
#[cfg(feature = "highs")]
#[test]
fn highs_closes_what_branching_alone_cannot() {
    use chancelp::{ChanceProblem, Settings};

    let mut model = ChanceProblem::builder();
    let items = model.binaries("item", 60);
    let values: Vec<f64> = (0..60).map(|item| 1.0 + 1e-4 * f64::from(item).sqrt()).collect();
    model.maximize(items.dot(&values));
    model.constraint((2.0 * items.sum()).leq(61.0));
    let settings = Settings::default().with_engine(Engine::Highs);
    let solution = model.build().unwrap().solve_with(&settings).unwrap();
    assert_eq!(solution.status(), Status::Optimal);
    assert!((solution.objective() - values[30..].iter().sum::<f64>()).abs() <= 3e-5);
}

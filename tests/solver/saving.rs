//! The serde format. The files in `tests/saved` must open for good, so they are never changed.

use chancelp::distribution::{Independent, Marginal, Normal, Scenarios, Simulator, Student};
use chancelp::{ChanceProblem, Law, Settings, statrs};
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, from_str, json, to_string, to_value};

use crate::common::{Z_90, assert_close, generator, least_quantile};

const TERMS: &str = include_str!("../saved/terms.json");
const DISTRIBUTIONS: &str = include_str!("../saved/distributions.json");
const PROBABILITY: &str = include_str!("../saved/probability.json");

#[test]
fn files_of_version_2_open_and_are_saved_whole() {
    // The tail asks for x = 4.5, the chance constraint for 2 units, and the cap leaves the square at 1.
    let terms = 1.0 + 4.5 + 2.0 + 11.0 + 2.0 + 5.0 + 55.0 + 0.625;
    // The quantile of the normal sum, and then the means.
    let distributions = 3.0 + 3.0 * Z_90 + (2.0 + 3.0 + 4.0 + 5.0 + 6.0) + 20.25;
    for (text, right) in [(TERMS, terms), (DISTRIBUTIONS, distributions), (PROBABILITY, 0.7)] {
        let first: ChanceProblem = from_str(text).unwrap();
        let saved = to_string(&first).unwrap();
        let second: ChanceProblem = from_str(&saved).unwrap();
        assert_eq!(to_string(&second).unwrap(), saved);
        for problem in [first, second] {
            assert_close(problem.solve().unwrap().objective(), right, 2e-6 * right);
        }
    }
}

#[test]
fn the_parts_of_a_loaded_problem_are_found_and_reported_by_name() {
    let problem: ChanceProblem = from_str(TERMS).unwrap();
    let (model, solution) = (problem.to_builder(), problem.solve().unwrap());
    let demand = model.list_random_vectors().next().unwrap();
    assert_close(
        solution.evaluate_at(model.rule_named("made").unwrap() - 2.0 * demand[0], [3.0]).unwrap(),
        -3.0,
        1e-6,
    );
    assert_eq!(solution[model.chance_named("served").unwrap()].probability(), 0.75);

    let saved = to_value(&solution).unwrap();
    let check = &saved["check"];
    assert_eq!(
        (&saved["status"], &check["variables"][2]),
        (&json!("optimal"), &json!({"name": "twin", "value": 2.0, "holds": true}))
    );
    assert_eq!(check["chance_constraints"][0]["evidence"], json!({"scenarios": {"rows": 3}}));
    assert_eq!(check["terms"][0]["name"], "short");
    assert_close(check["terms"][0]["value"].as_f64().unwrap(), 2.5, 1e-4);
}

#[test]
fn a_distribution_is_saved_by_itself_unless_it_is_code() {
    let fitted =
        Normal::fit(&Scenarios::new([[1.0, 0.1], [2.0, 0.7], [4.0, 0.2]]).unwrap()).unwrap();
    let text = to_string(&fitted).unwrap();
    let loaded: Normal = from_str(&text).unwrap();
    assert_eq!((loaded.mean(), loaded.covariance(0, 1)), (fitted.mean(), fitted.covariance(0, 1)));
    assert_eq!(
        least_quantile(from_str::<Law>(&text).unwrap(), 0.9).0.solve().unwrap().warnings().len(),
        1
    );
    assert!(
        from_str::<Student>(&text)
            .unwrap_err()
            .to_string()
            .contains("`Normal`, and not a `Student`")
    );
    let gamma = Marginal::gamma(4.0, 0.3).unwrap();
    assert_eq!(
        from_str::<Marginal>(&to_string(&gamma).unwrap()).unwrap().parameters(),
        gamma.parameters()
    );

    let foreign = Independent::new([Marginal::from_statrs(
        statrs::distribution::Pareto::new(1.0, 3.0).unwrap(),
    )
    .unwrap()])
    .unwrap();
    assert!(to_string(&foreign).unwrap_err().to_string().contains("`from_statrs`"));
    let simulated = least_quantile(Simulator::new(1, |_, values| values[0] = 1.0).unwrap(), 0.9).0;
    assert!(to_string(&simulated).unwrap_err().to_string().contains("simulator"));
}

#[test]
fn a_mistake_in_a_file_is_named() {
    for (old, new, word) in [
        ("\"version\": 2", "\"version\": 3, \"new\": 1", "version 3"),
        ("\"integer\"", "\"whole\"", "`whole`"),
        ("\"weights\"", "\"weight\"", "`weight`"),
        ("[\"#2\", 2.0]", "[\"twin\", 2.0]", "\"twin\""),
        ("[[0, 0], 4.0]", "[[0, 1], 4.0]", "random value 1 of vector 0"),
        ("\"probability\": 0.75", "\"probability\": 75", "`served`"),
        ("\"weight\": 2.0", "\"weight\": -2.0", "square"),
        ("{\"constant\": 3.0}", "{\"random\": [[[0, 0], 1.0]]}", "random values"),
        ("\"intercept\": \"made[intercept]\"", "\"intercept\": \"#4\"", "rule \"made\""),
    ] {
        let error =
            from_str::<ChanceProblem>(&TERMS.replacen(old, new, 1)).unwrap_err().to_string();
        assert!(error.contains(word), "{error}");
    }
}

/// The JSON pointer of each value in a file.
fn pointers(value: &Value, own: String) -> Vec<String> {
    let inner: Vec<(String, &Value)> = match value {
        Value::Array(items) => {
            items.iter().enumerate().map(|(index, item)| (index.to_string(), item)).collect()
        }
        Value::Object(entries) => entries.iter().map(|(key, item)| (key.clone(), item)).collect(),
        _ => Vec::new(),
    };
    inner
        .into_iter()
        .flat_map(|(key, item)| pointers(item, format!("{own}/{key}")))
        .chain([own.clone()])
        .collect()
}

#[test]
fn a_mutated_file_gives_an_error_or_a_problem_that_can_be_solved() {
    let odd = [
        json!(0),
        json!(1),
        json!(7),
        json!(-1.0),
        json!(1e300),
        json!(1e-300),
        json!(u64::MAX),
        json!(null),
        json!([]),
        json!({}),
        json!("#0"),
        json!(true),
    ];
    let (mut random, mut opened) = (generator(1), 0);
    for round in 0..3_000 {
        let mut file: Value = from_str([TERMS, DISTRIBUTIONS, PROBABILITY][round % 3]).unwrap();
        let all = pointers(&file, String::new());
        let other = file.pointer(all.choose(&mut random).unwrap()).unwrap().clone();
        *file.pointer_mut(all.choose(&mut random).unwrap()).unwrap() =
            if random.random_bool(0.8) { odd.choose(&mut random).unwrap().clone() } else { other };
        if let Ok(problem) = serde_json::from_value::<ChanceProblem>(file) {
            from_str::<ChanceProblem>(&to_string(&problem).unwrap()).unwrap();
            let settings =
                Settings::default().with_time_limit(std::time::Duration::from_millis(100));
            problem.solve_with(&settings).iter().for_each(|solution| drop(solution.to_string()));
            opened += 1;
        }
    }
    assert!((100..2_000).contains(&opened), "{opened}");
}

//! MPS and LP files. `.ci/check_export.py` has HiGHS read the ones that this test leaves behind.

use std::collections::HashSet;
use std::path::Path;

use chancelp::distribution::Normal;
use chancelp::{ChanceProblem, LinearProgram};
use serde_json::json;

const NAMES: [&str; 22] = [
    "plain",
    "two words",
    "line\nEnd\n",
    "End",
    "free",
    "st",
    "1st",
    "e5",
    "E",
    "inflow",
    "nan",
    "x",
    "x",
    "X",
    "x_2",
    "",
    "größe",
    "a+b<=c:",
    "'MARKER'",
    "RHS",
    "obj",
    "* \\ $",
];

fn awkward(maximize: bool) -> LinearProgram {
    let mut model = ChanceProblem::builder();
    let xi = model.random(Normal::new([1.0, 0.5], [[0.1, 0.02], [0.02, 0.3]]).unwrap());
    let long = "long".repeat(200);
    let open = f64::INFINITY;
    let bounds = [
        (0.0, open),
        (-open, open),
        (-open, -1.0),
        (-2.5, 7.0),
        (3.0, 3.0),
        (-4.0, open),
        (-9.0, -2.0),
    ];
    let mut gain = chancelp::LinearExpression::from(1.0 / 3.0);
    let mut variables = Vec::new();
    for (index, name) in NAMES.into_iter().chain([&*long, &*long]).enumerate() {
        let (lower, upper) = bounds[index % bounds.len()];
        let variable = if index % 3 == 0 {
            model.integer(name, lower..=upper)
        } else {
            model.variable(name, lower..=upper)
        };
        gain += (index as f64).sin() * variable;
        model.constraint(
            (variable * (0.1 + index as f64 / 7.0)).between(-30.1, 20.0 + 0.1 + 0.2).named(name),
        );
        variables.push(variable);
    }
    model.variable("unused", 1.0..);
    model.constraint((variables[1] + variables[8]).equals(1e-7));
    model.constraint((0.0 * variables[0]).leq(1.0).named("no terms"));
    model.constraint(variables[0].between(-open, open).named("no\nlimits"));
    model.chance(xi.dot(&variables[7..9]).leq(4.0).probability_at_least(0.9).named("Subject To"));
    if maximize {
        model.maximize(gain)
    } else {
        model.minimize(gain)
    }
    model.build().unwrap().reduce(3).unwrap()
}

#[test]
fn awkward_names_become_distinct_words_and_numbers_read_back() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("export");
    std::fs::create_dir_all(&folder).unwrap();
    for (stem, maximize) in [("maximize", true), ("minimize", false)] {
        let program = awkward(maximize);
        let (mut mps, mut lp) = (Vec::new(), Vec::new());
        program.write_mps(&mut mps).unwrap();
        program.write_lp(&mut lp).unwrap();
        let (mps, lp) = (String::from_utf8(mps).unwrap(), String::from_utf8(lp).unwrap());
        assert!(
            [&mps, &lp]
                .iter()
                .all(|text| text.is_ascii() && text.lines().all(|line| line.len() <= 510))
        );
        assert_eq!(lp.lines().filter(|line| line.trim().eq_ignore_ascii_case("end")).count(), 1);
        assert!(lp.contains("two_words stands for \"two words\""));

        let costs: Vec<Vec<&str>> = mps
            .lines()
            .map(|line| line.split_whitespace().collect::<Vec<_>>())
            .filter(|words| words.len() == 3 && words[1] == "obj" && words[0] != "rhs")
            .collect();
        assert_eq!(
            costs.iter().map(|words| words[0]).collect::<HashSet<_>>().len(),
            program.variables().len()
        );
        assert!(
            costs
                .iter()
                .zip(program.variables())
                .all(|(words, variable)| words[2].parse() == Ok(variable.cost()))
        );

        let expected = json!({
            "objective": program.solve().unwrap().objective(),
            "variables": program.variables().map(|variable| json!([variable.cost(), variable.lower(), variable.upper(), variable.is_integer()])).collect::<Vec<_>>(),
            "rows": program.rows().map(|row| json!([row.terms(), row.lower(), row.upper()])).collect::<Vec<_>>(),
        });
        for (extension, text) in [("mps", mps), ("lp", lp), ("json", expected.to_string())] {
            std::fs::write(folder.join(stem).with_extension(extension), text).unwrap();
        }
    }
}

#[test]
fn a_failed_write_is_reported() {
    assert!(awkward(true).write_lp(&mut [0u8; 16][..]).is_err());
}

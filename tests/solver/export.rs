//! MPS and LP files. `.ci/check_export.py` has other solvers read the ones left behind here.

use std::collections::HashSet;
use std::path::Path;

use chancelp::distribution::Normal;
use chancelp::{ChanceProblem, LinearProgram, Sense};
use serde_json::json;

use crate::common::{Z_95, assert_close};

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

/// The MPS file and the LP file.
fn texts(program: &LinearProgram) -> (String, String) {
    let (mut mps, mut lp) = (Vec::new(), Vec::new());
    program.write_mps(&mut mps).unwrap();
    program.write_lp(&mut lp).unwrap();
    (String::from_utf8(mps).unwrap(), String::from_utf8(lp).unwrap())
}

/// Writes a program and its portable form, each with what a reader should find in it.
fn leave_files(stem: &str, program: &LinearProgram, optimum: f64) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("export");
    std::fs::create_dir_all(&folder).unwrap();
    let least = if program.sense() == Sense::Maximize { -optimum } else { optimum };
    for (program, portable, objective) in
        [(program, false, optimum), (&program.portable(), true, least)]
    {
        let variables = program
            .variables()
            .map(|it| json!([it.cost(), it.lower(), it.upper(), it.is_integer()]));
        let rows = program.rows().map(|row| json!([row.terms(), row.lower(), row.upper()]));
        let expected = json!({
            "objective": objective,
            "portable": portable,
            "maximize": program.sense() == Sense::Maximize,
            "constant": program.objective_constant(),
            "variables": variables.collect::<Vec<_>>(),
            "rows": rows.collect::<Vec<_>>(),
        });
        let path = folder.join(format!("{stem}{}", if portable { "-portable" } else { "" }));
        let (mps, lp) = texts(program);
        for (extension, text) in [("mps", mps), ("lp", lp), ("json", expected.to_string())] {
            std::fs::write(path.with_extension(extension), text).unwrap();
        }
    }
}

#[test]
fn awkward_names_become_distinct_words_and_numbers_read_back() {
    for (stem, maximize) in [("maximize", true), ("minimize", false)] {
        let program = awkward(maximize);
        let (mps, lp) = texts(&program);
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

        leave_files(stem, &program, program.solve().unwrap().objective());
    }
}

/// Buys up to 500 at 2 each, and enough for a normal demand if `risky`.
fn purchase(name: &str, sense: Sense, constant: f64, risky: bool) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let bought = model.variable(name, 0.0..=500.0);
    if sense == Sense::Maximize {
        model.maximize(2.0 * bought + constant)
    } else {
        model.minimize(2.0 * bought + constant)
    }
    if risky {
        let demand = model.random(Normal::new([100.0], [[400.0]]).unwrap());
        model.chance(bought.geq(demand[0]).probability_at_least(0.95).named("risk"));
    }
    model.build().unwrap()
}

#[test]
fn a_portable_program_minimises_and_has_its_constant_in_a_column() {
    let least = 2.0 * (100.0 + 20.0 * Z_95);
    let cases = [
        ("maximum", "stock", Sense::Maximize, 0.0, true, 1000.0),
        ("short-name", "buy", Sense::Minimize, 0.0, true, least),
        ("constant", "x", Sense::Minimize, 1000.0, true, least + 1000.0),
        ("name-taken", "constant", Sense::Maximize, -1500.0, true, -500.0),
        ("no-rows", "stock", Sense::Maximize, 7.0, false, 1007.0),
    ];
    for (stem, name, sense, constant, risky, optimum) in cases {
        let problem = purchase(name, sense, constant, risky);
        let program = problem.reduce(2).unwrap();
        let (portable, sign) =
            (program.portable(), if sense == Sense::Maximize { -1.0 } else { 1.0 });
        assert_eq!((portable.sense(), portable.objective_constant()), (Sense::Minimize, 0.0));
        let columns = portable.variables().map(|it| (it.name(), it.cost(), it.lower(), it.upper()));
        let expected = [(name, sign * 2.0, 0.0, 500.0), ("constant", sign * constant, 1.0, 1.0)];
        assert_eq!(columns.collect::<Vec<_>>(), expected[..if constant == 0.0 { 1 } else { 2 }]);
        assert_eq!(texts(&portable.portable()), texts(&portable));

        let solution = portable.solve().unwrap();
        assert_close(solution.objective(), sign * optimum, 1e-6);
        assert!(problem.check(solution.values()).unwrap().holds());
        leave_files(stem, &program, optimum);
    }
}

#[test]
fn a_portable_quantile_objective_keeps_its_level() {
    let mut model = ChanceProblem::builder();
    let held = model.variable("held", 1.0..=2.0);
    let gain = model.random(Normal::new([10.0], [[1.0]]).unwrap());
    model.maximize_assured(held * gain[0] + 5.0, 0.95);
    let program = model.build().unwrap().reduce(2).unwrap();
    let (solution, optimum) = (program.portable().solve().unwrap(), 25.0 - 2.0 * Z_95);
    assert_close(solution.objective(), -optimum, 1e-6);
    assert_eq!(solution.values().len(), 1);
    leave_files("quantile", &program, optimum);
}

#[test]
fn a_failed_write_is_reported() {
    assert!(awkward(true).write_lp(&mut [0u8; 16][..]).is_err());
}

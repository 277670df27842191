//! Reading MPS and LP files, and finding and removing the parts of a model.

mod quadratic;
mod writers;

use std::io::{self, Read};

use chancelp::distribution::Normal;
use chancelp::{ChanceProblem, Error, LinearProgram, ProblemBuilder, Sense};
use rand::RngExt;

use crate::common::{Z_95, assert_close, generator};

const FIXED: &str = include_str!("../models/fixed.mps");
const FREE: &str = include_str!("../models/free.mps");
const LP: &str = include_str!("../models/tour.lp");
const OPEN: f64 = f64::INFINITY;

type Reader = fn(&[u8]) -> chancelp::Result<ProblemBuilder>;
const READ_MPS: Reader = |bytes| ProblemBuilder::read_mps(bytes);
const READ_LP: Reader = |bytes| ProblemBuilder::read_lp(bytes);
const SAMPLES: [(Reader, &str); 3] = [(READ_MPS, FIXED), (READ_MPS, FREE), (READ_LP, LP)];

type Terms = Vec<(usize, f64)>;

/// A program without its names.
#[derive(Debug, PartialEq)]
struct Numbers {
    objective: (Sense, f64),
    /// Cost, bounds, and whether it is whole.
    variables: Vec<(f64, f64, f64, bool)>,
    rows: Vec<(f64, Terms, f64)>,
}

fn numbers(program: &LinearProgram) -> Numbers {
    Numbers {
        objective: (program.sense(), program.objective_constant()),
        variables: program
            .variables()
            .map(|x| (x.cost(), x.lower(), x.upper(), x.is_integer()))
            .collect(),
        rows: program.rows().map(|row| (row.lower(), row.terms().to_vec(), row.upper())).collect(),
    }
}

#[track_caller]
fn read(reader: Reader, file: impl AsRef<[u8]>) -> Numbers {
    numbers(&reader(file.as_ref()).unwrap().build().unwrap().reduce(2).unwrap())
}

#[track_caller]
fn assert_optimum(reader: Reader, file: &str, optimum: f64) {
    let solution = reader(file.as_bytes()).and_then(|model| model.build()?.solve());
    let objective = solution.map(|solution| solution.objective());
    assert!(
        objective.as_ref().is_ok_and(|value| (value - optimum).abs() < 1e-4),
        "{objective:?} from\n{file}"
    );
}

/// The model of the three samples, worked out from the formats' definitions.
fn tour() -> Numbers {
    Numbers {
        objective: (Sense::Maximize, 10.0),
        variables: vec![
            (1.5, 0.0, 4.0, false),
            (-2.0, -1.0, OPEN, false),
            (0.0, -OPEN, OPEN, false),
            (0.0, -OPEN, -2.0, false),
            (0.0, 0.0, OPEN, false),
            (0.0, 0.5, 0.5, false),
            (1.0, 0.0, 1.0, true),
            (-1.0, 2.0, OPEN, true),
            (0.0, 0.0, 1.0, true),
            (0.0, -3.0, 9.0, true),
        ],
        rows: vec![
            (2.0, vec![(0, 2.0)], 8.0),
            (-3.0, vec![(0, -0.5)], 1.0),
            (5.0, vec![(1, 10.0)], 7.0),
            (3.0, vec![(2, 1.0)], 5.0),
            (2.0, vec![(2, 0.3), (5, 1.0)], 2.0),
            (-OPEN, vec![(3, 4.0), (4, 1.0), (8, 1.0), (9, -1.0)], 0.0),
            (-OPEN, vec![(0, 7.0)], OPEN),
        ],
    }
}

#[test]
fn every_form_gives_the_same_model_however_it_was_saved() {
    for (reader, text) in SAMPLES {
        let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        let comment = text.as_bytes()[0];
        let variants: [Vec<u8>; 11] = [
            text.into(),
            text.trim_end().into(),
            text.to_lowercase().into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', " \t\n\n").into(),
            format!("{text}\u{1A}").into(),
            windows.clone().into(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            [&[comment], &b" Gr\xF6\xDFe in Latin-1\n"[..], text.as_bytes()].concat(),
        ];
        for (index, variant) in variants.iter().enumerate() {
            assert_eq!(read(reader, variant), tour(), "variant {index} of {text}");
        }
    }
    assert_eq!(read(READ_MPS, FREE.replace(' ', "\t")), tour());
    assert_eq!(read(READ_LP, LP.replace(' ', "\t")), tour());
    assert_eq!(read(READ_MPS, format!("{FREE}IMPORTANCES\nwhole 2\n")), tour());
}

#[test]
fn names_keep_their_spaces_and_their_order() {
    let model = READ_MPS(FIXED.as_bytes()).unwrap();
    let rows: Vec<&str> = model.list_constraints().map(|row| row.1).collect();
    assert_eq!(rows, ["at most", "at least", "up", "down", "equal", "plain", "a note"]);
    assert_eq!(model.list_variables().nth(1), model.variable_named("x 2").zip(Some("x 2")));
    assert_eq!((model.variable_named("X 2"), model.constraint_named("net gain")), (None, None));
}

#[test]
fn an_lp_file_may_use_keywords_as_names_and_leave_parts_out() {
    let file = "min\nst\n gen + bin >= 1\n end: <= 3\n 0 >= -5\n - x[1,2] = 2\nbounds\n gen <= 4\n bin free\nsemi\nEND";
    let expected = Numbers {
        objective: (Sense::Minimize, 0.0),
        variables: vec![(0.0, 0.0, 4.0, false), (0.0, -OPEN, OPEN, false), (0.0, 0.0, OPEN, false)],
        rows: vec![
            (1.0, vec![(0, 1.0), (1, 1.0)], OPEN),
            (-OPEN, vec![], 3.0),
            (-5.0, vec![], OPEN),
            (2.0, vec![(2, -1.0)], 2.0),
        ],
    };
    assert_eq!(read(READ_LP, file), expected);
}

#[test]
fn a_semicontinuous_variable_is_zero_or_within_its_bounds() {
    for (demand, optimum) in [(0.0, 0.0), (1.0, 3.0), (4.5, 4.5)] {
        let mps = format!(
            "ROWS\n N c\n G d\nCOLUMNS\n x c 1 d 1\nRHS\n r d {demand}\nBOUNDS\n LO b x 3\n SC b x 8\nENDATA"
        );
        let lp = format!("min x\nst x >= {demand}\nbounds\n3 <= x <= 8\nsemi-continuous\nx\nend");
        for model in [READ_MPS(mps.as_bytes()), READ_LP(lp.as_bytes())] {
            assert_close(
                model.unwrap().build().unwrap().solve().unwrap().objective(),
                optimum,
                1e-6,
            );
        }
    }
}

#[test]
fn what_we_write_we_read_back() {
    let names =
        ["x", "x", "two words", "End", "free", "e5", "1st", "größe", "", "RHS", "inf", "s.t."];
    let mut random = generator(13);
    for round in 0..40 {
        let mut number =
            || random.random_range(-1.0..1.0) * 10f64.powi(random.random_range(-40..20));
        let mut model = ChanceProblem::builder();
        let mut objective = chancelp::LinearExpression::from(number());
        for (index, name) in names.into_iter().enumerate() {
            let (low, high) = (-number().abs(), number().abs());
            let bounds = [low..=high, -OPEN..=low, high..=OPEN, -OPEN..=OPEN, low..=low];
            let variable = match (index + round) % 7 {
                5 => model.integer(name, 0.0..),
                6 => model.integer(name, -3.0..=7.0),
                kind => model.variable(name, bounds[kind].clone()),
            };
            objective += number() * variable;
            let side = if index == 0 { 0.0 * variable } else { number() * variable };
            let rows = [side.clone().leq(high), side.clone().geq(low), side.equals(number())];
            if round > 1 {
                model.constraint(rows[(index + round) % 3].clone().named(name));
            }
        }
        if round % 2 == 0 {
            model.maximize(objective)
        } else {
            model.minimize(objective)
        }
        let program = model.build().unwrap().reduce(2).unwrap();
        for (program, is_portable) in [(program.portable(), true), (program, false)] {
            let (mut mps, mut lp, mut expected) = (Vec::new(), Vec::new(), numbers(&program));
            program.write_mps(&mut mps).unwrap();
            program.write_lp(&mut lp).unwrap();
            if is_portable && expected.rows.is_empty() {
                expected.rows.push((0.0, Vec::new(), OPEN));
            }
            assert_eq!(read(READ_MPS, mps), expected);
            assert_eq!(read(READ_LP, lp), expected);
        }
    }
}

/// Each change is a piece of the file, its replacement, the line at fault and a part of the message.
fn assert_refused(
    reader: Reader,
    file: &str,
    is_invalid: bool,
    changes: &[(&str, &str, usize, &str)],
) {
    for &(old, new, expected, cause) in changes {
        let error = reader(file.replacen(old, new, 1).as_bytes()).map(drop).expect_err(new);
        let line = match error {
            Error::InvalidFile { line, .. } if is_invalid => line,
            Error::UnsupportedFile { line, .. } if !is_invalid => line,
            _ => panic!("{new}: {error:?}"),
        };
        assert!(line == expected && error.to_string().contains(cause), "{new}: {error}");
    }
}

#[test]
fn a_faulty_mps_file_gives_its_line_and_the_cause() {
    let changes = [
        ("MAXIMIZE", "BEST", 2, "MIN or MAX"),
        (" MAXIMIZE", "", 3, "lacks its value"),
        ("OBJNAME net_gain", "OBJNAME up", 4, "`up` is no row of kind N"),
        (" E up", " X up", 8, "`X` is no kind of row"),
        (" E down", " E up", 9, "`up` is declared on line 8"),
        ("at_most 2.", "at_most", 15, "each with its coefficient"),
        ("at_most 2.", "at_most 2 up 1", 15, "one or two rows"),
        ("at_most 2.", "utmost 2", 15, "`utmost` is not declared"),
        ("1.5", "1,5", 15, "decimal point"),
        ("1.5", "NaN", 15, "not a number"),
        ("1.5", "1e999", 15, "finite"),
        ("a_note 7", "at_most 7", 16, "two coefficients in row `at_most`"),
        (" plus plain", " x_1 plain", 20, "began on line 15"),
        (" plus plain", " pl\0us plain", 20, "U+0000"),
        (" m 'MARKER' 'INTORG'", "", 25, "has no INTORG"),
        ("'INTEND'", "'INTORG'", 25, "line 22 has no INTEND"),
        (" down 5", " up 5", 32, "two right-hand sides"),
        (" down 5", " down inf", 9, "limits inf and inf of row `down`"),
        ("RANGES", "RANGE", 34, "`RANGE` is no section"),
        ("RANGES", "RHS", 34, "comes twice"),
        ("set up", "set at_most", 36, "two ranges"),
        ("x_1 4", "x_1", 38, "has no value"),
        ("x_1 4", "x_1 -4", 38, "no lower bound"),
        ("UP b x_1", "XX b x_1", 38, "no kind of bound"),
        ("Infinity", "-2", 40, "between its bounds -1.0 and -2.0"),
        ("PL b plus", "PL b x_1", 44, "two upper bounds"),
        ("LO b counted 2", "FX b counted 2.5", 46, "no whole number"),
        ("ENDATA", "ENDATA\nQSECTION", 51, "after ENDATA"),
        ("ENDATA", "", 50, "without ENDATA"),
        ("ENDATA", "ENDATA\n UP b plus 1", 51, "after ENDATA"),
    ];
    assert_refused(READ_MPS, FREE, true, &changes);
    let changes = [
        ("1.0D1", "1.0X1", 17, "not a number"),
        ("    x 2 ", "   x 2  ", 17, "outside its columns"),
    ];
    assert_refused(READ_MPS, FIXED, true, &changes);
    let changes = [
        ("ENDATA", "QCMATRIX up\n x_1 x_1 1\nENDATA", 50, "quadratic constraint"),
        ("BOUNDS", "sos", 37, "special ordered sets"),
        ("'INTORG'", "'SOSORG'", 22, "`SOSORG`"),
        (" RHS equal", " other equal", 33, "second set, `other`"),
        ("PL b plus", "LO b plus 1\n SC b plus 1e30", 45, "semi-continuous variable `plus`"),
    ];
    assert_refused(READ_MPS, FREE, false, &changes);
}

#[test]
fn a_faulty_lp_file_gives_its_line_and_the_cause() {
    let changes = [
        ("Maximize", "max:", 2, "CPLEX LP"),
        ("1.5x_1", "1,5 x_1", 3, "`1,5` is not a number"),
        ("- 2 x_2", "2 x_2", 3, "found `2`"),
        ("- 2 x_2", "− 2 x_2", 3, "found `−"),
        ("2 x_2", "inf x_2", 3, "finite"),
        ("2 x_2", "1e308 x_2 - 1e308 x_2", 3, "`x_2` is not finite"),
        ("Subject To", "Constraints:", 5, "`Subject To`"),
        ("x_1 <= 8", "x_1 >= 8", 6, "twice"),
        ("x_1 <= 8", "x_1 <= 1", 6, "limits 2.0 and 1.0"),
        ("x_1 <= 8", "x_1 <= x_2", 6, "expected a number"),
        ("x_1 <= 8", "x_1 <= 8 + x_2", 6, "one number on its right"),
        ("x_1 <= 4", "x_1 <= -4", 15, "no lower bound"),
        ("x_1 <= 4", "x_1 4", 15, "`free` or a relation"),
        ("End", "", 27, "expected `End`"),
        ("End", "End\nx_1 <= 2", 28, "nothing after `End`"),
    ];
    assert_refused(READ_LP, LP, true, &changes);
    assert_refused(READ_LP, "min gen\ngenerals\n x\nend", true, &[(" x", " gen", 3, "rename")]);
    let changes = [
        ("+ 10", "+ [ x_1 ^ 2 ] / 2", 4, "not concave"),
        (" plain:", " plain: switch = 1 ->", 13, "indicator"),
        ("Bounds", "User Cuts", 14, "`User Cuts`"),
        ("Bounds", "Minimize", 14, "second objective"),
        ("Binaries", "General Constraints", 24, "`General Constraints`"),
        ("End", "SOS\n s: S1:: x_1:1 x_2:2\nEnd", 27, "`SOS`"),
    ];
    assert_refused(READ_LP, LP, false, &changes);
}

#[test]
fn what_is_no_model_file_is_refused() {
    let message = |reader: Reader, bytes: &[u8]| reader(bytes).unwrap_err().to_string();
    assert!(message(READ_MPS, b"\x1F\x8B\x08").contains("gzip"));
    assert!(
        message(READ_MPS, b"ROWS\n N gr\xF6\xDFe").contains("line 2: the text is not valid UTF-8")
    );
    assert!(message(READ_MPS, b"ROWS\n N cost\nENDATA").contains("without any variable"));
    assert!(message(READ_MPS, LP.as_bytes()).contains("MPS"));
    assert!(message(READ_LP, FREE.as_bytes()).contains("CPLEX LP"));
    assert!(message(READ_LP, b"").contains("line 1"));

    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::TimedOut.into())
        }
    }
    let outcome = ProblemBuilder::read_mps(FREE.as_bytes().chain(Broken));
    assert!(matches!(outcome, Err(Error::Read { kind: io::ErrorKind::TimedOut, .. })));
}

/// Set `CHANCELP_MUTATIONS` for a longer run.
#[test]
fn a_mutated_file_gives_a_valid_model_or_an_error_with_a_line() {
    let count = std::env::var("CHANCELP_MUTATIONS").map_or(6000, |text| text.parse().unwrap());
    let pieces = [
        "\n", " ", "\t", "-", "$", ":", "é", "\u{2003}", "inf", "1e308", "-1e30", "0", "SC",
        "\nsemi\n",
    ];
    let (mut random, mut accepted) = (generator(7), 0);
    for (reader, text) in SAMPLES.into_iter().chain(quadratic::SAMPLES).cycle().take(count) {
        let words: Vec<&str> = text.split_whitespace().chain(pieces).collect();
        let mut file = text.as_bytes().to_vec();
        for _ in 0..random.random_range(1..4) {
            let start = random.random_range(0..file.len());
            let end = file.len().min(start + random.random_range(0..6));
            let source = random.random_range(0..text.len() - 60);
            let piece = match random.random_range(0..5) {
                0 => Vec::new(),
                1 => vec![random.random()],
                2 => text.as_bytes()[source..source + 60].to_vec(),
                3 => pieces[random.random_range(0..pieces.len())].into(),
                _ => words[random.random_range(0..words.len())].into(),
            };
            file.splice(start..end, piece);
        }
        let shown = String::from_utf8_lossy(&file);
        match reader(&file) {
            Ok(model) => {
                model.build().unwrap_or_else(|error| panic!("{error} in\n{shown}"));
                accepted += 1;
            }
            Err(Error::InvalidFile { line, .. } | Error::UnsupportedFile { line, .. }) => {
                assert!((1..=shown.split(['\n', '\r']).count()).contains(&line), "{shown}");
            }
            Err(error) => panic!("{error} in\n{shown}"),
        }
    }
    assert!(accepted > count / 50, "too few mutants reach the end to test much: {accepted}");
}

#[test]
fn a_removed_row_leaves_the_other_handles_as_they_were() {
    let mut model = ChanceProblem::builder();
    let (x, y) = (model.variable("x", 0.0..), model.variable("y", 0.0..));
    model.maximize(2.0 * x + 3.0 * y);
    let gone = model.constraint((x + y + x + 4.0).leq(5.0).named("gone"));
    let (first, second) = (model.constraint(x.leq(4.0)), model.constraint(y.leq(6.0)));

    let (expression, lower, upper) = model.remove_constraint(gone).unwrap();
    assert_eq!(expression.terms().collect::<Vec<_>>(), [(x, 2.0), (y, 1.0)]);
    assert_eq!((lower, upper), (-OPEN, 1.0));
    assert!(model.remove_constraint(gone).is_none());
    assert_eq!(model.list_constraints().collect::<Vec<_>>(), [(first, "row 1"), (second, "row 2")]);
    let mut other = ChanceProblem::builder();
    let foreign = [(); 2].map(|()| other.constraint(x.leq(1.0)));
    assert!(model.remove_constraint(foreign[1]).is_none());

    let problem = model.build().unwrap();
    let solution = problem.solve().unwrap();
    let prices = solution.sensitivity().unwrap();
    assert_close(solution.objective(), 26.0, 1e-6);
    assert_close(solution.evaluate(expression).unwrap(), 14.0, 1e-6);
    assert!(solution.get(gone).is_none() && prices.shadow_price(gone).is_none());
    assert_eq!((solution[first].name(), solution[second].name()), ("row 1", "row 2"));
    assert_close(prices.shadow_price(first).unwrap(), 2.0, 1e-5);
    assert_close(prices.shadow_price(second).unwrap(), 3.0, 1e-5);
    assert_eq!((solution.constraints().len(), problem.reduce(2).unwrap().rows().len()), (2, 2));
}

#[test]
fn a_name_finds_the_first_that_is_still_there() {
    let mut model = ChanceProblem::builder();
    assert_eq!((model.variable_named("x"), model.constraint_named("twin")), (None, None));
    let x = [(); 2].map(|()| model.variable("x", ..))[0];
    let twins = [1.0, 2.0].map(|limit| model.constraint(x.leq(limit).named("twin")));
    assert_eq!((model.variable_named("x"), model.constraint_named("tw")), (Some(x), None));
    for twin in twins {
        assert_eq!(model.constraint_named("twin"), Some(twin));
        assert!(model.remove_constraint(twin).is_some());
    }
    assert_eq!(model.constraint_named("twin"), None);
}

#[test]
fn a_row_of_a_file_comes_back_with_random_terms() {
    let mut model = READ_LP(b"max x\nst\n load: 2 x <= 10\nend").unwrap();
    let row = model.constraint_named("load").unwrap();
    let (expression, _, upper) = model.remove_constraint(row).unwrap();
    let (x, noise) =
        (model.variable_named("x").unwrap(), model.random(Normal::standard(1).unwrap()));
    model.chance((expression + x * noise[0]).leq(upper).probability_at_least(0.95));
    assert_close(model.build().unwrap().solve().unwrap()[x], 10.0 / (2.0 + Z_95), 1e-5);
}

//! Past each stated limit comes an error, not an allocation. `.ci/run` runs this under a memory cap.

use std::io::{self, Read};

use chancelp::distribution::{Independent, Marginal, Normal, Scenarios, Simulator};
use chancelp::nalgebra::DMatrix;
use chancelp::{ChanceProblem, Error, Kernel, Law, Method, NormalGrid, ProblemBuilder, Settings};

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, word: &str) {
    let error = result.err().expect("the request was accepted");
    assert!(
        matches!(error, Error::LimitExceeded { .. }) && error.to_string().contains(word),
        "{error}"
    );
}

fn portfolio(law: impl Into<Law>, probability: f64) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let xi = model.random(law);
    let u = model.variables("u", xi.len(), 0.0..);
    model.maximize(u.sum());
    model.chance(u.dot(&xi).leq(1.0).probability_at_least(probability));
    model.build().unwrap()
}

#[test]
fn normals() {
    assert_refused(NormalGrid::cube(12, 16), "normals");
    assert_refused(NormalGrid::cube(2, usize::MAX), "normals");
    let problem = portfolio(Normal::standard(20_000).unwrap(), 0.9);
    assert_refused(
        problem.solve_with(&Settings::default().with_method(Method::grid(2))),
        "normals",
    );
}

#[test]
fn vertices() {
    let law = Normal::standard(7).unwrap();
    assert_refused(Kernel::new(&law, 0.9, &NormalGrid::cube(7, 4).unwrap()), "vertices");
    assert_refused(portfolio(law, 0.9).reduce(4), "vertices");
}

#[test]
fn dimension() {
    assert_refused(Normal::standard(1 << 40), "limit of 1000000");
    assert_refused(
        Independent::iid(Marginal::exponential(1.0).unwrap(), 1 << 40),
        "limit of 1000000",
    );
    assert_refused(Simulator::new(1 << 40, |_, _| {}), "limit of 1000000");
}

#[test]
fn draws() {
    let simulator = Simulator::new(3, |_, values| values.fill(1.0)).unwrap();
    assert_refused(simulator.freeze(1 << 40, 0), "limit of 250000000");
    assert_refused(
        Scenarios::draw(&Normal::standard(3).unwrap(), usize::MAX, 0),
        "limit of 250000000",
    );
    assert_refused(portfolio(simulator, 1.0 - 1e-10).solve(), "draws");
}

#[test]
fn terms() {
    let mut model = ChanceProblem::builder();
    let (u, xi) =
        (model.variables("u", 100_000, ..), model.random(Normal::standard(100_000).unwrap()));
    model.minimize_quantile(u.sum() * xi.sum(), 0.9);
    assert_refused(model.build(), "terms");
}

#[cfg(feature = "csv")]
#[test]
fn file_size() {
    use chancelp::table::{CsvReader, Table};
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("too-large.csv");
    // A file with a length but no content takes no room on the disk.
    std::fs::File::create(&path).unwrap().set_len(CsvReader::MAX_BYTES as u64 + 1).unwrap();
    let result = Table::from_path(&path);
    std::fs::remove_file(path).unwrap();
    assert!(result.unwrap_err().to_string().contains("limit"));
}

/// A pattern without end, which fails the test if much of it is read.
struct Endless {
    block: Vec<u8>,
    served: usize,
    allowed: usize,
}

fn endless(pattern: &[u8], mebibytes: usize) -> Endless {
    Endless { block: pattern.repeat(4096), served: 0, allowed: mebibytes << 20 }
}

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        assert!(self.served < self.allowed, "the stream is refused too late");
        let count = (&self.block[self.served % self.block.len()..]).read(buffer)?;
        self.served += count;
        Ok(count)
    }
}

#[test]
fn binary_data_for_a_model() {
    let every_byte: Vec<u8> = (0..=255).rev().collect();
    for pattern in [&every_byte[..], &[0], &[0xFF]] {
        let after = |start: &'static str| start.as_bytes().chain(endless(pattern, 1));
        let results = [
            ProblemBuilder::read_mps(after("")),
            ProblemBuilder::read_mps(after("NAME m\nROWS\n")),
            ProblemBuilder::read_lp(after("Minimize\n")),
        ];
        for result in results {
            assert!(result.unwrap_err().to_string().contains("binary data"));
        }
    }
}

#[test]
fn an_endless_line_for_a_model() {
    // Each undecodable byte takes three as text.
    assert_refused(ProblemBuilder::read_lp(endless(b"x\xFF\xFF\xFF", 110)), "268435456");
}

#[cfg(feature = "csv")]
#[test]
fn endless_data_for_a_table() {
    let message = |start: &str, rest: Endless| {
        chancelp::table::Table::from_reader(start.as_bytes().chain(rest)).unwrap_err().to_string()
    };
    assert!(message("", endless(&Vec::from_iter(0..=255), 1)).contains("binary data"));
    assert!(message("", endless(&[0], 5)).contains("length of a line"));
    let open_quotation = "1,2\n".repeat(2000) + "3,\"";
    let lines = endless(&[&[b'x'; 200][..], b"\n"].concat(), 20);
    assert!(message(&open_quotation, lines).contains("line 2001 opens a quotation"));
}

#[test]
fn values_of_counts() {
    assert_refused(Marginal::poisson(1e12), "values");
    let wide = Independent::iid(Marginal::poisson(1e8).unwrap(), 300).unwrap();
    assert_refused(portfolio(wide, 0.9).solve(), "counts in one sum");
}

#[test]
fn a_covariance_to_repair() {
    let mut matrix = DMatrix::identity(3_001, 3_001);
    matrix[(0, 1)] = 0.5;
    assert_refused(Normal::repaired(vec![0.0; 3_001], matrix), "to repair");
}

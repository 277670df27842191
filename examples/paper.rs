//! The two examples of Vasil'eva and Kan (2019), beside their published values and the true optima.

use chancelp::distribution::{Independent, Marginal, Scenarios};
use chancelp::{ChanceProblem, Error, Law, Method, Settings};

/// Maximise u₁ − 2u₂. The examples differ only in the first chance constraint's `limit`.
fn example(law: impl Into<Law>, limit: f64) -> Result<ChanceProblem, Error> {
    let mut model = ChanceProblem::builder();
    let u1 = model.variable("u1", 0.0..);
    let u2 = model.variable("u2", 0.0..);
    let xi = model.random(law);
    model.maximize(u1 - 2.0 * u2);
    model.constraint((u1 + u2).leq(1.0));
    model.chance((u1 * xi[0] - u2 * xi[1]).leq(limit).probability_at_least(0.9));
    model.chance((3.0 * u1 * xi[0] - u2 * xi[1]).leq(2.0).probability_at_least(0.7));
    model.build()
}

fn main() -> Result<(), Error> {
    let square = Independent::iid(Marginal::uniform(0.0, 1.0)?, 2)?;
    let draws = Scenarios::draw(&square, 1_000_000, 2019)?;
    // The published values are for N = 16 and 128: with exact quantiles, then with sampled ones.
    let examples = [
        ("First", 1.0, 20.0 / 21.0, [["0.9524", "0.9522"], ["0.9530", "0.9527"]]),
        ("Second", 0.5, 5.0 / 9.0, [["0.5556", "0.5556"], ["-", "-"]]),
    ];
    for (title, limit, optimum, published) in examples {
        let exact = example(square.clone(), limit)?;
        let sampled = example(draws.clone(), limit)?;
        println!(
            "{title} example: true optimum {optimum:.6}, default method {:.6}",
            exact.solve()?.objective()
        );
        println!("  quantiles     N  published   bare LP   checked  holds under the true law");
        for ((label, problem), published) in
            [("exact", &exact), ("10^6 draws", &sampled)].into_iter().zip(published)
        {
            for (intervals, published) in [4, 32].into_iter().zip(published) {
                let bare = problem.reduce(intervals)?.solve()?.objective();
                let checked = problem
                    .solve_with(&Settings::default().with_method(Method::grid(intervals)))?;
                let holds = if exact.check(checked.values())?.holds() { "yes" } else { "no" };
                println!(
                    "  {label:10} {:4} {published:>10} {bare:9.6} {:9.6}  {holds}",
                    4 * intervals,
                    checked.objective()
                );
            }
        }
        println!();
    }
    println!(
        "A plan checked on draws holds on those draws. For a promise about the law behind them,"
    );
    println!("pass them as `Observations`.");
    Ok(())
}

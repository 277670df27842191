//! Changing a model, and solving it again from an earlier answer.

use chancelp::distribution::{Normal, Observations, Scenarios, Student};
use chancelp::{
    ChanceProblem, Error, Event, Law, ProblemBuilder, Settings, Status, TradeOffPicture,
};

use crate::common::{Z_95, assert_close, uniforms};

#[test]
fn every_part_can_be_changed_through_its_old_handle() {
    let mut model = ChanceProblem::builder();
    let (made, lots) = (model.variable("made", 0.0..), model.integer("lots", 0.0..));
    let demand = model.random(Normal::new([100.0], [[400.0]]).unwrap());
    let gone = model.constraint(made.leq(1.0));
    let supply = model.constraint((made + 5.0).leq(50.0 * lots));
    model.remove_constraint(gone);
    let quantile = model.minimize_quantile(made + lots + demand[0], 0.5);
    let served = model.chance(made.geq(demand[0]).probability_at_least(0.5));
    let problem = model.build().unwrap();
    assert_close(problem.solve().unwrap().objective(), 203.0, 1e-6);
    assert_close(problem.to_builder().build().unwrap().solve().unwrap().objective(), 203.0, 1e-6);

    let mut edited = problem.to_builder();
    edited.set_law(&demand, Normal::new([200.0], [[100.0]]).unwrap());
    edited.set_probability(served, 0.95);
    edited.set_probability(quantile, 0.05);
    edited.set_limits(supply, ..=20.0);
    let solution = edited.clone().build().unwrap().solve().unwrap();
    assert_close(solution.objective(), 404.0, 1e-6);
    assert!(solution.get(gone).is_none() && solution[supply].holds());

    edited.clear_objective();
    edited.set_bounds(lots, 6.5..9.0);
    edited.minimize_mean(made - lots + demand[0]);
    let reopened = edited.build().unwrap().to_builder().build().unwrap().solve().unwrap();
    assert_close(reopened.objective(), 400.0 + 10.0 * Z_95 - 8.0, 1e-6);
    assert_close(reopened[served].probability(), 0.95, 1e-9);
}

#[test]
fn a_handle_that_a_builder_lacks_is_refused() {
    let mut model = ChanceProblem::builder();
    let (x, xi) = (model.variable("x", 0.0..), model.random(Normal::standard(2).unwrap()));
    model.minimize(x.squared());
    let mut larger = model.clone();
    let (y, other) = (larger.variable("y", ..), larger.random(Normal::standard(1).unwrap()));
    let row = larger.constraint(y.leq(1.0));
    assert_eq!(model.clone().build().unwrap().name(y), None);
    type Edit<'a> = &'a dyn Fn(&mut chancelp::ProblemBuilder);
    let edits: [Edit; 6] = [
        &|model| _ = model.constraint(y.leq(x)),
        &|model| _ = model.chance(x.geq(other[0]).probability_at_least(0.9)),
        &|model| model.set_bounds(y, ..),
        &|model| model.set_limits(row, ..),
        &|model| model.set_law(&other, Normal::standard(1).unwrap()),
        &|model| model.set_law(&[], Normal::standard(2).unwrap()),
    ];
    for edit in edits {
        let mut edited = model.clone();
        edit(&mut edited);
        assert!(matches!(edited.build(), Err(Error::ForeignHandle { .. })));
    }
    model.set_law(&xi, Normal::standard(3).unwrap());
    assert!(matches!(model.build(), Err(Error::SizeMismatch { .. })));
}

fn stocks(law: impl Into<Law>) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let (stock, demand) = (model.variables("stock", 3, ..), model.random(law));
    model.minimize(stock.dot([1.0, 2.0, 3.0]));
    model.chance(
        Event::all((0..3).map(|item| stock[item].geq(demand[item]))).probability_at_least(0.9),
    );
    model.build().unwrap()
}

#[test]
fn any_start_leads_to_as_good_a_plan() {
    let normal = Normal::standard(3).unwrap();
    let student =
        Student::new(5.0, [0.0; 3], [[1.0, 0.3, 0.0], [0.3, 1.0, 0.3], [0.0, 0.3, 1.0]]).unwrap();
    let laws: [(Law, f64); 3] = [
        (normal.clone().into(), 1e-5),
        (student.into(), 0.05),
        (Scenarios::draw(&normal, 200, 1).unwrap().into(), 1e-9),
    ];
    for (law, noise) in laws {
        let problem = stocks(law);
        let cold = problem.solve().unwrap();
        for start in [cold.values(), &[-9.0; 3], &[1e3; 3]] {
            let warm = problem.solve_with(&Settings::default().with_start(start)).unwrap();
            assert_close(warm.objective(), cold.objective(), noise);
        }
        for (start, cause) in [(&[0.0; 2][..], "start"), (&[f64::NAN; 3], "start")] {
            assert!(
                problem
                    .solve_with(&Settings::default().with_start(start))
                    .unwrap_err()
                    .to_string()
                    .contains(cause)
            );
        }
    }
}

#[test]
fn a_feasible_start_is_what_a_stop_returns() {
    let stop = Settings::default().with_progress(|_| std::ops::ControlFlow::Break(()));
    let problem = stocks(uniforms(0.0, 1.0, 3));
    assert_eq!(problem.solve_with(&stop).unwrap_err(), Error::Stopped);
    let solution = problem.solve_with(&stop.with_start([1.0, 1.0, 0.95])).unwrap();
    assert_eq!((solution.values(), solution.status()), (&[1.0, 1.0, 0.95][..], Status::Feasible));
}

#[test]
fn a_start_cannot_reach_the_test_of_observations() {
    let rows = Scenarios::draw(&Normal::standard(3).unwrap(), 1_000, 2).unwrap();
    let (fitted, problem) = (
        stocks(&rows).solve().unwrap(),
        stocks(Observations::new(rows.rows().collect::<Vec<_>>(), 0.95).unwrap()),
    );
    let warm = problem.solve_with(&Settings::default().with_start(fitted.values())).unwrap();
    assert_eq!(warm.values(), problem.solve().unwrap().values());
}

#[test]
fn a_trade_off_is_drawn_with_the_users_text_as_text() {
    let mut model = ChanceProblem::builder();
    let (stock, demand) = (model.variable("stock", ..=0.9), model.random(uniforms(0.0, 1.0, 1)));
    model.minimize(stock);
    let served = model.chance(stock.geq(demand[0]).probability_at_least(0.5));
    let levels = [0.8, 0.6, 0.95, 0.7];
    let results = model.build().unwrap().trade_off(served, &levels, &Settings::default());
    let picture = TradeOffPicture::default().with_title("<script>");
    let svg = picture.to_svg(&levels, &results).unwrap();
    assert!(svg.contains("&lt;script&gt;") && svg.contains("infeasible") && !svg.contains("bound"));
    // Cost equals level, so the three plans lie on a line that rises to the right.
    let curve = svg.lines().rfind(|line| line.contains("#146cc4\" stroke-width=\"2\"")).unwrap();
    let pixels: Vec<f64> = curve
        .split(['M', '"'])
        .nth_back(1)
        .unwrap()
        .split(' ')
        .map(|word| word.parse().unwrap())
        .collect();
    assert!(pixels[0] < pixels[4] && pixels[1] > pixels[5]);
    (0..2).for_each(|axis| {
        assert_close(pixels[axis] + pixels[axis + 4], 2.0 * pixels[axis + 2], 0.21)
    });
    assert!(matches!(picture.to_svg(&levels[1..], &results), Err(Error::SizeMismatch { .. })));
}

#[test]
fn a_removed_chance_constraint_can_become_the_objective() -> Result<(), chancelp::Error> {
    let mut model = ChanceProblem::builder();
    let made = model.variable("made", 0.0..=120.0);
    let demand = model.random(Normal::new([100.0], [[400.0]])?);
    let served = model.chance(made.geq(demand[0]).probability_at_least(0.95).named("served"));
    let later = model.chance(made.geq(0.1 * demand[0]).probability_at_least(0.9));
    let event = model.remove_chance(served).unwrap();
    let objective = model.maximize_probability(event);
    assert!(model.remove_chance(objective).is_none());
    let solution = model.build()?.solve()?;
    // One deviation above the mean.
    assert!((solution.objective() - 0.841_344_746).abs() < 1e-5);
    assert_eq!([solution[served].name(), solution[later].name()], ["served (removed)", "chance 1"]);
    Ok(())
}

#[test]
fn a_removed_row_comes_back_random_with_its_own_limits() -> Result<(), chancelp::Error> {
    let mut model = ChanceProblem::builder();
    let (made, open) = (model.variable("made", 0.0..), model.integer("open", 1.0..=1.0));
    model.minimize(2.0 * made);
    model.add_to_objective(5.0 * open);
    let row = model.constraint(made.geq(100.0));
    let (supply, lower, upper) = model.remove_constraint(row).unwrap();
    let noise = model.random(Normal::standard(1)?);
    model
        .chance((supply + noise[0]).between(lower, upper).probability_at_least(0.975).named("met"));

    let mut stale = model.clone();
    stale.set_limits(row, 1.0..);
    assert!(stale.build().unwrap_err().to_string().contains("its constraint was removed"));

    let solution = model.build()?.solve()?;
    assert!((solution.objective() - (5.0 + 2.0 * 101.959_964)).abs() < 1e-5);
    let prices = solution.sensitivity()?.to_string();
    let line: Vec<&str> = prices.lines().last().unwrap().split_whitespace().collect();
    // Twice the inverse of the density at the quantile.
    assert!(line[..2] == ["met", "-2"] && line[2].starts_with("34.22"), "{prices}");
    Ok(())
}

#[test]
fn a_missing_objective_or_a_probability_takes_no_more_terms() {
    let mut model = ChanceProblem::builder();
    let made = model.variable("made", 0.0..);
    let mut probability = model.clone();
    model.add_to_objective(made);
    assert!(model.build().unwrap_err().to_string().contains("no objective is set yet"));
    let demand = probability.random(Normal::standard(1).unwrap());
    probability.maximize_probability(made.geq(demand[0]));
    probability.add_to_objective(made);
    assert!(probability.build().unwrap_err().to_string().contains("is a probability"));
}

#[test]
fn a_spent_handle_edits_nothing() {
    for has_later_constraint in [false, true] {
        let mut model = ChanceProblem::builder();
        let stock = model.variable("stock", 0.0..=1000.0);
        let demand = model.random(Normal::new([100.0], [[400.0]]).unwrap());
        let spent = model.minimize_quantile(demand[0] - stock, 0.9);
        let served = stock.geq(demand[0]).probability_at_least(0.95);
        if has_later_constraint {
            model.chance(served.clone());
        }
        model.clear_objective();
        model.minimize(stock);
        model.chance(served);

        let problem = model.clone().build().unwrap();
        let solution = problem.solve().unwrap();
        assert!(solution.get(spent).is_none() && problem.with_probability(spent, 0.5).is_err());
        assert!(solution.sensitivity().unwrap().slack_price(spent).is_none());
        assert!(solution.backtest(spent, &Scenarios::new([[100.0]]).unwrap()).is_err());
        assert!(model.remove_chance(spent).is_none());
        model.set_probability(spent, 0.5);
        assert!(matches!(model.build(), Err(Error::ForeignHandle { .. })));
    }
}

#[test]
fn a_clone_does_not_know_its_twins_later_handles() {
    let mut model = ChanceProblem::builder();
    let shared = model.variable("shared", 0.0..=1.0);
    model.minimize(shared);
    let grow = |mut model: ProblemBuilder| {
        let (own, noise) = (model.variable("own", ..), model.random(Normal::standard(1).unwrap()));
        let row = model.constraint(own.geq(shared));
        let chance = model.chance(own.geq(noise[0]).probability_at_least(0.9));
        (model, own, noise, row, chance)
    };
    let (_, own, noise, row, chance) = grow(model.clone());
    let edits: [&dyn Fn(&mut ProblemBuilder); 6] = [
        &|model| model.set_bounds(own, 5.0..),
        &|model| model.set_limits(row, 5.0..),
        &|model| model.set_probability(chance, 0.5),
        &|model| model.set_law(&noise, Normal::standard(1).unwrap()),
        &|model| _ = model.constraint(own.leq(7.0)),
        &|model| _ = model.chance(shared.geq(noise[0]).probability_at_least(0.1)),
    ];
    for twin in [model.clone(), model.build().unwrap().to_builder()] {
        let mut twin = grow(twin).0;
        for edit in edits {
            let mut edited = twin.clone();
            edit(&mut edited);
            assert!(matches!(edited.build(), Err(Error::ForeignHandle { .. })));
        }
        assert!(twin.remove_constraint(row).is_none() && twin.remove_chance(chance).is_none());
        let solution = twin.build().unwrap().solve().unwrap();
        assert!(solution.get(own).is_none() && solution.get(row).is_none());
        assert!(solution.get(chance).is_none() && solution.get(shared).is_some());
    }
}

//! Directions that change nothing, and chains of rows: neither may bend a tolerance or a proof.

use chancelp::distribution::Normal;
use chancelp::{ChanceProblem, Error, LinearExpression, Status};

use crate::common::{Z_95, assert_close};

const LOADS: [f64; 3] = [70.0, 90.0, 60.0];
const LINES: [(usize, usize, f64); 3] = [(0, 1, 0.3), (1, 2, 0.21), (2, 0, 0.26)];

/// Three buses in a ring with no reference angle, and a fourth without load on a spur. The
/// variables are four angles, three outputs and three switches.
fn ring(angle_bound: f64) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let angle = model.variables("angle", 4, -angle_bound..=angle_bound);
    let (power, on) = (model.variables("power", 3, 0.0..=100.0), model.binaries("on", 3));
    let mut net: Vec<LinearExpression> = power.iter().map(|&power| 1.0 * power).collect();
    for (from, to, reactance) in LINES {
        let flow = 100.0 / reactance * (angle[from] - angle[to]);
        model.constraint(flow.clone().between(-90.0, 90.0));
        net[from] -= &flow;
        net[to] += &flow;
    }
    model.constraint((250.0 * (angle[3] - angle[0])).equals(0.0));
    for bus in 0..3 {
        model.constraint(net[bus].clone().equals(LOADS[bus]));
        model.constraint(power[bus].leq(100.0 * on[bus]));
    }
    let error = model.random(Normal::new([0.0], [[100.0]]).unwrap());
    model.chance((100.0 * on.sum() - power.sum()).geq(error[0]).probability_at_least(0.95));
    model.minimize(power.dot([20.0, 30.0, 50.0]) + 200.0 * on.sum());
    model.build().unwrap()
}

#[test]
fn free_angles_stay_near_zero_and_end_optimal() {
    for bound in [f64::INFINITY, 1e30, 1e12, 1e7] {
        let solution = ring(bound).solve().unwrap();
        // In merit order the units give 100, 100 and 20.
        assert_close(solution.objective(), 6_600.0, 1e-6);
        assert_eq!(solution.status(), Status::Optimal);
        assert!(solution.values()[..4].iter().all(|angle| angle.abs() < 1.0), "{solution}");
    }
}

#[test]
fn drift_buys_no_tolerance() {
    for bound in [f64::INFINITY, 1e12] {
        let problem = ring(bound);
        // With equal angles each bus serves itself.
        let holds = |shift: f64, spur: f64, shortfall: f64| {
            let angles = [shift, shift, shift, shift + spur];
            let point = [&angles[..], &[70.0 - shortfall, 90.0, 60.0], &[1.0; 3]].concat();
            problem.check(&point).unwrap().holds()
        };
        for shift in [0.0, 3.0, 1e3, 1e4] {
            assert!(holds(shift, 0.0, 0.0) && holds(shift, 0.0, 1e-7), "shift {shift}");
        }
        for shift in [0.0, 1e3, 1e5, 1e8, 8e10, 1e12] {
            assert!(!holds(shift, 0.0, 1e-3) && !holds(shift, 1e-3, 0.0), "shift {shift}");
        }
        // Here one rounding of an angle is several kilowatts.
        assert!(!holds(8e10, 0.0, 0.0));
    }
}

#[test]
fn contradictory_rows_do_not_hold_far_along_a_ray() {
    let mut model = ChanceProblem::builder();
    let u = model.variables("u", 2, ..);
    model.maximize(u[0]);
    model.constraint((u[0] - u[1]).leq(0.0));
    model.constraint((u[0] - u[1]).geq(1.0));
    let problem = model.build().unwrap();
    for far in [1e3, 1e9, 1e15, 1e20] {
        assert!(!problem.check(&[far + 1.0, far]).unwrap().holds(), "at {far}");
    }
    assert_eq!(problem.solve().unwrap_err(), Error::Infeasible);
}

/// A stock that is multiplied by `rate` in each period, and whose end meets a random need.
fn chain(periods: usize, rate: f64, most: f64, maximize: bool) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let (mut held, start) = [model.variable("start", 0.0..=most); 2].into();
    for _ in 0..periods {
        let next = model.variable("held", 0.0..);
        model.constraint((next - rate * held).equals(0.0));
        held = next;
    }
    let need = model.random(Normal::new([100.0], [[100.0]]).unwrap());
    if maximize {
        model.maximize(start);
        model.chance(held.leq(need[0]).probability_at_least(0.95));
    } else {
        model.minimize(start);
        model.chance(held.geq(need[0]).probability_at_least(0.95));
    }
    model.build().unwrap()
}

#[test]
fn a_chain_is_neither_infeasible_nor_unbounded() {
    for (periods, rate) in [(83, 0.8f64), (50, 0.7), (100, 0.5), (400, 0.9), (90, 1.3)] {
        for (maximize, end) in [(false, 100.0 + 10.0 * Z_95), (true, 100.0 - 10.0 * Z_95)] {
            let solution = chain(periods, rate, f64::INFINITY, maximize).solve().unwrap();
            assert_close(solution.objective() * rate.powi(periods as i32) / end, 1.0, 1e-6);
            assert_eq!(solution.status(), Status::Optimal, "{periods} periods at {rate}");
        }
        let needed = (100.0 + 10.0 * Z_95) / rate.powi(periods as i32);
        let short = chain(periods, rate, 0.999 * needed, false);
        assert_eq!(short.solve().unwrap_err(), Error::Infeasible, "{periods} periods at {rate}");
    }
}

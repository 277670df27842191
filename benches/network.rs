//! How time and memory grow with the size of a power network, from the model to the checked answer.
//!
//! The model is the chance-constrained DC optimal power flow of Bienstock, Chertkov and Harnett
//! (2014): generators share the wind's total error, and every line and generator holds at 99%.

mod timing;

use std::time::Instant;

use chancelp::distribution::{Generator, Normal};
use chancelp::nalgebra::DVector;
use chancelp::{BilinearExpression, ChanceProblem, LinearExpression, Solution, Variable};
use peak_alloc::PeakAlloc;
use rand::{RngExt, SeedableRng};
use timing::{Ending, Group};

#[global_allocator]
static MEMORY: PeakAlloc = PeakAlloc;

/// A network's shape: regions of so many buses, each a lattice with gaps and tied to an earlier region.
#[derive(Clone, Copy)]
struct Shape {
    region: usize,
    width: usize,
}

/// From the number of buses.
type ShapeOf = fn(usize) -> Shape;

/// The buses of a region, and its width, where there are several.
const REGION: usize = 240;
const WIDTH: usize = 15;
const TIES: usize = 3;
/// Each sixth bus has a generator.
const SPACING: usize = 6;
const FARMS: usize = 10;
const PROBABILITY: f64 = 0.99;
/// A larger network takes seconds, so it is solved only once.
const MAX_SAMPLED_BUSES: usize = 2_400;

struct Line {
    from: usize,
    to: usize,
    susceptance: f64,
    limit: f64,
}

struct Network {
    lines: Vec<Line>,
    demands: Vec<f64>,
    costs: Vec<f64>,
    /// For each farm, the angles when a unit flows from it to the first bus.
    farm_angles: Vec<DVector<f64>>,
}

impl Network {
    fn new(buses: usize, Shape { region: size, width }: Shape) -> Self {
        let mut random = Generator::seed_from_u64(1);
        let mut lines = Vec::new();
        for to in 1..buses {
            let (region, place) = (to / size, to % size);
            let is_first = place % width == 0;
            let across = (!is_first).then(|| to - 1);
            let along =
                (place >= width && (is_first || random.random_bool(0.4))).then(|| to - width);
            let tie = (region > 0 && place % (size / TIES) == 0)
                .then(|| (region - 1) / 2 * size + random.random_range(0..size));
            for from in [across, along, tie].into_iter().flatten() {
                let (susceptance, limit) =
                    (random.random_range(20.0..200.0), random.random_range(4.0..12.0));
                lines.push(Line { from, to, susceptance, limit });
            }
        }
        let farm_angles =
            (0..FARMS).map(|_| angles(&lines, buses, random.random_range(1..buses))).collect();
        let demands = (0..buses).map(|_| random.random_range(0.2..0.8)).collect();
        let costs = (0..buses / SPACING).map(|_| random.random_range(10.0..50.0)).collect();
        Self { lines, demands, costs, farm_angles }
    }

    fn solve(&self) -> Solution {
        let (buses, generators) = (self.demands.len(), self.costs.len());
        let mut model = ChanceProblem::builder();
        let wind = model.random(Normal::standard(FARMS).unwrap());
        let errors: Vec<BilinearExpression> =
            (0..FARMS).map(|farm| BilinearExpression::default() + 0.2 * wind[farm]).collect();
        let times_total = |variable: Variable, factor: f64| -> BilinearExpression {
            (0..FARMS).map(|farm| 0.2 * factor * variable * wind[farm]).sum()
        };
        let output = model.variables("output", generators, 0.0..=6.0);
        let share = model.variables("share", generators, 0.0..=1.0);
        let angle = model.variables("angle", buses, ..);
        let response = model.variables("response", buses, ..);
        model.minimize(
            (0..generators).map(|unit| self.costs[unit] * output[unit]).sum::<LinearExpression>(),
        );
        for (supply, angles, is_response) in [(&output, &angle, false), (&share, &response, true)] {
            let mut balances = vec![LinearExpression::default(); buses];
            (0..generators).for_each(|unit| balances[unit * SPACING] += supply[unit]);
            for line in &self.lines {
                let flow = line.susceptance * (angles[line.from] - angles[line.to]);
                balances[line.from] -= flow.clone();
                balances[line.to] += flow;
            }
            for (bus, balance) in balances.into_iter().enumerate() {
                let demand = if is_response { f64::from(bus == 0) } else { self.demands[bus] };
                model.constraint(balance.equals(demand));
            }
            model.constraint(angles[0].equals(0.0));
        }
        let mut limited = Vec::new();
        for unit in 0..generators {
            limited.push((times_total(share[unit], -1.0) + output[unit], 0.0, 6.0));
        }
        for &Line { from, to, susceptance, limit } in &self.lines {
            let mut flow = times_total(response[from], -susceptance)
                + times_total(response[to], susceptance)
                + susceptance * (angle[from] - angle[to]);
            for (error, angles) in errors.iter().zip(&self.farm_angles) {
                flow += susceptance * (angles[from] - angles[to]) * error.clone();
            }
            limited.push((flow, -limit, limit));
        }
        for (value, lower, upper) in limited {
            model.chance(value.clone().geq(lower).probability_at_least(PROBABILITY));
            model.chance(value.leq(upper).probability_at_least(PROBABILITY));
        }
        Ending::Optimal.require(model.build().unwrap().solve())
    }
}

/// The angles when a unit flows from `source` to the first bus, by conjugate gradients.
fn angles(lines: &[Line], buses: usize, source: usize) -> DVector<f64> {
    let (mut angles, mut residual) = (DVector::zeros(buses), DVector::<f64>::zeros(buses));
    (residual[source], residual[0]) = (1.0, -1.0);
    let mut direction = residual.clone();
    while residual.norm() > 1e-10 {
        let mut outflows = DVector::zeros(buses);
        for line in lines {
            let flow = line.susceptance * (direction[line.from] - direction[line.to]);
            outflows[line.from] += flow;
            outflows[line.to] -= flow;
        }
        let before = residual.norm_squared();
        let step = before / direction.dot(&outflows);
        angles += step * &direction;
        residual -= step * outflows;
        direction = &residual + residual.norm_squared() / before * direction;
    }
    angles
}

fn main() {
    env_logger::init();
    let mut criterion = timing::brief().configure_from_args();
    let regions = |_| Shape { region: REGION, width: WIDTH };
    let lattice = |buses: usize| Shape { region: buses, width: buses.isqrt() };
    let strip = |buses| Shape { region: buses, width: WIDTH };
    // At 24,000 buses the last two take most of a minute, or more.
    let families: [(_, ShapeOf, &[usize]); 3] = [
        ("network", regions, &[240, 2_400, 24_000]),
        ("lattice", lattice, &[240, 2_400]),
        ("strip", strip, &[240, 2_400]),
    ];
    for (name, shape, sizes) in families {
        let mut group = Group::new(&mut criterion, name);
        for &buses in sizes {
            let network = Network::new(buses, shape(buses));
            MEMORY.reset_peak_usage();
            let (before, start) = (MEMORY.current_usage_as_mb(), Instant::now());
            network.solve();
            let (time, peak) = (start.elapsed(), MEMORY.peak_usage_as_mb() - before);
            println!("{name}, {buses} buses: proved in {time:.2?}, with a peak of {peak:.1} MiB");
            if buses <= MAX_SAMPLED_BUSES {
                group.time(buses.to_string(), || network.solve());
            }
        }
    }
}

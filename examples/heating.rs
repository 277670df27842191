//! A controller that plans a room's heating a day ahead, each hour anew. The building is invented.
//!
//! The cost is the price of the heat plus a square that spares the boiler. The room must stay in its
//! comfort band for the whole day with 90% probability. Each plan starts from the last.

use chancelp::distribution::{Generator, Normal};
use chancelp::nalgebra::DMatrix;
use chancelp::rand::{RngExt, SeedableRng};
use chancelp::{BilinearExpression, ChanceProblem, Error, Event, QuadraticExpression, Settings};

const DAY: usize = 24;
const HOURS: usize = 24;
/// The share of its lead over the outside that the room keeps for an hour, and the degrees from one kWh.
const KEPT: f64 = 0.9;
const WARMING: f64 = 0.5;
const MOST_HEAT: f64 = 8.0;
const WEAR: f64 = 0.01;
const BAND: (f64, f64) = (19.0, 23.0);
const PROBABILITY: f64 = 0.9;
/// The deviation of what sun, doors and people add to the room in an hour, in degrees.
const DISTURBANCE: f64 = 0.25;
/// Days that are simulated to see how often a plan really holds.
const TRIALS: usize = 2_000;

fn outside(hour: usize) -> f64 {
    4.0 - 4.0 * (std::f64::consts::TAU * (hour as f64 - 3.0) / DAY as f64).cos()
}

fn price(hour: usize) -> f64 {
    if (7..21).contains(&(hour % DAY)) { 0.3 } else { 0.15 }
}

fn next_temperature(temperature: f64, hour: usize, heat: f64, disturbance: f64) -> f64 {
    KEPT * temperature + (1.0 - KEPT) * outside(hour) + WARMING * heat + disturbance
}

fn is_comfortable(temperature: f64) -> bool {
    (BAND.0..=BAND.1).contains(&temperature)
}

fn day_ahead(now: usize, temperature: f64, disturbances: &Normal) -> Result<ChanceProblem, Error> {
    let mut model = ChanceProblem::builder();
    let (heat, disturbance) =
        (model.variables("heat", DAY, 0.0..=MOST_HEAT), model.random(disturbances));
    let cost =
        (0..DAY).map(|ahead| price(now + ahead) * heat[ahead] + WEAR * heat[ahead].squared());
    model.minimize(cost.sum::<QuadraticExpression>());
    let (mut room, mut comfort) = (BilinearExpression::from(temperature), Vec::new());
    for ahead in 0..DAY {
        room = KEPT * room
            + (1.0 - KEPT) * outside(now + ahead)
            + WARMING * heat[ahead]
            + disturbance[ahead];
        comfort.push(room.clone().between(BAND.0, BAND.1).named(format!("hour {}", ahead + 1)));
    }
    model.chance(Event::all(comfort).probability_at_least(PROBABILITY).named("comfort"));
    model.build()
}

fn main() -> Result<(), Error> {
    let disturbances = Normal::new([0.0; DAY], DMatrix::identity(DAY, DAY) * DISTURBANCE.powi(2))?;
    let (mut generator, mut settings) = (Generator::seed_from_u64(1), Settings::default());
    let (mut temperature, mut comfortable_hours, mut held_days) = (21.0, 0, 0);
    println!("hour   room   heat   the day's plan holds");
    for hour in 0..HOURS {
        let mut plan =
            day_ahead(hour, temperature, &disturbances)?.solve_with(&settings)?.values().to_vec();
        let holds = |day: Vec<f64>| {
            let mut room = temperature;
            (0..DAY).all(|ahead| {
                room = next_temperature(room, hour + ahead, plan[ahead], day[ahead]);
                is_comfortable(room)
            })
        };
        let held = (0..TRIALS)
            .map(|_| generator.sample(&disturbances))
            .map(holds)
            .filter(|&holds| holds)
            .count();
        if hour % 2 == 0 {
            println!(
                "{hour:4} {temperature:6.2} {:6.2}   {:.1}%",
                plan[0],
                100.0 * held as f64 / TRIALS as f64
            );
        }
        let today: Vec<f64> = generator.sample(&disturbances);
        temperature = next_temperature(temperature, hour, plan[0], today[0]);
        comfortable_hours += usize::from(is_comfortable(temperature));
        held_days += held;
        plan.rotate_left(1);
        settings = settings.with_start(plan);
    }
    println!(
        "\nThe plans kept the band for a whole day in {:.1}% of the trials; {:.0}% was asked.",
        100.0 * held_days as f64 / (HOURS * TRIALS) as f64,
        100.0 * PROBABILITY
    );
    println!(
        "Planning anew each hour, the room was comfortable in {comfortable_hours} of {HOURS} hours."
    );
    Ok(())
}

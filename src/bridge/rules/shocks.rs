//! Rules on the uncorrelated shocks z behind ξ = μ + R'z.
//!
//! R is triangular in the order in which values are seen, so the first values tell just the first shocks. A rule
//! that sees those has the slopes w = Ru on them, and its variance is ‖w‖² in place of a dense form.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use crate::bridge::contract::{Bridge, Lowering};
use crate::engine::Clock;
use crate::error::Result;
use crate::law::{ChanceRow, Hull, Source};
use crate::model::{Model, Rule};
use crate::numeric::affine::{Affine, Slope};
use crate::numeric::metric::Metric;
use crate::numeric::order;
use crate::numeric::root::{DEPENDENT, Root};
use crate::numeric::shape::Shape;
use crate::verify::{Plan, Verifier};

/// With more random values, a dense root would cost more than it saves.
const MAX_VALUES: usize = 1_000;
/// A shock that is a smaller share of its value would need slopes that lose their digits on the way back.
const MIN_SHOCK: f64 = 1e-5;

struct Shocks {
    /// Its columns are the components in the order in which they are seen.
    root: Root,
    /// The column of each component.
    places: HashMap<usize, usize>,
    /// For each rule, the variable of each of the first columns. A pivot's becomes the slope on its shock.
    rules: Vec<Vec<usize>>,
    /// For each such variable, its rule and its column.
    owners: HashMap<usize, (usize, usize)>,
}

pub(in crate::bridge) fn whiten(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    if lowering.model.rules.is_empty() || lowering.keeps_variables {
        return Ok(None);
    }
    let (mut all, mut origins) = (Vec::new(), Vec::new());
    for (law, source) in lowering.instance.sources.iter().enumerate() {
        if let Some(shocks) = Shocks::new(&lowering.model, law, source)
            && let Some(model) = shocks.rewritten(&lowering.model, law, source)
        {
            lowering.model = Arc::new(model);
            all.push(shocks);
            origins.push(law);
        }
    }
    if all.is_empty() {
        return Ok(None);
    }
    lowering.instance = lowering.instance.rewritten(lowering.model.clone(), &origins)?;
    Ok(Some(Arc::new(all)))
}

impl Shocks {
    fn new(model: &Model, law: usize, source: &Source) -> Option<Self> {
        // A training sample is of the values, and not of the shocks.
        source
            .law
            .shocks(1)
            .filter(|_| source.sample.is_none() && !matches!(*source.shape, Shape::Diagonal(_)))?;
        let is_plain = |rule: &&Rule| {
            rule.slopes().all(|(slope, value)| value.law == law && model.variables[slope].is_free())
        };
        let mut counts: BTreeMap<usize, usize> = BTreeMap::new();
        model
            .rules
            .iter()
            .filter(is_plain)
            .flat_map(|rule| &rule.seen)
            .for_each(|value| *counts.entry(value.component).or_default() += 1);
        counts.first_key_value()?;
        model
            .slopes()
            .filter(|own| own.0 == law)
            .flat_map(|own| &*own.1.components)
            .for_each(|&own| _ = counts.entry(own).or_default());
        let mut order: Vec<usize> = counts.keys().copied().collect();
        order::sort(&mut order, |component| -(counts[component] as f64));
        let places: HashMap<usize, usize> = order.iter().copied().zip(0..).collect();
        let on_first = |rule: &Rule| {
            let mut variables = vec![0; rule.seen.len()];
            rule.slopes().try_for_each(|(slope, value)| {
                variables.get_mut(places[&value.component]).map(|own| *own = slope)
            })?;
            Some(variables)
        };
        let rules: Vec<Vec<usize>> =
            model.rules.iter().filter(is_plain).filter_map(on_first).collect();
        (order.len() <= MAX_VALUES && rules.iter().any(|rule| rule.len() > 1)).then_some(())?;
        let metric = Metric { shape: source.shape.clone(), components: order.into() };
        let root = Root::echelon(&mut metric.axes());
        let is_large = |(shock, &place): (usize, &usize)| {
            root.column(place)[shock] >= MIN_SHOCK * metric.width(place)
        };
        root.pivots.iter().enumerate().all(is_large).then_some(())?;
        let owners = rules.iter().enumerate().flat_map(|(rule, own)| {
            own.iter().enumerate().map(move |(place, &slope)| (slope, (rule, place)))
        });
        Some(Self { root, places, owners: owners.collect(), rules })
    }

    fn is_in(&self, slope: &Slope) -> bool {
        slope.columns.iter().any(|column| self.owners.contains_key(&column.0))
    }

    /// The weights of the shocks. `None` if a rule's slopes are in it other than as a multiple of the rule.
    fn slope(&self, slope: &Slope) -> Option<Slope> {
        let (own, columns): (Vec<_>, Vec<_>) =
            slope.columns.iter().cloned().partition(|column| self.owners.contains_key(&column.0));
        let others = Slope { columns, ..slope.clone() }.weights();
        let others: Vec<(usize, &Affine)> = slope
            .components
            .iter()
            .map(|own| self.places[own])
            .zip(&others)
            .filter(|own| *own.1 != Affine::default())
            .collect();
        let weight = |shock: usize| {
            Affine::combination(
                others.iter().map(|&(place, own)| (self.root.column(place)[shock], own)),
                DEPENDENT,
            )
        };
        let mut weights: Vec<Affine> = (0..self.root.pivots.len()).map(weight).collect();
        for run in own.chunk_by(|a, b| self.owners[&a.0].0 == self.owners[&b.0].0) {
            let factor = run[0].1[0].1;
            for (variable, column) in run {
                let ((rule, place), &[(position, value)]) = (self.owners[variable], &column[..])
                else {
                    return None;
                };
                (run.len() == self.rules[rule].len()
                    && value == factor
                    && self.places[&slope.components[position]] == place)
                    .then_some(())?;
                if let Ok(shock) = self.root.pivots.binary_search(&place) {
                    weights[shock].terms.push((*variable, factor));
                }
            }
        }
        Some(Slope::of_weights(weights.into_iter().enumerate()))
    }

    /// The model with the shocks as a further random vector, in all that these rules are part of.
    fn rewritten(&self, written: &Model, law: usize, source: &Source) -> Option<Model> {
        written.slopes().all(|own| own.0 == law || !self.is_in(own.1)).then_some(())?;
        let (mut model, new) = (written.clone(), written.laws.len());
        model.laws.push(source.law.shocks(self.root.pivots.len())?);
        let chances =
            model.chances.iter_mut().map(|own| (&mut own.law, Vec::from_iter(&mut own.rows)));
        let losses = model
            .losses
            .iter_mut()
            .map(|own| (&mut own.law, own.maxima.iter_mut().flatten().collect()));
        for (law, rows) in chances
            .chain(losses)
            .filter(|own| own.1.iter().any(|row: &&mut ChanceRow| self.is_in(&row.slope)))
        {
            *law = new;
            for row in rows {
                (row.offset, row.slope) =
                    (row.cut(&row.gather(&source.center)), Arc::new(self.slope(&row.slope)?));
            }
        }
        for balance in model
            .constraints
            .iter_mut()
            .flat_map(|row| &mut row.balances)
            .filter(|own| self.is_in(&own.slope))
        {
            (balance.law, balance.slope) = (new, Arc::new(self.slope(&balance.slope)?));
            balance.hull = Arc::new(Hull::full(&balance.slope.components));
        }
        // A value that earlier ones determine brings no shock.
        for (&slope, _) in
            self.owners.iter().filter(|own| self.root.pivots.binary_search(&own.1.1).is_err())
        {
            (model.variables[slope].lower, model.variables[slope].upper) = (0.0, 0.0);
        }
        let is_centered =
            model.linear_parts().flatten().all(|term| !self.owners.contains_key(&term.0));
        is_centered.then_some(model)
    }

    /// The variable that is a rule's slope on each of the first shocks.
    fn on_shocks(&self, rule: &[usize]) -> impl Iterator<Item = usize> {
        self.root.pivots.iter().map_while(|&place| rule.get(place).copied())
    }
}

impl Bridge for Vec<Shocks> {
    fn lower_point(&self, point: &mut Vec<f64>, _: &Verifier, _: &Clock) -> Result<()> {
        for (shocks, rule) in
            self.iter().flat_map(|own| own.rules.iter().map(move |rule| (own, rule)))
        {
            let slopes: Vec<f64> =
                rule.iter().map(|&slope| std::mem::take(&mut point[slope])).collect();
            shocks
                .on_shocks(rule)
                .zip(shocks.root.times(0.., &slopes))
                .for_each(|(slope, value)| point[slope] = value);
        }
        Ok(())
    }

    fn restore(&self, Plan { values, .. }: &mut Plan) {
        for (shocks, rule) in
            self.iter().flat_map(|own| own.rules.iter().map(move |rule| (own, rule)))
        {
            let white: Vec<f64> = shocks.on_shocks(rule).map(|slope| values[slope]).collect();
            rule.iter()
                .zip(shocks.root.unwhiten(&white))
                .for_each(|(&slope, value)| values[slope] = value + 0.0);
        }
    }
}

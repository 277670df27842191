//! Validates expressions against the variables and distributions of a model.

use std::sync::Arc;

use super::builder::AddedConstraint;
use super::certainty::require_level;
use super::expression::{Atom, Label, Sum, Term};
use super::{
    Balance, ChanceConstraint, ConvexExpression, ConvexTerm, Function, Handles, LinearRow,
    MeanTerm, Objective, Sense, VariableData,
};
use crate::error::{
    Error, Result, require_finite, require_probability, require_some, require_valid,
};
use crate::law::{Chance, ChanceRow, Law, Loss, Route};
use crate::numeric::affine::{Affine, Slope, columns_of, merge};
use crate::numeric::order;
use crate::numeric::rounding::decimal_sum;

pub(super) fn require_bounds(item: impl std::fmt::Display, lower: f64, upper: f64) -> Result<()> {
    if lower != f64::NEG_INFINITY {
        require_finite(format_args!("the lower bound of {item}"), lower)?;
    }
    if upper != f64::INFINITY {
        require_finite(format_args!("the upper bound of {item}"), upper)?;
    }
    if lower > upper {
        return Err(Error::CrossedBounds { item: item.to_string(), lower, upper });
    }
    Ok(())
}

/// What an expression's handles must belong to.
pub(super) struct Scope<'a> {
    pub(super) handles: &'a Handles,
    pub(super) variables: &'a [VariableData],
    pub(super) laws: &'a [Law],
    /// Those of the terms so far.
    pub(super) losses: Vec<Loss>,
}

/// The signs that the weight of a convex term may have, and the rule that says so.
#[derive(Clone, Copy)]
pub(super) struct Curvature {
    pub(super) may_be: [bool; 2],
    pub(super) rule: &'static str,
}

impl Curvature {
    fn require(self, item: impl std::fmt::Display, weight: f64) -> Result<()> {
        match weight == 0.0 || self.may_be[usize::from(weight > 0.0)] {
            true => Ok(()),
            false => Err(Error::invalid(item, format_args!("it is {weight}, but {}", self.rule))),
        }
    }
}

impl Scope<'_> {
    /// Validates a sum's handles, and takes out its part without random values.
    pub(super) fn affine(&self, item: &str, sum: &mut Sum) -> Result<Affine> {
        if let Some(mut fault) = sum.fault.take() {
            if let Error::SizeMismatch { item: part, .. }
            | Error::InvalidParameter { item: part, .. }
            | Error::LimitExceeded { item: part, .. } = &mut *fault
            {
                *part = format!("{part} in {item}");
            }
            return Err(*fault);
        }
        if !sum.convex.is_empty() {
            return Err(Error::invalid(
                item,
                "it has convex terms, which fit only into a constraint or an objective",
            ));
        }
        let mut variables =
            sum.linear.iter().map(|term| term.0).chain(sum.products.iter().map(|term| term.0.0));
        if !(variables.all(|variable| self.handles.variable_index(variable).is_some())
            && sum.random_values().all(|value| self.handles.law_index(value).is_some()))
        {
            return Err(Error::ForeignHandle { item: item.into() });
        }
        let terms =
            merge(sum.linear.drain(..).map(|(variable, value)| (variable.index, value)).collect());
        for &(index, value) in &terms {
            let name = &self.variables[index].name;
            require_finite(format_args!("the coefficient of `{name}` in {item}"), value)?;
        }
        if sum.random.is_empty() && sum.products.is_empty() {
            require_finite(format_args!("the constant in {item}"), sum.constant)?;
        }
        Ok(Affine { terms, constant: sum.constant })
    }

    /// The same where nothing may be random. The expression of a removed balance is, despite its type.
    fn deterministic(&self, item: &str, mut sum: Sum) -> Result<Affine> {
        require_valid(sum.random_values().next().is_none(), item, "it has random values")?;
        self.affine(item, &mut sum)
    }

    pub(super) fn objective(
        &mut self,
        sense: Sense,
        expression: ConvexExpression,
    ) -> Result<Objective> {
        /// How errors refer to the objective.
        const ITEM: &str = "the objective";
        let mut linear = expression.0;
        let convex = std::mem::take(&mut linear.convex);
        let mut objective = Objective::linear(sense, self.affine(ITEM, &mut linear)?);
        let plain = merge(linear.random).into_iter().map(|(value, weight)| (value, None, weight));
        let products = merge(linear.products).into_iter();
        let products = products.map(|((own, value), weight)| (value, Some(own.index), weight));
        for (value, variable, coefficient) in plain.chain(products) {
            let item =
                format!("random value {} of vector {} in {ITEM}", value.component, value.law);
            require_finite(format_args!("the coefficient of {item}"), coefficient)?;
            let law = &self.laws[value.law];
            let has_formulas =
                law.knowledge().has_formula() || law.capabilities().marginals().is_some();
            if has_formulas && law.capabilities().mean(value.component).is_none() {
                return Err(Error::invalid(item, "its law has no mean, or does not give one"));
            }
            objective.means.push(MeanTerm { value, variable, coefficient });
        }
        let rule = "squares and other convex terms are added to what is minimised, and taken from what is maximised";
        let curvature =
            Curvature { may_be: [sense == Sense::Maximize, sense == Sense::Minimize], rule };
        (objective.convex, objective.function.constant) =
            self.convex(ITEM, convex, curvature, objective.function.constant)?;
        // The engines take these as a quadratic objective.
        let is_plain = |term: &mut ConvexTerm| {
            term.label.is_none() && matches!(term.function, Function::Squares(_))
        };
        if let Some(Function::Squares(roots)) =
            objective.convex.extract_if(.., is_plain).map(|term| term.function).next()
        {
            objective.squares = roots;
        }
        Ok(objective)
    }

    /// Validates some terms, and adds to `constant` the squares that have no variable. The others become one
    /// term for each name and sign.
    pub(super) fn convex(
        &mut self,
        owner: &str,
        terms: Vec<Term>,
        curvature: Curvature,
        mut constant: f64,
    ) -> Result<(Vec<ConvexTerm>, f64)> {
        let (mut valid, mut squares) =
            (Vec::new(), Vec::<(f64, Option<Label>, Vec<Affine>)>::new());
        for (number, Term { weight, label, atom }) in terms.into_iter().enumerate() {
            let item = self.term_item(owner, number, label.as_ref(), &atom);
            let of_weight = format!("the weight of {item}");
            require_finite(&of_weight, weight)?;
            let all = |sums: Vec<Sum>| -> Result<Arc<[Affine]>> {
                require_some(&item, sums.len())?;
                sums.into_iter().map(|sum| self.deterministic(&item, sum)).collect()
            };
            let functions = match atom {
                Atom::Maximum(pieces) => vec![Function::Maximum(all(pieces)?)],
                Atom::Norm(entries) => vec![Function::Norm(all(entries)?)],
                Atom::Risk(maxima, level) => self.risk(item, maxima, level)?,
                Atom::MeanSquare(sum) => {
                    let mut law = None;
                    let (maxima, law) =
                        (vec![vec![self.row(&item, *sum, &mut law)?]], law.unwrap_or_default());
                    let loss = Loss {
                        item,
                        law,
                        maxima,
                        level: None,
                        is_squared: true,
                        route: Route::Sample,
                    };
                    self.losses.push(loss.routed(&self.laws[law])?);
                    vec![Function::Risk(self.losses.len() - 1)]
                }
                Atom::Square(sum) => {
                    let (own, mut root) = (self.deterministic(&item, *sum)?, Affine::default());
                    if (own.terms.is_empty() || weight == 0.0) && label.is_none() {
                        constant += weight * own.constant * own.constant;
                        continue;
                    }
                    curvature.require(of_weight, weight)?;
                    // A named square counts with its weight in its expression, and the rest is the term's.
                    let inner = label.as_ref().map_or(weight, |label| label.weight).abs();
                    root.add_scaled(inner.sqrt(), &own);
                    let size = root
                        .terms
                        .iter()
                        .map(|term| term.1)
                        .chain([root.constant])
                        .map(|value| value * value);
                    require_finite(format_args!("the size of {item}"), size.sum())?;
                    let outer = if inner > 0.0 { weight / inner } else { 0.0 };
                    let label = label.map(|label| Label { weight: label.weight.signum(), ..label });
                    let is_alike = |other: &&mut (f64, Option<Label>, _)| match (&other.1, &label) {
                        (Some(other), Some(own)) => Arc::ptr_eq(&other.name, &own.name) && other.member < own.member && other.weight == own.weight,
                        (other, own) => other.is_none() && own.is_none(),
                    } && (other.0 - outer).abs() <= 4.0 * f64::EPSILON * outer.abs();
                    match squares.iter_mut().rev().find(is_alike) {
                        Some(group) => group.2.push(root),
                        None => squares.push((outer, label, vec![root])),
                    }
                    continue;
                }
            };
            for (part, function) in functions.into_iter().enumerate() {
                if !function.is_affine(&self.losses) {
                    curvature.require(&of_weight, weight)?;
                }
                let label = label.clone().map(|label| Label {
                    member: label.member + (part << (usize::BITS / 2)),
                    ..label
                });
                valid.push(ConvexTerm { weight, label, function });
            }
        }
        let square = |(weight, label, roots): (f64, _, Vec<Affine>)| ConvexTerm {
            weight,
            label,
            function: Function::Squares(roots.into()),
        };
        valid.extend(squares.into_iter().map(square));
        require_finite(format_args!("the constant in {owner}"), constant)?;
        Ok((valid, constant))
    }

    /// How errors refer to a term: by its name, or else its kind, its number and one of its variables.
    fn term_item(&self, owner: &str, number: usize, label: Option<&Label>, atom: &Atom) -> String {
        let (kind, first) = match atom {
            Atom::Square(sum) => ("square", Some(&**sum)),
            Atom::MeanSquare(sum) => ("mean square", Some(&**sum)),
            Atom::Maximum(pieces) => ("maximum or absolute value", pieces.first()),
            Atom::Norm(entries) => ("norm", entries.first()),
            Atom::Risk(maxima, level) => {
                (level.map_or("mean", |_| "CVaR"), maxima.iter().flatten().next())
            }
        };
        let variables = first.into_iter().flat_map(|sum| {
            sum.linear.iter().map(|term| term.0).chain(sum.products.iter().map(|term| term.0.0))
        });
        match (label, variables.filter_map(|own| self.handles.variable_index(own)).min()) {
            (Some(label), _) => format!("the {kind} `{}` in {owner}", label.name),
            (None, Some(index)) => {
                format!("{kind} {number} of {owner}, the one with `{}`", self.variables[index].name)
            }
            (None, None) => format!("{kind} {number} of {owner}"),
        }
    }

    /// A mean or a CVaR. Without random values it is the sum of its maxima, and a linear mean has a part for each
    /// random vector.
    fn risk(
        &mut self,
        item: String,
        mut maxima: Vec<Vec<Sum>>,
        level: Option<f64>,
    ) -> Result<Vec<Function>> {
        level.map_or(Ok(()), |level| {
            require_probability(format_args!("the level of {item}"), level)
        })?;
        if let ([pieces], None) = (&mut maxima[..], level)
            && let [piece] = &mut pieces[..]
            && let Some(other) = piece.split_off_other_vectors()
        {
            return Ok([
                self.risk(item.clone(), maxima, None)?,
                self.risk(item, vec![vec![other]], None)?,
            ]
            .concat());
        }
        let (mut law, mut rows) = (None, Vec::new());
        for pieces in maxima {
            require_some(&item, pieces.len())?;
            rows.push(
                pieces
                    .into_iter()
                    .map(|sum| self.row(&item, sum, &mut law))
                    .collect::<Result<Vec<_>>>()?,
            );
        }
        let Some(law) =
            law.filter(|_| rows.iter().flatten().any(|row| !row.slope.components.is_empty()))
        else {
            let maximum = |pieces: Vec<ChanceRow>| {
                Function::Maximum(pieces.into_iter().map(|row| row.offset).collect())
            };
            return Ok(rows.into_iter().map(maximum).collect());
        };
        self.losses.push(
            Loss { item, law, maxima: rows, level, is_squared: false, route: Route::Sample }
                .routed(&self.laws[law])?,
        );
        Ok(vec![Function::Risk(self.losses.len() - 1)])
    }

    pub(super) fn constraint(&mut self, constraint: AddedConstraint) -> Result<LinearRow> {
        let AddedConstraint { name, mut sum, lower, upper } = constraint;
        let (item, convex) = (format!("constraint `{name}`"), std::mem::take(&mut sum.convex));
        let Affine { terms, constant } = self.affine(&item, &mut sum)?;
        require_bounds(&item, lower, upper)?;
        let rule = "a convex term must lie on the smaller side of one inequality";
        let curvature =
            Curvature { may_be: [upper == f64::INFINITY, lower == f64::NEG_INFINITY], rule };
        let (convex, constant) = self.convex(&item, convex, curvature, constant)?;
        let [lower, upper] = [lower, upper].map(|limit| decimal_sum([limit, -constant]));
        require_bounds(&item, lower, upper)?;
        let mut balances = Vec::new();
        while let Some(value) = { sum.random_values().next() } {
            require_valid(
                lower == upper && convex.is_empty(),
                &item,
                "it has random values, so it must be an equation without convex terms",
            )?;
            let rest = sum.split_off_other_vectors().unwrap_or_default();
            let slope = Arc::new(self.slope(&item, std::mem::replace(&mut sum, rest))?);
            balances.push(Balance { law: value.law, slope, hull: Arc::default() });
        }
        Ok(LinearRow { name, terms, convex, balances, lower, upper, ..LinearRow::default() })
    }

    /// A random row. Its vector must be `law`, if that is settled, and settles it otherwise.
    fn row(&self, item: &str, mut sum: Sum, law: &mut Option<usize>) -> Result<ChanceRow> {
        let offset = self.affine(item, &mut sum)?;
        if sum.random_values().any(|value| *law.get_or_insert(value.law) != value.law) {
            return Err(Error::MixedRandomVectors { item: item.into() });
        }
        let slope = Arc::new(self.slope(item, sum)?);
        require_finite(format_args!("the constant in {item}"), offset.constant)?;
        Ok(ChanceRow { offset, slope, name: None })
    }

    pub(super) fn chance(
        &self,
        index: usize,
        constraint: ChanceConstraint,
        spare_law: usize,
    ) -> Result<Chance> {
        let ChanceConstraint { event, probability, name } = constraint;
        let name = name.unwrap_or_else(|| format!("chance {index}"));
        let mut chance = Chance { name, probability, law: spare_law, rows: Vec::new() };
        let item = chance.item();

        require_some(&item, event.rows.len())?;
        let mut law = None;
        for (sum, name) in event.rows {
            chance
                .rows
                .push(ChanceRow { name: name.map(Arc::from), ..self.row(&item, sum, &mut law)? });
        }
        chance.law = law.unwrap_or(spare_law);
        require_level(&chance, self.laws).map(|()| chance)
    }

    fn slope(&self, item: &str, sum: Sum) -> Result<Slope> {
        let random = sum.random.into_iter().map(|(value, weight)| (value.component, weight));
        let random = merge(random.collect());
        let products = sum.products.into_iter().map(|((variable, value), coefficient)| {
            ((variable.index, value.component), coefficient)
        });
        let products = merge(products.collect());
        let components = order::distinct(
            random.iter().map(|term| term.0).chain(products.iter().map(|term| term.0.1)),
        );
        let position = |component: usize| components.partition_point(|&other| other < component);
        let mut constant = vec![0.0; components.len()];
        for (component, value) in random {
            let item = format_args!("the coefficient of random value {component} in {item}");
            require_finite(item, value)?;
            constant[position(component)] = value;
        }
        let mut entries = products;
        for ((variable, component), value) in &mut entries {
            let term =
                format_args!("`{}` times random value {component}", self.variables[*variable].name);
            require_finite(format_args!("the coefficient of {term} in {item}"), *value)?;
            *component = position(*component);
        }
        Ok(Slope { components: components.into(), constant, columns: columns_of(entries) })
    }
}

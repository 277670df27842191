//! Two reformulations with extra variables that make an interior-point solve cheaper.
//!
//! Squares become a quadratic objective, in place of their epigraph's cone. Cones with the same norm,
//! such as the two sides of a limit, share one cone and keep a linear row each.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::assembly::Frame;
use crate::engine::backend::Claim;
use crate::engine::certificate::{ConeMultiplier, Multipliers};
use crate::engine::program::{Column, Cone, Epigraph, Owner, Program, Row};
use crate::engine::scaling::power_of_two;
use crate::numeric::affine::{Affine, Slope, Terms};

pub(super) struct Lifting<'a> {
    original: &'a Program,
    pub(super) program: Cow<'a, Program>,
    pub(super) frame: Frame,
    /// The cost has the square of each of these variables, times its weight.
    pub(super) squares: Terms,
    /// The epigraph's cone, and for each root the variable that it is a multiple of, if any moves it.
    roots: Option<(usize, Vec<Affine>)>,
    /// For each cone that was replaced: its number, its row, the shared cone, and the sign of its slope there.
    shared: Vec<(usize, usize, usize, f64)>,
}

/// For each cone, the first one that has the same norm, and the sign between their slopes.
pub(super) fn twins(cones: &[Cone]) -> Vec<(usize, f64)> {
    let mut first: HashMap<Vec<u64>, (usize, f64)> = HashMap::new();
    let twin = |(index, cone): (usize, &Cone)| {
        let Slope { components, constant, columns } = &*cone.slope;
        let sign =
            columns.iter().flat_map(|column| &column.1).next().map_or(1.0, |term| term.1.signum());
        let bits = |value: f64| (sign * value + 0.0).to_bits();
        let mut key = vec![Arc::as_ptr(&cone.metric.shape) as u64, components.len() as u64];
        key.extend(
            components.iter().zip(constant).flat_map(|(&k, &value)| [k as u64, bits(value)]),
        );
        for (variable, column) in columns {
            key.extend(
                column.iter().flat_map(|term| [*variable as u64, term.0 as u64, bits(term.1)]),
            );
        }
        let (other, own) = *first.entry(key).or_insert((index, sign));
        (other, own * sign)
    };
    cones.iter().enumerate().map(twin).collect()
}

impl<'a> Lifting<'a> {
    pub(super) fn new(original: &'a Program, frame: Frame, twins: &[(usize, f64)]) -> Self {
        let program = Cow::Borrowed(original);
        let mut this =
            Self { original, program, frame, squares: Vec::new(), roots: None, shared: Vec::new() };
        this.lift_squares();
        this.share_norms(twins);
        this
    }

    fn add_variable(&mut self, scale: f64) -> usize {
        self.frame.origin.push(0.0);
        self.frame.units.push(scale);
        self.program.to_mut().add_column(Column::auxiliary(f64::NEG_INFINITY, f64::INFINITY, scale))
    }

    fn add_row(&mut self, row: Row) -> usize {
        self.frame.rows.push(true);
        self.program.to_mut().rows.push(row);
        self.frame.rows.len() - 1
    }

    fn lift_squares(&mut self) {
        let (program, Some(cone)) = (self.original, self.original.plain_epigraph()) else { return };
        let Some(Epigraph { variable, roots }) = &program.squares else { return };
        let Column { cost, scale, .. } = program.columns[*variable];
        (self.frame.units[*variable], self.frame.cones[cone]) = (0.0, false);
        let lift = |root: &Affine| {
            let mut terms = root.terms.clone();
            terms.retain(|term| self.frame.units[term.0] > 0.0);
            let constant = root.at(&self.frame.origin);
            // Multiplied out, a constant would cost the objective its digits.
            if terms.len() > usize::from(constant == 0.0) {
                let own = self.add_variable(program.row_scale(&terms).min(scale.sqrt()));
                let (linked, limit) = ([&root.terms[..], &[(own, -1.0)]].concat(), -root.constant);
                self.add_row(Row {
                    terms: linked,
                    lower: limit,
                    upper: limit,
                    owner: Owner::Auxiliary,
                });
                terms = vec![(own, 1.0)];
            }
            self.squares.extend(terms.iter().map(|term| (term.0, cost * term.1 * term.1)));
            Affine { constant: if terms.is_empty() { constant } else { 0.0 }, terms }
        };
        let roots = roots.iter().map(lift).collect();
        self.roots = Some((cone, roots));
    }

    fn share_norms(&mut self, twins: &[(usize, f64)]) {
        let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for index in (0..twins.len()).filter(|&index| self.frame.cones[index]) {
            groups.entry(twins[index].0).or_default().push(index);
        }
        for (first, members) in groups.into_iter().filter(|group| group.1.len() > 1) {
            let cones = &self.original.cones;
            let mut norm = Cone { head: Affine::default(), radius: 1.0, ..cones[first].clone() };
            let scale = self.original.cone_scale(&norm).max(norm.excess(&self.frame.origin));
            let variable = self.add_variable(power_of_two(scale));
            norm.head.terms.push((variable, -1.0));
            self.frame.cones.push(true);
            self.program.to_mut().cones.push(norm);
            for index in members {
                let Cone { mut head, radius, owner, .. } = cones[index].clone();
                head.terms.push((variable, radius));
                let row = self.add_row(Row::at_most_zero(head, owner));
                self.frame.cones[index] = false;
                self.shared.push((index, row, self.frame.cones.len() - 1, twins[index].1));
            }
        }
    }

    /// A claim about the lifted program as one about the original.
    pub(super) fn restore(&self, mut claim: Claim) -> Claim {
        let count = self.original.columns.len();
        match &mut claim {
            Claim::Optimum { point, multipliers } => {
                self.restore_multipliers(multipliers);
                if let Some(((cone, roots), squares)) =
                    self.roots.as_ref().zip(self.original.squares.as_ref())
                {
                    let values = roots.iter().map(|root| root.at(point)).collect();
                    multipliers
                        .cones
                        .push(self.original.epigraph_multiplier(*cone, squares, values));
                    self.program.clamp_to_bounds(point);
                    squares.tighten(point);
                }
                point.truncate(count);
            }
            Claim::Infeasible(multipliers) => self.restore_multipliers(multipliers),
            Claim::Unbounded(ray) => ray.truncate(count),
            Claim::Nothing => {}
        }
        claim
    }

    fn restore_multipliers(&self, Multipliers { rows, cones }: &mut Multipliers) {
        let norms =
            cones.split_off(cones.partition_point(|own| own.cone < self.original.cones.len()));
        for &(cone, row, shared, sign) in &self.shared {
            if let Ok(place) = norms.binary_search_by_key(&shared, |norm| norm.cone) {
                let white = norms[place].white.iter().map(|value| sign * value).collect();
                cones.push(ConeMultiplier { cone, weight: rows[row], white });
            }
        }
        rows.truncate(self.original.rows.len());
    }
}

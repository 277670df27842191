//! Lists of variables or random values, with sums and dot products.

use std::ops::{Deref, Mul};
use std::sync::Arc;

use super::expression::{Expression, Sum};
use crate::error::require_size;

/// Several [`Variable`](crate::Variable)s or [`RandomValue`](crate::RandomValue)s.
///
/// It is a slice of them, so `vector[i]` panics out of range and `vector.get(i)` does not. Clones
/// are cheap, and any iterator of handles can be collected into one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vector<Item>(Arc<[Item]>);

impl<Item: Copy> Vector<Item> {
    /// The sum of the products with numbers, handles or expressions, as far as the types allow.
    /// Lengths that differ are reported at `build()`.
    pub fn dot<Other, Product>(&self, others: impl IntoIterator<Item = Other>) -> Product
    where
        Item: Mul<Other, Output = Product>,
        Product: Expression,
    {
        let others: Vec<Other> = others.into_iter().collect();
        let sizes = require_size("the second vector of a dot product", self.len(), others.len());
        let products = self.iter().zip(others).map(|(&item, other)| (item * other).into_sum());
        Product::from_sum(Sum::or_fault(sizes.map(|()| products.fold(Sum::default(), Sum::plus))))
    }

    /// The sum of the items.
    pub fn sum<Total>(&self) -> Total
    where
        Item: Mul<f64, Output = Total>,
        Total: Expression,
    {
        self.dot(std::iter::repeat_n(1.0, self.len()))
    }
}

impl<Item> Deref for Vector<Item> {
    type Target = [Item];

    fn deref(&self) -> &[Item] {
        &self.0
    }
}

impl<Item> AsRef<[Item]> for Vector<Item> {
    fn as_ref(&self) -> &[Item] {
        &self.0
    }
}

impl<Item> FromIterator<Item> for Vector<Item> {
    fn from_iter<Items: IntoIterator<Item = Item>>(items: Items) -> Self {
        Self(items.into_iter().collect())
    }
}

impl<'a, Item> IntoIterator for &'a Vector<Item> {
    type Item = &'a Item;
    type IntoIter = std::slice::Iter<'a, Item>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl<Item: Copy> IntoIterator for Vector<Item> {
    type Item = Item;
    type IntoIter = std::vec::IntoIter<Item>;

    fn into_iter(self) -> Self::IntoIter {
        Vec::from(&*self).into_iter()
    }
}

impl<Item> From<Vec<Item>> for Vector<Item> {
    fn from(items: Vec<Item>) -> Self {
        Self(items.into())
    }
}

impl<Item: Copy> From<&[Item]> for Vector<Item> {
    fn from(items: &[Item]) -> Self {
        Self(items.into())
    }
}

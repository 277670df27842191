//! The arithmetic of expressions. What is not listed here does not compile.
//!
//! There are hundreds of operators. They are `#[inline]` so that only those in use are compiled.

use std::iter;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use super::expression::{Operand, Sum};
use super::{BilinearExpression, LinearExpression, RandomExpression, RandomValue, Variable};

/// Calls `$action!` on every pair of one type from each list.
macro_rules! pairs {
    ($action:ident, $output:ident, [$($left:ty),*], $rights:tt) => {
        $(pairs!(@one $action, $output, $left, $rights);)*
    };
    (@one $action:ident, $output:ident, $left:ty, [$($right:ty),*]) => {
        $($action!($output, $left, $right);)*
    };
}

macro_rules! add {
    ($output:ident, $left:ty, $right:ty) => {
        impl Add<$right> for $left {
            type Output = $output;
            #[inline]
            fn add(self, other: $right) -> $output {
                $output(self.into_sum().plus(other.into_sum()))
            }
        }

        impl Sub<$right> for $left {
            type Output = $output;
            #[inline]
            fn sub(self, other: $right) -> $output {
                $output(self.into_sum().plus(other.into_sum().times(-1.0)))
            }
        }
    };
}

macro_rules! add_both_ways {
    ($output:ident, $left:ty, $right:ty) => {
        add!($output, $left, $right);
        add!($output, $right, $left);
    };
}

macro_rules! multiply {
    ($output:ident, $decided:ty, $uncertain:ty) => {
        impl Mul<$uncertain> for $decided {
            type Output = $output;
            #[inline]
            fn mul(self, other: $uncertain) -> $output {
                $output(Sum::product(self.into_sum(), other.into_sum()))
            }
        }

        impl Mul<$decided> for $uncertain {
            type Output = $output;
            #[inline]
            fn mul(self, other: $decided) -> $output {
                other * self
            }
        }
    };
}

macro_rules! scale {
    ($output:ident, $operand:ty, $number:ty) => {
        add_both_ways!($output, $operand, $number);

        impl Mul<$number> for $operand {
            type Output = $output;
            #[inline]
            fn mul(self, factor: $number) -> $output {
                $output(self.into_sum().times(factor))
            }
        }

        impl Mul<$operand> for $number {
            type Output = $output;
            #[inline]
            fn mul(self, other: $operand) -> $output {
                other * self
            }
        }

        impl Mul<&$number> for $operand {
            type Output = $output;
            #[inline]
            fn mul(self, factor: &$number) -> $output {
                self * *factor
            }
        }

        impl Mul<$operand> for &$number {
            type Output = $output;
            #[inline]
            fn mul(self, other: $operand) -> $output {
                other * *self
            }
        }

        impl Div<$number> for $operand {
            type Output = $output;
            #[inline]
            fn div(self, divisor: $number) -> $output {
                $output(self.into_sum().times(divisor.recip()))
            }
        }

        impl Neg for $operand {
            type Output = $output;
            #[inline]
            fn neg(self) -> $output {
                self * -1.0
            }
        }
    };
}

macro_rules! widen {
    ($output:ident: $($operand:ty),*) => {
        $(impl From<$operand> for $output {
            #[inline]
            fn from(operand: $operand) -> Self {
                Self(operand.into_sum())
            }
        })*

        impl<Term: Into<$output>> AddAssign<Term> for $output {
            fn add_assign(&mut self, term: Term) {
                self.0.add(term.into().0);
            }
        }

        impl<Term: Into<$output>> SubAssign<Term> for $output {
            fn sub_assign(&mut self, term: Term) {
                self.0.add(term.into().0.times(-1.0));
            }
        }

        impl<Term: Into<$output>> iter::Sum<Term> for $output {
            fn sum<Terms: Iterator<Item = Term>>(terms: Terms) -> Self {
                Self(terms.fold(Sum::default(), |sum, term| sum.plus(term.into().0)))
            }
        }
    };
}

macro_rules! arithmetic {
    (linear: [$($linear:ty),*], random: [$($random:ty),*], bilinear: [$($bilinear:ty),*]) => {
        pairs!(scale, LinearExpression, [$($linear),*], [f64]);
        pairs!(scale, RandomExpression, [$($random),*], [f64]);
        pairs!(scale, BilinearExpression, [$($bilinear),*], [f64]);
        pairs!(add, LinearExpression, [$($linear),*], [$($linear),*]);
        pairs!(add, RandomExpression, [$($random),*], [$($random),*]);
        pairs!(add, BilinearExpression, [$($bilinear),*], [$($bilinear),*]);
        pairs!(add_both_ways, BilinearExpression, [$($linear),*], [$($random),*]);
        pairs!(add_both_ways, BilinearExpression, [$($bilinear),*], [$($linear,)* $($random),*]);
        pairs!(multiply, BilinearExpression, [$($linear),*], [$($random),*]);
    };
}

arithmetic!(
    linear: [Variable, &Variable, LinearExpression, &LinearExpression],
    random: [RandomValue, &RandomValue, RandomExpression, &RandomExpression],
    bilinear: [BilinearExpression, &BilinearExpression]
);

impl Operand for &Variable {
    fn into_sum(self) -> Sum {
        (*self).into_sum()
    }
}

impl Operand for &RandomValue {
    fn into_sum(self) -> Sum {
        (*self).into_sum()
    }
}

widen!(LinearExpression: f64, Variable, &Variable, &LinearExpression);
widen!(RandomExpression: f64, RandomValue, &RandomValue, &RandomExpression);
widen!(
    BilinearExpression: f64, Variable, &Variable, RandomValue, &RandomValue, LinearExpression,
    &LinearExpression, RandomExpression, &RandomExpression, &BilinearExpression
);

//! The manual, one module for each page. These modules hold nothing to import.
//!
//! Begin with the [tutorial] and the [recipes], then [modelling] and [choosing a distribution](laws).
//! [Guarantees](guarantees) says what an answer promises.

/// A page, after the targets that its links have here. Those at the end of its file, which lead to
/// other files, then lose to these.
macro_rules! page {
    ($name:ident) => {
        concat!(
            include_str!("links.md"),
            "\n",
            include_str!(concat!("../../docs/", stringify!($name), ".md"))
        )
    };
}

macro_rules! pages {
    ($($name:ident),*) => {$(
        #[doc = page!($name)]
        pub mod $name {}
    )*};
}

pages!(accuracy, architecture, examples, files, guarantees, joint, laws, limits);
pages!(method, modelling, performance, questions, recipes, risk, rules, scenarios, tutorial);

// Other pages link to these under any features, but the program of each needs its own.
#[cfg(any(feature = "csv", not(doctest)))]
pages!(csv);
#[cfg(any(feature = "serde", not(doctest)))]
pages!(saving);

// Rustdoc copies no pictures, so the page's last one is made empty, and its drawing follows instead.
#[doc = concat!(
    "[gallery]: data:image/svg+xml,%3Csvg%20xmlns='http://www.w3.org/2000/svg'%20width='1'%20height='1'/%3E\n",
    page!(kernels),
    "\n<div style=\"overflow-x: auto\">\n",
    include_str!("../../docs/images/kernels.svg"),
    "</div>"
)]
pub mod kernels {}

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
mod readme {}

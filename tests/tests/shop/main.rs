//! Shops: the solver against enumeration and published values, and every file format.

mod common;
mod cpn;
mod mip;
mod rules;
mod solving;
mod text;

//! Internal to bytecert: the workbench. No stability is promised.
//!
//! A WHILE program or a JVM method is lowered to a [`Cfg`]. [`flow`] solves an analysis on it and gives
//! plain data, which [`render`] prints. [`judge`], [`optimize`] and [`interpret`] use the same graph.

mod budget;
pub mod cfg;
mod classical;
pub mod collecting;
pub mod flow;
mod framework;
pub mod interpret;
pub mod judge;
pub mod method;
pub mod optimize;
pub mod render;
pub mod solve;
pub mod values;

pub use cfg::Cfg;
pub use framework::Widen;

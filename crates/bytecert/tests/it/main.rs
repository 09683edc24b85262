//! Tests of the `bytecert` binary, run as a user would run it.

mod architecture;
mod check;
mod compatibility;
mod docs;
mod emit_coq;
mod examples;
mod habits;
mod limits;
mod prove;
mod review;
mod robustness;
mod run_listing;
mod sarif;
mod support;
mod verify;
mod workbench;

//! Tests of the `bytecert` binary, run as a user would run it.

mod check;
mod docs;
mod emit_coq;
mod examples;
mod habits;
mod prove;
mod review;
mod run_listing;
mod support;
mod verify;
mod workbench;

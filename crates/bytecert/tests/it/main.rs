//! Tests of the `bytecert` binary, run as a user would run it.

mod examples;
mod habits;
mod run_listing;
mod support;
mod verify;
mod workbench;
mod docs;
mod prove;
mod review;

//! Values that both flags and `bytecert.toml` take.

use clap::ValueEnum;
use serde::Deserialize;

#[derive(ValueEnum, Deserialize, Clone, Copy, Debug, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Checks {
    Index,
    Size,
    Divide,
    Assert,
    Null,
    Cast,
    Overflow,
    All,
}

#[derive(ValueEnum, Deserialize, Clone, Copy, Debug, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Domain {
    Auto,
    Constants,
    Intervals,
    Octagons,
    Polyhedra,
}

#[derive(ValueEnum, Deserialize, Clone, Copy, Debug, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Deny {
    Fails,
    Unproved,
}

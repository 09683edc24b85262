//! Values that both flags and `bytecert.toml` take.

use bytecert_prover::CheckKind;
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::Deserialize;

/// One kind of check, or `all`.
#[derive(Deserialize, Clone, Copy, Debug)]
#[serde(try_from = "String")]
pub struct Checks(Option<CheckKind>);

impl Checks {
    fn names() -> impl Iterator<Item = &'static str> {
        CheckKind::ALL.into_iter().map(CheckKind::name).chain(["all"])
    }

    pub fn parser() -> impl TypedValueParser<Value = Self> {
        PossibleValuesParser::new(Self::names()).try_map(Self::try_from)
    }

    pub fn includes(self, kind: CheckKind) -> bool {
        self.0.is_none_or(|own| own == kind)
    }
}

impl TryFrom<String> for Checks {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        one_of(name, Self::names()).map(|name| Self(CheckKind::from_name(&name)))
    }
}

/// The name if it is known, else an error in the words that serde has for an enum.
pub fn one_of(name: String, known: impl Iterator<Item = &'static str>) -> Result<String, String> {
    let known: Vec<_> = known.collect();
    match known.contains(&&*name) {
        true => Ok(name),
        false => Err(format!("unknown variant `{name}`, expected one of `{}`", known.join("`, `"))),
    }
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

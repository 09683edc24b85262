mod random;
mod search;
mod soundness;

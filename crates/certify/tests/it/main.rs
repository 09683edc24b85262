mod codec;
mod forged;
mod random;
mod search;
mod soundness;

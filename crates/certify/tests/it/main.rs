mod codec;
mod random;
mod search;
mod soundness;

//! The planesweep shell.

fn main() {}

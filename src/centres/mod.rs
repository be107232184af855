//! One point that stands for a feature: its centroid, or a point that lies in it.

mod centroid;
mod interior;
#[cfg(test)]
mod tests;

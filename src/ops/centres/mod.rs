//! One point that stands for a feature: its centroid, a point that lies in it, or the centre of the
//! largest circle in it.

mod centroid;
mod inscribed;
mod interior;
#[cfg(test)]
mod tests;

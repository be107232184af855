//! What can be seen among obstacles, and the shortest way around them.
//!
//! Obstacles are polygons and lines, which may touch, cross and overlap. They are noded first, as
//! for an [`Arrangement`](crate::Arrangement), and all that follows is exact on the result. A point
//! has no width, so it stops neither sight nor a path, but it is a vertex of the graph and can be
//! seen.
//!
//! | Type | Question | Method |
//! | --- | --- | --- |
//! | [`VisibilityGraph`] | Which vertices see each other? | The topological sweep |
//! | [`View`] | What is seen from somewhere on a line? | The topological sweep |
//! | [`Lookout`] | What area does a point see? | A ray that turns about the point |
//! | [`Router`] | What is the shortest path? | A* through a triangulation |

// Each module uses only those before it.
mod scene;

mod rays;

mod graph;

mod stretches;

mod view;

mod outline;

mod lookout;

mod corners;

mod router;

#[cfg(test)]
mod tests;

pub use graph::VisibilityGraph;
pub use lookout::Lookout;
pub use router::Router;
pub use view::View;

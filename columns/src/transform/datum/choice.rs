//! The routes between two datums, and which of them a point takes.
//!
//! The rules follow PROJ's. Only routes that meet the areas of the two CRSs count. A direct route
//! goes before one by way of a third datum. Of those whose area holds a point, the most accurate is
//! taken, and of equals the one for the smallest area. Where PROJ would skip the shift, a point
//! takes a route of a lower rank that holds it, or else the one that covers most of the CRSs' area.

use super::Position;
use super::area::Area;
use super::route::Route;
use crate::crs::catalogue;
use crate::geometry::Fault;
use crate::transform::grid::Folder;
use crate::transform::wrap;

#[derive(Default)]
pub(super) struct Choice {
    /// Those that can be used, best first.
    routes: Vec<Route>,
    /// The place of the route for points outside all areas. It has no grid.
    widest: Option<usize>,
    /// Those that lack a grid, best first.
    pub unusable: Vec<Route>,
}

impl Choice {
    pub fn only(route: Route) -> Self {
        let mut this = Self::default();
        this.add(vec![route], &Area::WORLD);
        this
    }

    /// The listed routes that meet both areas.
    pub fn between(from: &str, to: &str, areas: [Area; 2], folder: &Folder) -> Self {
        let smaller = if areas[0].size() < areas[1].size() { areas[0] } else { areas[1] };
        let direct = Route::listed(from, to, folder);
        let (mut this, mut indirect) = (Self::default(), None);
        for (is_direct, tiers) in [
            (true, 0..=0),
            (true, 1..=1),
            (false, 0..=0),
            (false, 1..=1),
            (true, 2..=2),
            (false, 2..=2),
        ] {
            let routes = match is_direct {
                true => &direct,
                false => &*indirect.get_or_insert_with(|| by_third_datums(from, to, folder)),
            };
            let counts = |route: &&Route| {
                tiers.contains(&route.tier)
                    && areas.iter().all(|area| area.intersection(&route.area).is_some())
            };
            this.add(routes.iter().filter(counts).cloned().collect(), &smaller);
            // Grids end somewhere, so the search goes on until a formula serves the whole area.
            let serves_all = |route: &Route| route.cover(&smaller) > 0.999 * smaller.size();
            if this.routes.iter().any(|route| !route.has_grid() && serves_all(route)) {
                break;
            }
        }
        this.unusable.sort_by(|a, b| a.accuracy.total_cmp(&b.accuracy));
        this
    }

    /// Adds routes that rank behind all earlier ones.
    fn add(&mut self, routes: Vec<Route>, of_interest: &Area) {
        let (mut routes, unusable): (Vec<_>, _) =
            routes.into_iter().partition(|route| route.missing.is_empty());
        self.unusable.extend::<Vec<_>>(unusable);
        let cover = |route: &Route| route.cover(of_interest);
        // A shift for the sea comes last, unless no other covers more of the CRSs' area.
        let most = routes.iter().map(cover).fold(0.0, f64::max);
        let is_last = |route: &Route| route.is_offshore && cover(route) < most;
        routes.sort_by(|a, b| {
            (is_last(a).cmp(&is_last(b)))
                .then(a.accuracy.total_cmp(&b.accuracy))
                .then(b.is_preferred.cmp(&a.is_preferred))
                .then(a.area.size().total_cmp(&b.area.size()))
                .then(a.has_grid().cmp(&b.has_grid()))
                .then((a.length, a.name.len()).cmp(&(b.length, b.name.len())))
                // Versions are numbered, and the later is taken.
                .then(b.name.cmp(&a.name))
        });
        let formulas = routes.iter().enumerate().filter(|it| !it.1.has_grid());
        let widest = formulas.min_by(|(_, a), (_, b)| {
            (b.accuracy.is_finite().cmp(&a.accuracy.is_finite()))
                .then(cover(b).total_cmp(&cover(a)))
        });
        self.widest = self.widest.or(widest.map(|it| self.routes.len() + it.0));
        self.routes.extend(routes);
    }

    pub fn is_empty(&self) -> bool {
        self.routes.is_empty()
    }

    pub fn moves_nothing(&self) -> bool {
        self.routes.iter().all(Route::moves_nothing)
    }

    /// The route of a point, and its image. `None` if there are only grids, and it is outside them.
    #[inline]
    pub fn apply(&self, at: Position) -> Result<Option<(&Route, Position)>, Fault> {
        let place = [wrap(at[0]), at[1]];
        let within = self.routes.iter().filter(|route| route.area.contains(place));
        for route in within.chain(self.widest.map(|it| &self.routes[it])) {
            if let Some(image) = route.apply(at)? {
                return Ok(Some((route, image)));
            }
        }
        Ok(None)
    }
}

fn by_third_datums(from: &str, to: &str, folder: &Folder) -> Vec<Route> {
    let near_target: Vec<_> = catalogue::linked(to).collect();
    let mut routes = Vec::new();
    for third in catalogue::linked(from).filter(|it| near_target.binary_search(it).is_ok()) {
        let onward = Route::listed(third, to, folder);
        for first in Route::listed(from, third, folder) {
            routes.extend(onward.iter().filter_map(|second| first.then(second)));
        }
    }
    routes
}

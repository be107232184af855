// CGAL's exact arrangement of circles, as a peer for benches/curves.rs.
//
// Reads half the side of a square around the origin, and then "x y radius" for each circle. Prints
// the number of crossings in the square, and the seconds that the sweep took. With Debian's
// libcgal-dev:
//
//     g++ -O3 -DNDEBUG -o target/cgal_circles benches/peers/cgal_circles.cpp -lgmp -lmpfr

#include <CGAL/Arr_circle_segment_traits_2.h>
#include <CGAL/Arrangement_2.h>
#include <CGAL/Exact_predicates_exact_constructions_kernel.h>

#include <chrono>
#include <cmath>
#include <iostream>
#include <vector>

using Kernel = CGAL::Exact_predicates_exact_constructions_kernel;
using Traits = CGAL::Arr_circle_segment_traits_2<Kernel>;
using Clock = std::chrono::steady_clock;

int main() {
    double half;
    std::cin >> half;
    std::vector<Traits::Curve_2> circles;
    for (double x, y, radius; std::cin >> x >> y >> radius;) {
        circles.emplace_back(Kernel::Point_2(x, y), Kernel::FT(radius));
    }

    const auto start = Clock::now();
    CGAL::Arrangement_2<Traits> arrangement;
    CGAL::insert(arrangement, circles.begin(), circles.end());
    const std::chrono::duration<double> time = Clock::now() - start;

    long crossings = 0;
    for (const auto vertex : arrangement.vertex_handles()) {
        const double x = CGAL::to_double(vertex->point().x());
        const double y = CGAL::to_double(vertex->point().y());
        crossings += vertex->degree() > 2 && std::abs(x) <= half && std::abs(y) <= half;
    }
    std::cout << crossings << ' ' << time.count() << std::endl;
}

// CGAL's exact arrangement of segments, as a peer for benches/arrangement.rs.
//
// Reads "x y x y" for each segment from standard input, and prints the numbers of vertices, edges
// and faces, and the seconds that the sweep took. With Debian's libcgal-dev:
//
//     g++ -O3 -DNDEBUG -o target/cgal_arrangement benches/peers/cgal_arrangement.cpp -lgmp -lmpfr

#include <CGAL/Arr_segment_traits_2.h>
#include <CGAL/Arrangement_2.h>
#include <CGAL/Exact_predicates_exact_constructions_kernel.h>

#include <chrono>
#include <iostream>
#include <vector>

using Kernel = CGAL::Exact_predicates_exact_constructions_kernel;
using Traits = CGAL::Arr_segment_traits_2<Kernel>;
using Clock = std::chrono::steady_clock;

int main() {
    std::vector<Traits::X_monotone_curve_2> segments;
    for (double x0, y0, x1, y1; std::cin >> x0 >> y0 >> x1 >> y1;) {
        segments.emplace_back(Traits::Point_2(x0, y0), Traits::Point_2(x1, y1));
    }

    const auto start = Clock::now();
    CGAL::Arrangement_2<Traits> arrangement;
    CGAL::insert(arrangement, segments.begin(), segments.end());
    const std::chrono::duration<double> time = Clock::now() - start;

    std::cout << arrangement.number_of_vertices() << ' ' << arrangement.number_of_edges() << ' '
              << arrangement.number_of_faces() << ' ' << time.count() << std::endl;
}

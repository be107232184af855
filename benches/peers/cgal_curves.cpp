// CGAL's exact arrangement of algebraic curves, as a peer for benches/curves.rs.
//
// Reads half the side of a square around the origin, and then for each curve its number of terms
// and "coefficient power-of-x power-of-y" for each, all integers. Prints the number of crossings in
// the square, and the seconds that the sweep took. With Debian's libcgal-dev:
//
//     g++ -O2 -DNDEBUG -o target/cgal_curves benches/peers/cgal_curves.cpp -lgmp -lmpfr

#include <CGAL/Arr_algebraic_segment_traits_2.h>
#include <CGAL/Arrangement_2.h>
#include <CGAL/CORE_BigInt.h>

#include <chrono>
#include <cmath>
#include <iostream>
#include <vector>

using Integer = CORE::BigInt;
using Traits = CGAL::Arr_algebraic_segment_traits_2<Integer>;
using Polynomial = Traits::Polynomial_2;
using Clock = std::chrono::steady_clock;

int main() {
    double half;
    std::cin >> half;
    const Polynomial x = CGAL::shift(Polynomial(1), 1, 0), y = CGAL::shift(Polynomial(1), 1, 1);
    std::vector<Polynomial> polynomials;
    for (int terms; std::cin >> terms;) {
        Polynomial sum(0);
        for (long coefficient, i, j; terms-- > 0 && std::cin >> coefficient >> i >> j;) {
            sum += Polynomial(Integer(coefficient)) * CGAL::ipower(x, i) * CGAL::ipower(y, j);
        }
        polynomials.push_back(sum);
    }

    const auto start = Clock::now();
    Traits traits;
    std::vector<Traits::Curve_2> curves;
    for (const auto& polynomial : polynomials) {
        curves.push_back(traits.construct_curve_2_object()(polynomial));
    }
    CGAL::Arrangement_2<Traits> arrangement(&traits);
    CGAL::insert(arrangement, curves.begin(), curves.end());
    const std::chrono::duration<double> time = Clock::now() - start;

    long crossings = 0;
    for (const auto vertex : arrangement.vertex_handles()) {
        if (vertex->degree() > 2) {
            const auto at = vertex->point().to_double();
            crossings += std::abs(at.first) <= half && std::abs(at.second) <= half;
        }
    }
    std::cout << crossings << ' ' << time.count() << std::endl;
}

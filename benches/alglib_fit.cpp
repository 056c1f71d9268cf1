// Times ALGLIB's plain bicubic fit, with its BlockLLS solver, for speed.py.
//
// alglib_fit FILE NODES reads x, y and z as three runs of doubles, and prints one line of JSON.

#include <libalglib/interpolation.h>

#include <chrono>
#include <cstdio>
#include <fstream>
#include <vector>

int main(int, char** arguments) {
    std::ifstream file(arguments[1], std::ios::binary | std::ios::ate);
    const long count = file.tellg() / 24, nodes = std::atol(arguments[2]);
    std::vector<double> numbers(3 * count);
    file.seekg(0).read(reinterpret_cast<char*>(numbers.data()), 24 * count);
    alglib::real_2d_array points;
    points.setlength(count, 3);
    for (long k = 0; k < 3 * count; k++) points[k % count][k / count] = numbers[k];

    const auto start = std::chrono::steady_clock::now();
    alglib::spline2dbuilder builder;
    alglib::spline2dinterpolant spline;
    alglib::spline2dfitreport report;
    alglib::spline2dbuildercreate(1, builder);
    alglib::spline2dbuildersetpoints(builder, points, count);
    alglib::spline2dbuildersetarea(builder, 0, 1, 0, 1);
    alglib::spline2dbuildersetgrid(builder, nodes, nodes);
    alglib::spline2dbuildersetalgoblocklls(builder, 0);
    alglib::spline2dfit(builder, spline, report);
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;

    std::printf("{\"seconds\": [%f], \"surface\": [", seconds.count());
    for (int k = 0; k < 441; k++) {
        std::printf(k ? ", %.17g" : "%.17g", alglib::spline2dcalc(spline, k / 21 / 20.0, k % 21 / 20.0));
    }
    std::puts("]}");
}

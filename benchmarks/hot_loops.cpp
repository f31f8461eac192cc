// The hot loops without Python, and the floors that bound them.
//
//   hot_loops LOOP N ITEMS REPEATS
//
// prints the best time for each series or replicate, in nanoseconds.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <random>

#include "api.hpp"
#include "simd/sort.hpp"
#include "simulate/draws.hpp"

namespace {

using namespace lmomkit;
using Loop = std::function<void()>;

const Method five_point{.kind = MethodKind::quick,
                        .points = 5,
                        .p = 0.2,
                        .alpha = 0.05,
                        .quantile = QuantileKind::kernel_raw};
const Method trimean{.kind = MethodKind::quick,
                     .points = 3,
                     .p = 0.25,
                     .alpha = 0.25,
                     .quantile = QuantileKind::linear};

volatile double sink;

struct Workload {
    std::size_t n, items;
    std::vector<double> x, out;
    std::vector<Status> status;
    std::vector<std::int32_t> counts;

    Workload(std::size_t length, std::size_t size)
        : n(length), items(size), x(n * items), out(6 * items), status(items), counts(2 * items) {
        std::mt19937_64 random(1);
        for (double& value : x)
            value = -std::log(-std::log((double(random() >> 12) + 0.5) / 0x1p52));
    }

    Series series(bool by_rows) const {
        Series view;
        view.values = {reinterpret_cast<const char*>(x.data()),
                       std::ptrdiff_t(by_rows ? 8 : 8 * items),
                       {std::ptrdiff_t(by_rows ? 8 * n : 8)}};
        view.shape = {items}, view.size = items, view.length = n;
        return view;
    }

    void moments(bool by_rows) {
        api::sample_moments(series(by_rows), {}, 4, true, out.data(), status.data(), {});
    }

    void fit(const char* family, const Method& method = {}) {
        api::fit(series(true), {family, method}, nullptr,
                 {out.data(), status.data(), counts.data()}, counts.data() + items, {});
        const double p = 0.01;
        api::evaluate({family, out.data(), items}, api::Function::isf, &p, 1, 1,
                      out.data() + 5 * items, {});
    }

    void simulate(const std::vector<double>& shapes, const std::vector<Method>& methods,
                  bool by_sobol = false) const {
        const std::size_t parents = shapes.size();
        std::vector<double> params(parents, 0.0), ones(4 * parents, 1.0),
            probabilities{0.9, 0.98, 0.99, 0.999};
        params.resize(2 * parents, 1.0);
        params.insert(params.end(), shapes.begin(), shapes.end());
        api::Study study{{{"gev", params.data(), parents}, n},
                         {},
                         {},
                         {probabilities, false},
                         ones.data(),
                         ones.data()};
        for (const Method& method : methods) study.procedures.push_back({{{"gev", method}}, {}});
        study.given.resize(methods.size());
        // The work does not depend on the direction numbers, so all are the first coordinate's.
        std::vector<double> directions;
        for (int bit = 1; bit <= 10; ++bit) directions.resize(bit * n, std::ldexp(1.0, -bit));
        std::vector<api::Stretch> stretches;
        for (std::size_t first = 0; first < items; first += 1024)
            stretches.push_back({first / 1024 % 32, 0, std::min<std::size_t>(1024, items - first)});
        const api::Sobol sobol{stretches, directions.data(), 10, n, false};
        const api::Sampling sampling{{1, 0, items}, 1024, by_sobol ? &sobol : nullptr};
        std::vector<double> sums(stretches.size() * parents * methods.size() *
                                 api::tally_of(study, sampling).size);
        api::simulate(study, sampling, sums.data(), {}, {});
    }

    void read() const {
        Interleaved sum = 0.0;
        for (std::size_t i = 0; i + 4 * lanes <= x.size(); i += 4 * lanes)
            for (std::size_t j = 0; j < 4; ++j)
                sum.parts[j] += Vec::load_unaligned(&x[i + j * lanes]);
        sink = reduce_add(sum.parts[0] + sum.parts[1] + sum.parts[2] + sum.parts[3]);
    }

    void comparators() const {
        std::vector<Vec> rows(x.begin(), x.begin() + n);
        for (std::size_t done = 0; done < items; done += lanes) sort_lanes(rows.data(), n);
        sink = rows[0].first();
    }

    // What a GEV sample cannot do without: two logarithms a value, and an exponential for each bent
    // parent.
    void logarithms(int parents) const {
        const SortedDraws draws(n);
        Streams streams(1, 0);
        std::vector<Point> points(n);
        std::vector<Vec> rows(n);
        for (std::size_t done = 0; done < items; done += lanes) {
            draws(streams, Variate::gumbel, points);
            for (int parent = 0; parent < parents; ++parent) {
                math::Bend(0.1 + parent)
                    .many(
                        n, [&](std::size_t i) { return points[i].variate; }, 1.0, 0.0, rows.data());
                sink = rows[n / 2].first();
            }
        }
    }
};

// guard.py counts the instructions inside this function.
[[gnu::noinline]] double measured_runs(const Loop& loop, int repeats) {
    double best = infinity;
    for (int repeat = 0; repeat < repeats; ++repeat) {
        const auto start = std::chrono::steady_clock::now();
        loop();
        best = std::min(
            best, std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start)
                      .count());
    }
    return best;
}

}  // namespace

int main(int argc, char** argv) {
    if (argc == 2 && argv[1] == std::string("--compiler")) return std::puts(__VERSION__), 0;
    if (argc != 5) return std::fputs("usage: hot_loops LOOP N ITEMS REPEATS\n", stderr), 2;
    Workload w(std::atol(argv[2]), std::atol(argv[3]));
    const std::string name = argv[1];
    for (std::size_t i = 0; name == "fit-gaps" && i < w.x.size(); ++i)
        if (i * 2654435761 % 1000 < 50) w.x[i] = not_a_number;
    const std::map<std::string, Loop> loops = {
        {"moments", [&] { w.moments(true); }},
        {"moments-columns", [&] { w.moments(false); }},
        {"fit", [&] { w.fit("gev"); }},
        {"fit-gaps", [&] { w.fit("gev"); }},
        {"fit-pe3", [&] { w.fit("pe3"); }},
        {"fit-kappa", [&] { w.fit("kappa"); }},
        {"fit-likelihood", [&] { w.fit("gev", {.kind = MethodKind::likelihood}); }},
        {"simulate", [&] { w.simulate({-0.1}, {{}}); }},
        {"simulate-sobol", [&] { w.simulate({-0.1}, {{}}, true); }},
        {"study", [&] { w.simulate({-0.3, -0.1, 0, 0.1, 0.3}, {{}, five_point, trimean}); }},
        {"read", [&] { w.read(); }},
        {"comparators", [&] { w.comparators(); }},
        {"logarithms", [&] { w.logarithms(1); }},
        {"logarithms-study", [&] { w.logarithms(4); }},
    };
    const Loop& loop = loops.at(name);
    loop();  // builds the tables
    std::printf("%.1f\n", measured_runs(loop, std::atoi(argv[4])) / double(w.items));
}

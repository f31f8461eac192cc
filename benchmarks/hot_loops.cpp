// The hot loops without Python, and the floors that bound them.
//
//   hot_loops LOOP N ITEMS REPEATS
//
// prints the best time for each series or replicate, in nanoseconds.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <numeric>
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
    std::vector<double> x, out, values;
    std::vector<float> narrow;  // x as float32, if that is what is read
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
        const std::size_t item = view.item_size = narrow.empty() ? 8 : 4;
        view.values = {narrow.empty() ? reinterpret_cast<const char*>(x.data())
                                      : reinterpret_cast<const char*>(narrow.data()),
                       std::ptrdiff_t(by_rows ? item : item * items),
                       {std::ptrdiff_t(by_rows ? item * n : item)}};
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

    // Of `n` values for each item, with its own shape from `least` to `most`.
    void evaluate(const char* family, api::Function function, double least, double most) {
        std::vector<double> params(items, 0.5);
        params.resize(2 * items, 1.3);
        for (std::size_t i = 0; i < items; ++i)
            params.push_back(least + (most - least) * double(i % 64) / 64);
        values.resize(x.size());
        api::evaluate({family, params.data(), items}, function, x.data(), n, items, values.data(),
                      {});
    }

    void select(const ScoreSpec& score) {
        const ProcedureSpec spec{{{"gev", {}}, {"gno", {}}}, score};
        std::vector<double> reference(2 * score.points);
        for (int i = 0; i < score.points; ++i) {
            const double minus_log = -std::log((i + 0.5) / score.points);
            reference[i] = -std::log(minus_log);
            reference[score.points + i] = -reference[i] - minus_log;
        }
        const api::Fits fits{out.data(), status.data(), counts.data()};
        api::select(series(true), spec, reference.data(), std::array{fits, fits},
                    out.data() + 3 * items, counts.data(), status.data(), counts.data() + items,
                    {});
    }

    // Against the time, by ranks or by ML.
    void follow_time(const Method* method) {
        std::vector<double> times(n);
        std::iota(times.begin(), times.end(), 0.0);
        const api::Rows rows{x.data(), items, n}, time{times.data(), 1, n};
        values.resize(api::trend_figures * items);
        double* const figures = values.data();
        if (!method) return api::trend(rows, time, figures, status.data(), counts.data(), {});
        api::regress({rows, {&time, 1}, nullptr}, {{"gev", *method}, 1}, {1, 0, 99},
                     {{out.data(), figures, figures + items, items},
                      status.data(),
                      counts.data(),
                      counts.data() + items,
                      figures + 2 * items,
                      figures + 3 * items},
                     {});
    }

    void fit_one_by_one() const {
        const auto fit = api::prepare_fit({"gev", {}});
        api::OneFit found;
        for (std::size_t i = 0; i < items; ++i)
            fit({reinterpret_cast<const char*>(&x[i * n]), 8, n, 'f', 8}, not_a_number, found);
    }

    void simulate(const std::vector<double>& shapes, const std::vector<Method>& methods,
                  bool by_sobol = false, const char* family = "gev",
                  const double* variation = nullptr) const {
        const std::size_t parents = shapes.size();
        std::vector<double> params(parents, 0.0), ones(4 * parents, 1.0),
            probabilities{0.9, 0.98, 0.99, 0.999};
        params.resize(2 * parents, 1.0);
        params.insert(params.end(), shapes.begin(), shapes.end());
        api::Study study{{{family, params.data(), parents}, n, variation},
                         {},
                         {},
                         {probabilities, false},
                         ones.data(),
                         ones.data()};
        for (const Method& method : methods) study.procedures.push_back({{{family, method}}, {}});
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
    if (name == "fit-float32") w.narrow.assign(w.x.begin(), w.x.end());
    if (name == "ppf-pe3")
        for (double& value : w.x) value = std::exp(-std::exp(-value));
    const double variation = 0.1;
    const Method by_moments{}, by_likelihood{.kind = MethodKind::likelihood};
    const std::map<std::string, Loop> loops = {
        {"moments", [&] { w.moments(true); }},
        {"moments-columns", [&] { w.moments(false); }},
        {"fit", [&] { w.fit("gev"); }},
        {"fit-gaps", [&] { w.fit("gev"); }},
        {"fit-float32", [&] { w.fit("gev"); }},
        {"fit-alone", [&] { w.fit_one_by_one(); }},
        {"fit-pe3", [&] { w.fit("pe3"); }},
        {"fit-kappa", [&] { w.fit("kappa"); }},
        {"fit-likelihood", [&] { w.fit("gev", by_likelihood); }},
        {"trend", [&] { w.follow_time(nullptr); }},
        {"regress", [&] { w.follow_time(&by_moments); }},
        {"regress-likelihood", [&] { w.follow_time(&by_likelihood); }},
        {"simulate", [&] { w.simulate({-0.1}, {{}}); }},
        {"simulate-sobol", [&] { w.simulate({-0.1}, {{}}, true); }},
        {"simulate-pe3", [&] { w.simulate({1.0}, {{}}, false, "pe3"); }},
        {"simulate-lp3", [&] { w.simulate({0.3}, {{}}, false, "lp3"); }},
        {"simulate-inhomogeneous", [&] { w.simulate({-0.1}, {{}}, false, "gev", &variation); }},
        {"select-chi-square", [&] { w.select({.statistic = Statistic::chi_square}); }},
        {"select-divergence",
         [&] { w.select({.statistic = Statistic::divergence, .points = 100}); }},
        {"logpdf-gev", [&] { w.evaluate("gev", api::Function::logpdf, -0.2, 0.1); }},
        {"cdf-gno", [&] { w.evaluate("gno", api::Function::cdf, -0.3, 0.1); }},
        {"cdf-pe3", [&] { w.evaluate("pe3", api::Function::cdf, 0.2, 1.2); }},
        {"ppf-pe3", [&] { w.evaluate("pe3", api::Function::ppf, 0.2, 1.2); }},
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

// The core's own check, for where Python cannot go: under ThreadSanitizer, Wine and emulated CPUs.
// It compares with libm, std::sort and closed forms, and runs every entry point on several threads.
#include <cstdio>
#include <numeric>
#include <random>
#include <thread>

#include "api.hpp"
#include "check.hpp"
#include "simd/math.hpp"
#include "simd/sort.hpp"

namespace {

using namespace lmomkit;

const Execution three_threads{3, [] {}};

bool near(double found, double expected, double tolerance) {
    return found == expected || std::abs(found - expected) <= tolerance * std::abs(expected) ||
           (std::isnan(found) && std::isnan(expected));
}

bool same_bits(const std::vector<double>& a, const std::vector<double>& b) {
    return std::ranges::equal(a, b, [](double x, double y) { return near(x, y, 0); });
}

void check_elementary_functions() {
    std::mt19937_64 random(1);
    std::vector<double> x = {0.0, -0.0, infinity, -infinity, not_a_number, 5e-324,
                             1,   -1,   708,      709.7,     -745,         1e308};
    for (int i = 0; i < 100'000; ++i)
        x.push_back(std::ldexp(std::uniform_real_distribution(-1.0, 1.0)(random),
                               i % 2 ? int(random() % 14) - 3 : int(random() % 2000) - 1000));
    const auto holds = [&](const char* name, auto vector, double (*exact)(double)) {
        const auto close = [&](double v) {
            return near(vector(Vec(v)).first(), exact(v), 4 * 0x1p-52);
        };
        expect(std::ranges::all_of(x, close), name);
    };
    holds("exp", [](Vec v) { return math::exp(v); }, std::exp);
    holds("expm1", [](Vec v) { return math::expm1(v); }, std::expm1);
    holds(
        "exp2m1",
        [](Vec v) {
            return math::exp2m1_of_product(clip(v, Vec(-1021.0), Vec(1021.0)), 1.0).parts[3] +
                   (v - v);
        },
        [](double v) {
            return v - v +
                   (std::abs(v) < 1 ? std::expm1(v * std::numbers::ln2)
                                    : std::exp2(std::clamp(v, -1021.0, 1021.0)) - 1);
        });
    const auto in_block = [](void (*each)(std::span<Vec>)) {
        return [each](Vec v) {
            Vec block[] = {v, v, v, v};
            each({block, 4});
            return block[2];
        };
    };
    holds("exp_each", in_block(math::exp_each), std::exp);
    holds("expm1_each", in_block(math::expm1_each), std::expm1);
    holds("log_each", in_block(math::log_each), std::log);
    holds("log1p_each", in_block(math::log1p_each), std::log1p);
    holds("log", math::log, std::log);
    holds("log1p", math::log1p, std::log1p);
    holds("log1mexp", math::log1mexp,
          [](double v) { return v > -1 ? std::log(-std::expm1(v)) : std::log1p(-std::exp(v)); });
}

// Direct sums over std::sort, for each length, both memory orders, and with missing values.
void check_moments() {
    std::mt19937_64 random(2);
    constexpr std::size_t size = 37;
    bool agrees = true;
    for (std::size_t n = 8; n < 1100; n += n < 140 ? 1 : 97)
        for (const bool by_rows : {false, true}) {
            std::vector<double> x(n * size), found(3 * size);
            for (double& value : x) value = std::exponential_distribution()(random);
            if (n % 3 == 0) x[random() % x.size()] = x[random() % x.size()] = not_a_number;
            Series series;
            series.values = {reinterpret_cast<const char*>(x.data()),
                             std::ptrdiff_t(by_rows ? 8 : 8 * size),
                             {std::ptrdiff_t(by_rows ? 8 * n : 8)}};
            series.shape = {size}, series.size = size, series.length = n;
            Status status[size];
            api::sample_moments(series, {}, 3, false, found.data(), status, {});
            const std::vector<float> narrow(x.begin(), x.end());
            std::vector<double> from_floats(3 * size);
            series.item_size = 4, series.values.step /= 2, series.values.strides[0] /= 2;
            series.values.data = reinterpret_cast<const char*>(narrow.data());
            api::sample_moments(series, {}, 3, false, from_floats.data(), status, {});
            for (std::size_t i = 0; i < found.size(); ++i)
                agrees &= std::abs(from_floats[i] - found[i]) < 1e-6;
            for (std::size_t j = 0; j < size; ++j) {
                std::vector<double> one;
                for (std::size_t i = 0; i < n; ++i)
                    if (const double value = x[by_rows ? j * n + i : i * size + j]; value == value)
                        one.push_back(value);
                std::ranges::sort(one);
                double b[3] = {0, 0, 0}, m = double(one.size()), i = 0;
                for (const double value : one)
                    b[0] += value / m, b[1] += value * i / (m - 1) / m,
                        b[2] += value * i * (i - 1) / (m - 1) / (m - 2) / m, ++i;
                const double expected[] = {b[0], 2 * b[1] - b[0], 6 * b[2] - 6 * b[1] + b[0]};
                for (std::size_t r = 0; r < 3; ++r)
                    agrees &= std::abs(found[r * size + j] - expected[r]) < 1e-13;
            }
        }
    expect(agrees, "sample L-moments");
}

// These members of five families are all the standard exponential, with L-moments 1, 1/2, 1/6,
// 1/12.
void check_families() {
    const std::pair<const char*, std::vector<double>> members[] = {{"gpa", {0, 1, 0}},
                                                                   {"pe3", {1, 1, 2}},
                                                                   {"weibull", {0, 1, 1}},
                                                                   {"gamma", {0, 1, 1}},
                                                                   {"kappa", {0, 1, 0, 1}}};
    const double moments[] = {1, 1. / 2, 1. / 6, 1. / 12}, tail = 1e-5;
    for (const auto& [family, params] : members) {
        double found[4], level;
        api::population_moments({family, params.data(), 1}, {}, 4, found, {});
        expect(std::ranges::equal(found, moments,
                                  [](double a, double b) { return near(a, b, 1e-12); }),
               family + std::string(" moments"));
        Status status;
        api::from_moments({family, {}}, moments, 4, 1, nullptr, found, &status, {});
        api::evaluate({family, found, 1}, api::Function::isf, &tail, 1, 1, &level, {});
        expect(status == Status::ok && near(level, -std::log(tail), 1e-9),
               family + std::string(" fit"));

        std::vector<double> x(70), sf(x.size()), back(x.size());
        for (std::size_t i = 0; i < x.size(); ++i) x[i] = 0.01 * double(i * i + 1);
        api::evaluate({family, params.data(), 1}, api::Function::sf, x.data(), 1, x.size(),
                      sf.data(), {});
        api::evaluate({family, params.data(), 1}, api::Function::isf, sf.data(), 1, x.size(),
                      back.data(), {});
        expect(
            std::ranges::equal(sf, x,
                               [](double p, double at) { return near(p, std::exp(-at), 1e-13); }) &&
                std::ranges::equal(back, x, [](double a, double b) { return near(a, b, 1e-11); }),
            family + std::string(" tails"));
    }
    const double standard[] = {0, 1};
    bool agrees = true;
    for (double z = -8; z < 8; z += 0.125)
        agrees &= near(api::evaluate({"normal", standard, 1}, api::Function::sf, z),
                       std::erfc(z / std::numbers::sqrt2) / 2, 3e-14);
    expect(agrees, "normal tails");
}

// One result from each threaded entry point, with tables that are still being built.
std::vector<double> run_everything(const Execution& execution) {
    constexpr std::size_t n = 30, size = 2048;
    const double parent[] = {5, 1, -0.1}, probability[] = {0.99}, ones[] = {1, 1};
    const api::Distributions gev{"gev", parent, 1};
    const api::Probabilities probabilities{probability, false};
    std::vector<double> results;
    const auto room = [&](std::size_t count) {
        results.resize(results.size() + count);
        return results.data() + results.size() - count;
    };

    std::vector<double> u(n * size), x(n * size);
    api::sorted_uniforms({{1, 0, size}, 64}, n, u.data(), execution);
    api::evaluate(gev, api::Function::ppf, u.data(), 1, u.size(), x.data(), execution);
    Series series;
    series.values = {reinterpret_cast<const char*>(x.data()), 8, {8 * n}};
    series.shape = {size}, series.size = size, series.length = n;
    std::vector<Status> status(size);
    std::vector<std::int32_t> counts(size), lengths(size);
    const Method quick{.kind = MethodKind::quick, .points = 5, .p = 0.2, .alpha = 0.05};
    for (const EstimatorSpec& spec : {EstimatorSpec{"kappa", quick},
                                      {"gev", {.kind = MethodKind::likelihood}},
                                      {"pe3", {}},
                                      {"k3d", quick}})
        api::fit(series, spec, nullptr, {room(4 * size), status.data(), counts.data()},
                 lengths.data(), execution);
    api::goodness(series, gev, {Statistic::anderson_darling}, room(size), execution);
    const std::vector<Method> methods(12, quick);
    api::tune({x.data(), n}, {"kappa", quick}, methods, {Statistic::rr, 0.44}, room(methods.size()),
              execution);

    const ProcedureSpec plain{{{"gev", {}}}, {}},
        chooser{{{"glo", {}}, {"gno", {}}}, {.statistic = Statistic::ise, .points = 15}};
    const api::Study study{{gev, n}, {plain, chooser}, {nullptr, x.data()}, probabilities, ones,
                           ones};
    const double directions[] = {0.5, 0.25, 0.125, 0.0625};
    std::vector<api::Stretch> stretches;
    for (std::uint64_t scramble = 0; scramble < 256; ++scramble)
        stretches.push_back({scramble % 32, 0, 16});
    const api::Sobol sobol{stretches, directions, 4, 1, true};
    for (const api::Sampling& sampling :
         {api::Sampling{{1, 0, 4096}, 16}, {{1, 0, 4096}, 16, &sobol}})
        api::simulate(study, sampling, room(256 * 2 * api::tally_of(study, sampling).size), {},
                      execution);

    const double ratios[] = {0.1, 0.2, 0.3, 0.1, 0.15, 0.2},
                 parents[] = {5, 5, 5, 1, 1, 1, 0, 0.1, -0.1};
    const api::Replicates draws{1, 0, 600};
    for (const EstimatorSpec& spec :
         {EstimatorSpec{"gev", {}}, {"kappa", {}}, {"gev", {MethodKind::likelihood}}})
        api::invert(spec, ratios, {lengths.data(), 3}, probabilities, draws,
                    {0.05, room(6), counts.data()}, execution);
    api::bootstrap({{"gev", parents, 3}, nullptr, n, lengths.data(), nullptr, nullptr}, plain,
                   probabilities, draws, {0.05, room(6), counts.data()}, execution);
    const api::Region region{{lengths.data(), 3}, {}};
    api::simulate_dispersion(region, gev, draws, room(4 * draws.count), execution);
    double* growth = room(4 * draws.count);
    api::simulate_growth(region, {"gev", parents, 3}, nullptr, {0.5, nullptr}, {"gev", {}},
                         probabilities, draws, growth, growth + draws.count, execution);
    return results;
}

void check_threads() {
    std::vector<double> first, second;
    std::thread other([&] {
        round_as_python_does();
        second = run_everything(three_threads);
    });
    first = run_everything(three_threads);
    other.join();
    expect(same_bits(first, second) && same_bits(first, run_everything({})),
           "the same bits on any threads");
    expect(std::ranges::count_if(first, [](double v) { return std::isfinite(v); }) >
               0.9 * double(first.size()),
           "finite results");

    bool stopped = false;
    try {
        parallel_for(std::size_t(1) << 60, 1e18, {3, [] { throw 1; }},
                     [] { return [](std::size_t) {}; });
    } catch (int) {
        stopped = true;
    }
    expect(stopped, "an interruption stops every thread");
}

}  // namespace

int main() {
    round_as_python_does();
    check_elementary_functions();
    check_moments();
    check_families();
    check_threads();
    check_rounding_of_helpers();
    check_reading_of_numbers();
    std::printf("%zu lanes\n%d passed, %d failed\n", api::lane_count(), passed.load(),
                failed.load());
    return failed > 0;
}

#include <bit>

#include "drivers/arrays.hpp"
#include "ranks/trend.hpp"

namespace lmomkit::api {
namespace {

// One series' values that are present, in order of time.
struct Present {
    std::vector<double> times, values;

    Status read(std::span<const double> all_times, std::span<const double> x) {
        times.resize(x.size()), values.resize(x.size());
        std::size_t n = 0;
        for (std::size_t i = 0; i < x.size(); ++i)
            times[n] = all_times[i], values[n] = x[i], n += !std::isnan(x[i]);
        times.resize(n), values.resize(n);
        if (n < 3) return Status::too_few;
        if (!are_usable(values)) return Status::not_finite;
        if (are_equal(values)) return Status::constant;
        if (!are_usable(times) || are_equal(times)) return Status::bad_covariate;
        if (std::ranges::is_sorted(times)) return Status::ok;
        Ordering by_time;
        by_time.sort(times);
        for (std::vector<double>* numbers : {&times, &values}) {
            const std::vector<double> given = *numbers;
            for (std::size_t i = 0; i < n; ++i) (*numbers)[by_time.rank[i]] = given[i];
        }
        return Status::ok;
    }
};

}  // namespace

void trend(const Rows& x, const Rows& times, double* out, Status* status, std::int32_t* n,
           const Execution& execution) {
    const auto make_visitor = [&] {
        return [&, tests = TrendTests(), present = Present()](std::size_t series) mutable {
            std::array<double, trend_figures> figures{};
            Status& outcome = status[series] = present.read(times.of(series), x.of(series));
            if (outcome == Status::ok)
                figures = std::bit_cast<decltype(figures)>(tests(present.times, present.values));
            if (!std::isfinite(figures[0])) outcome = Status::imprecise;
            for (std::size_t j = 0; j < trend_figures; ++j)
                out[j * x.count + series] = outcome == Status::ok ? figures[j] : not_a_number;
            n[series] = std::int32_t(present.values.size());
        };
    };
    for_each_vector(x.count, 50 * double(x.length + 1), execution, make_visitor, 1);
}

}  // namespace lmomkit::api

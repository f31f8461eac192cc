#include "ranks/trend.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace lmomkit {
namespace {

double two_sided(double z) { return std::erfc(std::abs(z) / std::numbers::sqrt2); }

// Sums over groups of t equal values.
struct Ties {
    double twos = 0, threes = 0;  // t (t - 1), and that times t - 2

    void add(double t) { twos += t * (t - 1), threes += t * (t - 1) * (t - 2); }
    double lost_variance() const { return 2 * threes + 9 * twos; }  // t (t - 1) (2t + 5)
};

// Of Kendall's S, with ties in the values and in the times.
double variance_of_score(double n, const Ties& values, const Ties& times) {
    return (n * (n - 1) * (2 * n + 5) - values.lost_variance() - times.lost_variance()) / 18 +
           values.threes * times.threes / (9 * n * (n - 1) * (n - 2)) +
           values.twos * times.twos / (2 * n * (n - 1));
}

// The groups of equal times, and how many pairs within them also have equal values.
std::pair<Ties, double> ties_in_time(std::span<const double> times, std::span<const double> x) {
    Ties ties;
    double both = 0;
    for (std::size_t first = 0, end = 0; first < x.size(); first = end) {
        while (++end < x.size() && times[end] == times[first]) continue;
        if (end - first == 1) continue;
        ties.add(double(end - first));
        std::vector<double> group(&x[first], x.data() + end);
        std::ranges::sort(group);
        for (std::size_t i = 1, run = 0; i < group.size(); ++i)
            both += double(run = group[i] == group[i - 1] ? run + 1 : 0);
    }
    return {ties, both};
}

void test_for_change(std::span<const double> times, std::span<const double> ranks, Trend& found) {
    const double n = double(ranks.size());
    double sum = 0, largest = -1;
    std::size_t before = 1;
    for (std::size_t k = 1; k < ranks.size(); ++k) {
        sum += 2 * ranks[k - 1];
        const bool is_new = std::abs(sum) > largest && times[k] > times[k - 1];
        largest = is_new ? std::abs(sum) : largest, before = is_new ? k : before;
    }
    found.change_index = double(before), found.change_time = times[before];
    found.change_p = std::min(1.0, 2 * std::exp(-6 * largest * largest / (n * n * (n + 1))));
}

// The mean and the variance are exact, over all the orders of these ranks.
void test_for_dependence(std::span<const double> ranks, Trend& found) {
    const double n = double(ranks.size());
    double products = 0, squares = 0, fourths = 0, last = 0;
    for (const double rank : ranks) {
        products += rank * last, squares += rank * rank, fourths += (rank * rank) * (rank * rank);
        last = rank;
    }
    const double kurtosis = fourths / (squares * squares);
    const double variance = (n - (n + 1) * kurtosis) / (n * (n - 1)) - 1 / (n * n);
    found.serial_r = products / squares;
    found.serial_p = two_sided((found.serial_r + 1 / n) / std::sqrt(variance));
}

}  // namespace

Trend TrendTests::operator()(std::span<const double> times, std::span<const double> x) {
    const double n = double(x.size());
    Trend found;
    found.slope = median_(times, x, false);
    const Ordering* ordering = median_.order_of_values();
    const auto [in_time, both] = ordering ? std::pair<Ties, double>() : ties_in_time(times, x);
    if (!ordering) ordering_.sort(x), ordering = &ordering_;
    Ties in_value;
    ordering->midranks(x, ranks_, [&](double t) { in_value.add(t); });

    const double level_pairs = in_value.twos / 2 - both;
    const double score = median_.pairs() - level_pairs - 2 * median_.falling_pairs();
    found.tau = score / (n * (n - 1) / 2);
    found.p = two_sided(std::max(std::abs(score) - 1, 0.0) /
                        std::sqrt(variance_of_score(n, in_value, in_time)));
    test_for_change(times, ranks_, found);
    test_for_dependence(ranks_, found);
    return found;
}

}  // namespace lmomkit

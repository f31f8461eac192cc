#pragma once

#include <cmath>

#include "api.hpp"
#include "simd/vec.hpp"

namespace lmomkit::api {

// Collects one item's replicates and writes their percentiles.
class Percentiles {
  public:
    Percentiles(const Limits& limits, std::size_t probabilities, std::size_t items)
        : limits_(limits), items_(items), values_(probabilities) {}

    void add(const Vec* values, Mask good, std::size_t available) {
        for (std::size_t j = 0; j < values_.size(); ++j) good = good & is_finite(values[j]);
        const Lanes flags = unpack(count_of(good));
        for (std::size_t j = 0; j < values_.size(); ++j) {
            const Lanes value = unpack(values[j]);
            for (std::size_t lane = 0; lane < std::min(lanes, available); ++lane)
                if (flags[lane] != 0) values_[j].push_back(value[lane]);
        }
    }

    void write(std::size_t item, std::size_t replicates) {
        limits_.failures[item] = std::int32_t(replicates - values_[0].size());
        for (std::size_t j = 0; j < values_.size(); ++j) {
            limits_.bounds[j * items_ + item] = percentile(values_[j], limits_.tail);
            limits_.bounds[(values_.size() + j) * items_ + item] =
                percentile(values_[j], 1 - limits_.tail);
            values_[j].clear();
        }
    }

  private:
    // At rank (count + 1) p, which a further draw falls below with probability p.
    static double percentile(std::vector<double>& values, double p) {
        if (values.size() < 2) return not_a_number;
        const double last = double(values.size() - 1),
                     rank = std::clamp((last + 2) * p - 1, 0.0, last);
        const double whole = std::min(std::floor(rank), last - 1);
        const auto below = values.begin() + std::ptrdiff_t(whole);
        std::nth_element(values.begin(), below, values.end());
        return std::lerp(*below, *std::min_element(below + 1, values.end()), rank - whole);
    }

    const Limits& limits_;
    std::size_t items_;
    std::vector<std::vector<double>> values_;
};

}  // namespace lmomkit::api

// Every sample PWM and L-, TL-, LH- or LQ-moment is a fixed row of weights times the sorted sample.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "moments/method.hpp"
#include "simd/vec.hpp"

namespace lmomkit {

// Generates the weights a stretch at a time, so a long series needs no matrix of its own length.
struct WeightSource {
    std::size_t first, last;  // the ranks that count; the others are never read
    std::vector<double> row_sums;
    bool mirrored = false;  // even rows are symmetric about the middle, and odd rows antisymmetric
    // Writes the weights of ranks [from, from + size) to out[row * size + i].
    std::function<void(std::size_t from, std::size_t size, double* out)> fill;
};

WeightSource weight_source(const Method& method, std::size_t n, std::size_t count);

// The whole matrix, in bundles of four rows: [bundle][rank - first][4].
struct Weights {
    // Ranks of finite padding after the last bundle, so that lanes of unequal n can run in step.
    static constexpr std::size_t slack = 32;
    std::size_t n, count, first, size;
    std::vector<double> row_sums;
    bool mirrored;
    std::vector<double> values;
    std::vector<Vec> spread;  // the same with each in every lane, if that is small enough to pay

    std::size_t bytes() const {
        return values.size() * sizeof(double) + spread.size() * sizeof(Vec);
    }
};

std::shared_ptr<const Weights> cached_weights(const Method& method, std::size_t n,
                                              std::size_t count);

}  // namespace lmomkit

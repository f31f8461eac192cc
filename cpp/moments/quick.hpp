#pragma once

#include <vector>

#include "moments/method.hpp"

namespace lmomkit {

// LQ-moment number `row` (from 0) is the sum of share * Q(u) over its nodes.
struct QuickNode {
    std::size_t row;
    double u, complement, share;
};

std::vector<QuickNode> quick_nodes(const Method& method, std::size_t count);

// The weights by which a sample of n estimates Q(u): those of ranks first, first + 1, ...
struct Band {
    std::size_t first;
    std::vector<double> weights;
};

Band quantile_band(QuantileKind kind, std::size_t n, const QuickNode& node);

}  // namespace lmomkit

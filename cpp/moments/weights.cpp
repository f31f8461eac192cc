#include "moments/weights.hpp"

#include <numeric>

#include "moments/hahn.hpp"
#include "moments/quick.hpp"

namespace lmomkit {
namespace {

// Hahn polynomials by their recurrence in the degree. Its rounding errors grow near the ends like
// exp(degree^2 / 2N), so it serves while count^2 <= N.
void hahn_by_degree(const Hahn& hahn, std::size_t count, double from, int size, double* rows) {
    for (std::size_t m = 0; m + 1 < count; ++m) {
        // Rows carry their scale, so the coefficients carry the ratios of scales.
        const Hahn::Step step = hahn.step(double(m));
        const double gain = hahn.scale(int(m) + 1) / hahn.scale(int(m));
        const double slope = gain * step.slope * hahn.inverse_size;
        const double constant = gain * step.constant + slope * from;
        const double carry = m ? step.carry * hahn.scale(int(m) + 1) / hahn.scale(int(m) - 1) : 0;
        const double *current = rows + m * size, *previous = m ? current - size : current;
        double* next = rows + (m + 1) * size;
        for (int i = 0; i < size; ++i)
            next[i] = (constant + slope * i) * current[i] - carry * previous[i];
    }
}

// Q_m(0..half) by the difference equation (DLMF 18.22.10), which is stable from an end inwards.
// Where long double is only a double, as on Apple's processors, it still keeps 13 digits.
std::vector<long double> hahn_from_the_end(long double s, long double t, std::size_t size, int m) {
    const long double last = size - 1, eigenvalue = m * (m + s + t + 1);
    std::vector<long double> values{1};
    long double difference = 0;
    for (long double x = 0; 2 * values.size() < size; ++x) {
        difference = (eigenvalue * values.back() + x * (x - t - last - 1) * difference) /
                     ((x + s + 1) * (x - last));
        values.push_back(values.back() + difference);
    }
    return values;
}

void hahn_by_rank(const Hahn& hahn, std::size_t ranks, std::size_t count, std::size_t from,
                  std::size_t size, double* rows) {
    for (int m = 1; m < int(count); ++m) {
        const auto lower = hahn_from_the_end(hahn.s, hahn.t, ranks, m);
        const auto upper = hahn_from_the_end(hahn.t, hahn.s, ranks, m);
        const double lower_scale = hahn.scale(m);
        const double upper_scale = (m % 2 ? -1 : 1) * Hahn{hahn.t, hahn.s, 0}.scale(m);
        for (std::size_t i = 0, x = from; i < size; ++i, ++x)
            rows[m * size + i] =
                double(rows[i] * (x < lower.size() ? lower_scale * lower[x]
                                                   : upper_scale * upper[ranks - 1 - x]));
    }
}

WeightSource trimmed_source(std::size_t s, std::size_t t, std::size_t n, std::size_t count) {
    const std::size_t ranks = n - s - t;
    const Hahn hahn{double(s), double(t), 1 / double(ranks - 1)};
    WeightSource source{s, n - t, std::vector<double>(count), s == t, {}};
    source.row_sums[0] = 1;
    source.fill = [=](std::size_t from, std::size_t size, double* rows) {
        // The trimmed mean: C(rank, s) C(n - 1 - rank, t) / C(n, s + t + 1).
        std::fill_n(rows, size, hahn.normaliser() / double(ranks));
        for (std::size_t j = 0; j < s + t; ++j) {
            const double start = j < s ? double(from - j) : double(n - 1 - from - (j - s));
            const double direction = j < s ? 1 : -1, inverse = 1 / double(n - j);
            for (int i = 0; i < int(size); ++i) rows[i] *= (start + direction * i) * inverse;
        }
        if (count * count < ranks)
            hahn_by_degree(hahn, count, double(from - s), int(size), rows);
        else
            hahn_by_rank(hahn, ranks, count, from - s, size, rows);
    };
    return source;
}

// b_r weighs a rank by C(rank, r) / C(n - 1, r) / n; a_r counts ranks from the top.
WeightSource pwm_source(bool from_top, std::size_t n, std::size_t count) {
    WeightSource source{0, n, std::vector<double>(count), false, {}};
    for (std::size_t r = 0; r < count; ++r) source.row_sums[r] = 1 / double(r + 1);
    source.fill = [=](std::size_t from, std::size_t size, double* rows) {
        const double start = double(from_top ? n - 1 - from : from), direction = from_top ? -1 : 1;
        std::fill_n(rows, size, 1 / double(n));
        for (std::size_t r = 1; r < count; ++r, rows += size) {
            const double shifted = start - double(r - 1), inverse = 1 / double(n - r);
            for (int i = 0; i < int(size); ++i)
                rows[size + i] = rows[i] * (shifted + direction * i) * inverse;
        }
    };
    return source;
}

WeightSource quick_source(const Method& method, std::size_t n, std::size_t count) {
    const std::vector<QuickNode> nodes = quick_nodes(method, count);
    const bool raw = method.quantile == QuantileKind::kernel_raw;
    // Only interpolation gives any rank a weight that is zero in exact arithmetic.
    const bool sparse = method.quantile == QuantileKind::linear;
    WeightSource source{sparse ? n : 0, sparse ? 0 : n, std::vector<double>(count), false, {}};
    source.mirrored = method.quantile != QuantileKind::kernel && !raw;
    source.row_sums[0] = raw ? 0 : 1;
    std::vector<Band> bands;
    for (const QuickNode& node : nodes) {
        const Band& band = bands.emplace_back(quantile_band(method.quantile, n, node));
        source.first = std::min(source.first, band.first);
        source.last = std::max(source.last, band.first + band.weights.size());
        if (raw)
            source.row_sums[node.row] +=
                node.share * std::accumulate(band.weights.begin(), band.weights.end(), 0.0);
    }
    source.mirrored = source.mirrored && source.first + source.last == n;
    source.fill = [nodes, bands = std::move(bands), count](std::size_t from, std::size_t size,
                                                           double* rows) {
        std::fill_n(rows, count * size, 0.0);
        for (std::size_t j = 0; j < nodes.size(); ++j) {
            const Band& band = bands[j];
            const std::size_t end = std::min(from + size, band.first + band.weights.size());
            for (std::size_t rank = std::max(from, band.first); rank < end; ++rank)
                rows[nodes[j].row * size + rank - from] +=
                    nodes[j].share * band.weights[rank - band.first];
        }
    };
    return source;
}

}  // namespace

WeightSource weight_source(const Method& method, std::size_t n, std::size_t count) {
    switch (method.kind) {
        case MethodKind::quick:
            return quick_source(method, n, count);
        case MethodKind::pwm_beta:
        case MethodKind::pwm_alpha:
            return pwm_source(method.kind == MethodKind::pwm_alpha, n, count);
        default:
            return trimmed_source(method.lower, method.upper, n, count);
    }
}

std::shared_ptr<const Weights> cached_weights(const Method& method, std::size_t n,
                                              std::size_t count) {
    return cached<Weights>(method.key(Cached::weights, double(n), double(count)), [&] {
        WeightSource source = weight_source(method, n, count);
        source.row_sums.resize((count + 3) / 4 * 4);
        const std::size_t size = source.last - source.first;
        std::vector<double> rows(count * size),
            values((count + 3) / 4 * 4 * size + 4 * Weights::slack);
        source.fill(source.first, size, rows.data());
        for (std::size_t row = 0; row < count; ++row)
            for (std::size_t i = 0; i < size; ++i)
                values[(row / 4 * size + i) * 4 + row % 4] = rows[row * size + i];
        std::vector<Vec> spread;
        if (count * size * sizeof(Vec) <= 16 << 10)
            spread.assign(values.begin(), values.end() - 4 * Weights::slack);
        return std::make_shared<Weights>(Weights{n, count, source.first, size,
                                                 std::move(source.row_sums), source.mirrored,
                                                 std::move(values), std::move(spread)});
    });
}

}  // namespace lmomkit

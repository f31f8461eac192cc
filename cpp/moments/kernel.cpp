// Each sum is taken about the sample's middle value, so a large offset costs no accuracy and a
// constant series gives exact zeros.
#include "moments/kernel.hpp"

#include "support/parallel.hpp"

namespace lmomkit {
namespace {

constexpr std::size_t most_cached_weights = 1 << 19;
constexpr std::size_t most_recent_weights = 1 << 14;

// Every lane has the same n: each weight is broadcast.
template <int Rows, bool Mirrored>
void across_lanes(const Vec* x, std::size_t size, const double* weights, Vec centre, Vec* out) {
    Vec low[Rows], high[Rows];
    for (int r = 0; r < Rows; ++r) low[r] = high[r] = 0.0;
    for (std::size_t i = 0, j = size - 1; i < j; ++i, --j) {
        const Vec below = x[i] - centre, above = x[j] - centre;
        const Vec folded[2] = {above + below, above - below};
#pragma GCC unroll 4
        for (int r = 0; r < Rows; ++r) {
            high[r] = fma(Mirrored ? folded[r % 2] : above, Vec(weights[4 * j + r]), high[r]);
            if (!Mirrored) low[r] = fma(below, Vec(weights[4 * i + r]), low[r]);
        }
    }
    // The middle value of an odd sample is the centre, and adds nothing.
    for (int r = 0; r < Rows; ++r) out[r] = Mirrored ? high[r] : low[r] + high[r];
}

constexpr decltype(&across_lanes<1, false>) even_kernels[2][4] = {
    {across_lanes<1, false>, across_lanes<2, false>, across_lanes<3, false>,
     across_lanes<4, false>},
    {across_lanes<1, true>, across_lanes<2, true>, across_lanes<3, true>, across_lanes<4, true>}};

// One lane with its own n: each value is broadcast against four rows of weights.
void across_rows(const double* x, std::size_t step, std::size_t size, const double* weights,
                 double centre, double* out) {
    for (std::size_t part = 0; part < 4; part += Narrow::size) {
        Narrow sums[4] = {0.0, 0.0, 0.0, 0.0};
        const auto add = [&](Narrow& sum, std::size_t i) {
            sum = fma(Narrow(x[i * step]) - centre, Narrow::load_unaligned(weights + 4 * i + part),
                      sum);
        };
        std::size_t i = 0;
        for (; i + 4 <= size; i += 4) {
#pragma GCC unroll 4
            for (std::size_t j = 0; j < 4; ++j) add(sums[j], i + j);
        }
        for (; i < size; ++i) add(sums[0], i);
        ((sums[0] + sums[1]) + (sums[2] + sums[3])).store_unaligned(out + part);
    }
}

}  // namespace

const Weights& MomentKernel::weights(std::size_t n) {
    auto& slot = recent_[n * count_ <= most_recent_weights ? n % recent_.size() : 0];
    if (!slot || slot->n != n) [[unlikely]]
        slot = cached_weights(method_, n, count_);
    return *slot;
}

void MomentKernel::operator()(const Sample& sample, Vec* out) {
    const std::size_t n = sample.longest;
    if (n < fewest_values()) return void(std::fill_n(out, count_, Vec(not_a_number)));
    if (!sample.rows || !sample.even || n * count_ > most_cached_weights)
        return lane_by_lane(sample, out);

    const Weights& matrix = weights(n);
    const Vec* x = sample.rows + matrix.first;
    const Vec centre = x[matrix.size / 2];
    for (std::size_t row = 0; row < count_; row += 4) {
        const std::size_t rows = std::min<std::size_t>(count_ - row, 4);
        even_kernels[matrix.mirrored][rows - 1](x, matrix.size, matrix.bundle(row), centre,
                                                out + row);
    }
    for (std::size_t row = 0; row < count_; ++row)
        out[row] = fma(centre, Vec(matrix.row_sums[row]), out[row]);
}

void MomentKernel::lane_by_lane(const Sample& sample, Vec* out) {
    double moments[lanes][most_moments];
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        const std::size_t n = sample.counts[lane];
        if (n < fewest_values()) {
            std::fill_n(moments[lane], count_, not_a_number);
        } else if (lane > 0 && sample.columns[lane] == sample.columns[lane - 1]) {
            std::copy_n(moments[lane - 1], count_, moments[lane]);
        } else if (n * count_ > most_cached_weights) {
            stream(sample.columns[lane], sample.step, n, moments[lane]);
        } else {
            const Weights& matrix = weights(n);
            const double* x = sample.columns[lane] + matrix.first * sample.step;
            const double centre = x[matrix.size / 2 * sample.step];
            for (std::size_t row = 0; row < count_; row += 4)
                across_rows(x, sample.step, matrix.size, matrix.bundle(row), centre,
                            moments[lane] + row);
            for (std::size_t row = 0; row < count_; ++row)
                moments[lane][row] += centre * matrix.row_sums[row];
        }
    }
    for (std::size_t row = 0; row < count_; ++row) {
        Lanes values;
        for (std::size_t lane = 0; lane < lanes; ++lane) values[lane] = moments[lane][row];
        out[row] = pack(values);
    }
}

// A series too long for a cached matrix: its weights are made and used a block at a time.
void MomentKernel::stream(const double* sorted, std::size_t step, std::size_t n,
                          double* out) const {
    constexpr std::size_t block = 512;
    const WeightSource source = weight_source(method_, n, count_);
    const double centre = sorted[(source.first + source.last) / 2 * step];
    std::vector<double> rows(count_ * block + 2 * lanes), centred(block);
    std::fill_n(out, count_, 0.0);
    for (std::size_t from = source.first; from < source.last; from += block) {
        if ((from - source.first) % (block << 8) == 0) check_interrupt();
        const std::size_t size = std::min(block, source.last - from);
        source.fill(from, size, rows.data());
        for (std::size_t i = 0; i < size; ++i) centred[i] = sorted[(from + i) * step] - centre;
        std::fill(centred.begin() + size, centred.end(), 0.0);
        for (std::size_t row = 0; row < count_; ++row) {
            Vec sums[2] = {0.0, 0.0};
            for (std::size_t i = 0; i < size; i += 2 * lanes)
                for (std::size_t j = 0; j < 2; ++j)
                    sums[j] = fma(Vec::load_unaligned(&centred[i + j * lanes]),
                                  Vec::load_unaligned(&rows[row * size + i + j * lanes]), sums[j]);
            out[row] += reduce_add(sums[0] + sums[1]);
        }
    }
    for (std::size_t row = 0; row < count_; ++row) out[row] += centre * source.row_sums[row];
}

}  // namespace lmomkit

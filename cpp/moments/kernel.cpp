// Each sum is taken about the sample's middle value, so a large offset costs no accuracy and a
// constant series gives exact zeros.
#include "moments/kernel.hpp"

#include "support/parallel.hpp"

namespace lmomkit {
namespace {

constexpr std::size_t most_cached_weights = 1 << 19;
constexpr std::size_t most_recent_weights = 1 << 14;

// Every lane has the same n, so one weight serves them all. Does `Rows` rows from `row` on.
template <int Rows, bool Mirrored, class Weight>
void across_lanes(std::span<const Sample> samples, const Weights& matrix, const Weight* weights,
                  std::size_t row, Vec* out, std::size_t stride) {
    const std::size_t size = matrix.size, first = matrix.first;
    const double* row_sums = &matrix.row_sums[row];
    weights += row * size;
    for (const Sample& sample : samples) {
        const Vec* x = sample.rows + first;
        const Vec centre = x[size / 2];  // so the middle value of an odd sample adds nothing
        Vec low[Rows], high[Rows];
        for (int r = 0; r < Rows; ++r) low[r] = high[r] = 0.0;
        for (std::size_t i = 0, j = size - 1; i < j; ++i, --j) {
            const Vec below = centre - x[i], above = centre - x[j];
            const Vec folded[2] = {above + below, above - below};
#pragma GCC unroll 4
            for (int r = 0; r < Rows; ++r) {
                high[r] = fma(Mirrored ? folded[r % 2] : above, Vec(weights[4 * j + r]), high[r]);
                if (!Mirrored) low[r] = fma(below, Vec(weights[4 * i + r]), low[r]);
            }
        }
        for (int r = 0; r < Rows; ++r)
            out[row + r] =
                fms(centre, Vec(row_sums[r]), Mirrored ? high[r] : low[r] + high[r]) + 0.0;
        out += stride;
    }
}

template <class Weight>
void across_lanes(std::span<const Sample> samples, const Weights& matrix,
                  const std::vector<Weight>& weights, Vec* out, std::size_t stride) {
    using Kernel = decltype(&across_lanes<1, false, Weight>);
    static constexpr Kernel kernels[2][4] = {{across_lanes<1, false>, across_lanes<2, false>,
                                              across_lanes<3, false>, across_lanes<4, false>},
                                             {across_lanes<1, true>, across_lanes<2, true>,
                                              across_lanes<3, true>, across_lanes<4, true>}};
    for (std::size_t row = 0, count = matrix.count; row < count; row += 4)
        kernels[matrix.mirrored][std::min<std::size_t>(count - row, 4) - 1](
            samples, matrix, weights.data(), row, out, stride);
}

// One lane with its own n: each value is broadcast against four rows of weights.
void across_rows(const double* x, std::size_t step, std::size_t size, const double* weights,
                 double centre, double* out) {
    for (std::size_t part = 0; part < 4; part += ShortVec::size) {
        ShortVec sums[4] = {0.0, 0.0, 0.0, 0.0};
        const auto add = [&](ShortVec& sum, std::size_t i) {
            sum = fma(ShortVec(x[i * step]) - centre,
                      ShortVec::load_unaligned(weights + 4 * i + part), sum);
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

inline const Weights& MomentKernel::weights(std::size_t n) {
    auto& slot = recent_[n * count_ <= most_recent_weights ? n % recent_.size() : 0];
    if (!slot || slot->n != n) [[unlikely]]
        slot = cached_weights(method_, n, count_);
    return *slot;
}

void MomentKernel::operator()(std::span<const Sample> samples, Vec* out, std::size_t stride) {
    while (!samples.empty()) {
        const std::size_t n = samples[0].longest;
        const auto is_plain = [n](const Sample& s) { return s.rows && s.even && s.longest == n; };
        std::size_t done = 1;
        if (n < fewest_) {
            std::fill_n(out, count_, Vec(not_a_number));
        } else if (!is_plain(samples[0]) || n * count_ > most_cached_weights) {
            if (!in_step(samples[0], out)) lane_by_lane(samples[0], out);
        } else {
            while (done < samples.size() && is_plain(samples[done])) ++done;
            const Weights& matrix = weights(n);
            if (matrix.spread.empty())
                across_lanes(samples.first(done), matrix, matrix.values, out, stride);
            else
                across_lanes(samples.first(done), matrix, matrix.spread, out, stride);
        }
        samples = samples.subspan(done);
        if (!samples.empty()) out += done * stride;
    }
}

// Lanes whose lengths differ only a little, as with scattered gaps: one loop takes each lane's
// values against its own four rows of weights. False if the sample is not of that kind.
bool MomentKernel::in_step(const Sample& sample, Vec* out) {
    const std::size_t longest = sample.longest,
                      shortest = std::max(fewest_, longest - std::min(longest, Weights::slack / 2));
    if (!sample.rows || longest * count_ > most_recent_weights) return false;
    const Weights* matrices[lanes];
    Lanes firsts, ends, centres;
    std::size_t size = 0, least_size = longest;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        const std::size_t n = sample.counts[lane];
        if (n >= fewest_ && n < shortest) return false;
        const Weights& matrix = *(matrices[lane] = &weights(n < fewest_ ? longest : n));
        firsts[lane] = double(std::int32_t(matrix.first));
        ends[lane] = double(std::int32_t(matrix.first + matrix.size));
        centres[lane] = n < fewest_
                            ? not_a_number
                            : sample.columns[lane][(matrix.first + matrix.size / 2) * lanes];
        size = std::max(size, matrix.size), least_size = std::min(least_size, matrix.size);
    }
    if (size - least_size >= Weights::slack) return false;

    // Zero past each lane's last weight, where its loop reads on into other weights.
    const Vec centre = pack(centres), end = pack(ends);
    const std::size_t rows = std::size_t(std::ranges::max(firsts)) + size + 1,
                      common = std::size_t(std::ranges::min(ends));
    if (centred_.size() < rows) centred_.resize(rows);
    Vec* centred = centred_.data();
    for (std::size_t i = 0; i < common; ++i) centred[i] = sample.rows[i] - centre;
    Vec rank = double(common);
    for (std::size_t i = common; i < rows; ++i, rank += 1.0)
        centred[i] = only(rank < end, sample.rows[std::min(i, longest - 1)] - centre);

    for (std::size_t row = 0; row < count_; row += 4) {
        FourPerLane sums;
        for (std::size_t part = 0; part < 4; part += ShortVec::size) {
            const double *x[lanes], *w[lanes];
            ShortVec partial[2][lanes];
            for (std::size_t lane = 0; lane < lanes; ++lane) {
                const Weights& matrix = *matrices[lane];
                x[lane] = reinterpret_cast<const double*>(centred + matrix.first) + lane;
                w[lane] = &matrix.values[row * matrix.size + part];
                partial[0][lane] = partial[1][lane] = 0.0;
            }
            for (std::size_t i = 0; i < size; i += 2)
#pragma GCC unroll 16
                for (std::size_t j = 0; j < 2 * lanes; ++j) {
                    const std::size_t half = j / lanes, lane = j % lanes;
                    partial[half][lane] = fma(ShortVec(x[lane][(i + half) * lanes]),
                                              ShortVec::load_unaligned(w[lane] + 4 * (i + half)),
                                              partial[half][lane]);
                }
            for (std::size_t lane = 0; lane < lanes; ++lane)
                fma(ShortVec(centres[lane]),
                    ShortVec::load_unaligned(&matrices[lane]->row_sums[row + part]),
                    partial[0][lane] + partial[1][lane])
                    .store_aligned(sums.values[lane] + part);
        }
        const auto columns = sums.columns();
        for (std::size_t r = 0; r < 4 && row + r < count_; ++r) out[row + r] = columns[r];
    }
    return true;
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
                across_rows(x, sample.step, matrix.size, &matrix.values[row * matrix.size], centre,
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

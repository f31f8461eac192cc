#include "select/goodness.hpp"

#include "support/parallel.hpp"

namespace lmomkit {
namespace {

// How many of each lane's values lie below `edge`; NaN if one is within `margin` of it.
Vec count_below(const Sample& sample, Vec edge, Vec margin) {
    // The rows rise in every lane, so bisection finds those that lie wholly below.
    const Vec low = edge - margin, high = edge + margin;
    const Vec *end = sample.rows + sample.longest,
              *row = std::partition_point(sample.rows, end, [&](Vec x) { return none(x >= low); });
    Vec count(double(row - sample.rows));
    Mask near = ~is_finite(margin);
    for (; row < end && any(*row <= high); ++row) {
        count += count_of(*row < low);
        near = near | ((*row >= low) & (*row <= high));
    }
    return where(near, not_a_number, count);
}

// A value on or beyond an end of the support is given the tail probability 1 / n^2.
void soften(Vec n, std::span<Tails> found) {
    const Vec least = -2.0 * math::log(max(n, Vec(1.0)));
    for (Tails& tails : found)
        for (Vec* tail : {&tails.log_cdf, &tails.log_sf}) *tail = where(isinf(*tail), least, *tail);
}

}  // namespace

Vec Goodness::operator()(const Sample& sample, const Params& params) {
    values_.resize(sample.longest);
    Vec score;
    switch (spec_.statistic) {
        case Statistic::rr:
        case Statistic::madi:
            score = relative_error(sample, params);
            break;
        case Statistic::ppc:
            score = correlation(sample, params);
            break;
        case Statistic::log_likelihood:
            score = log_likelihood(sample, params);
            break;
        case Statistic::aic:
        case Statistic::aicc:
        case Statistic::bic:
            score = penalty(sample.n) - 2.0 * log_likelihood(sample, params);
            break;
        case Statistic::chi_square:
            score = chi_square(sample, params);
            break;
        case Statistic::kolmogorov_smirnov:
            score = kolmogorov_smirnov(sample, params);
            break;
        default:
            score = anderson_darling(sample, params);
    }
    Mask valid = is_finite(sample.smallest()) & is_finite(sample.largest());
    for (std::size_t j = 0; j < family_.parameter_count(); ++j)
        valid = valid & is_finite(params[j]);
    return where(valid, score, not_a_number);
}

void Goodness::find_quantiles(const Params& params, std::span<const Point> points) {
    in_pieces(points.size(), 4096, [&](std::size_t first, std::size_t size) {
        family_.quantiles(params, points.subspan(first, size), &values_[first]);
    });
}

Vec Goodness::relative_error(const Sample& sample, const Params& params) {
    find_quantiles(params, positions_.of(sample));
    Vec sum(0.0), count(0.0);
    for (std::size_t row = 0; row < sample.longest; ++row) {
        const Vec f = positions_.probability(sample.n, row);
        const Mask counted = sample.has(row) & (f >= Vec(spec_.from)) & (f <= Vec(spec_.to));
        const Vec error = abs((sample.rows[row] - values_[row]) / sample.rows[row]);
        sum += where(counted, spec_.statistic == Statistic::rr ? error * error : error, 0.0);
        count += count_of(counted);
    }
    return sum / count;
}

Vec Goodness::correlation(const Sample& sample, const Params& params) {
    find_quantiles(params, positions_.of(sample));
    // Both are measured from their first value in units of the data's range, against overflow.
    const Vec inverse = 1.0 / (sample.largest() - sample.smallest());
    const auto pair_at = [&](std::size_t row) {
        return std::pair{(sample.rows[row] - sample.rows[0]) * inverse,
                         (values_[row] - values_[0]) * inverse};
    };
    Vec x_mean(0.0), q_mean(0.0), xx(0.0), xq(0.0), qq(0.0);
    for (std::size_t row = 0; row < sample.longest; ++row) {
        const auto [x, q] = pair_at(row);
        x_mean += where(sample.has(row), x, 0.0);
        q_mean += where(sample.has(row), q, 0.0);
    }
    x_mean /= sample.n, q_mean /= sample.n;
    for (std::size_t row = 0; row < sample.longest; ++row) {
        auto [x, q] = pair_at(row);
        x = where(sample.has(row), x - x_mean, 0.0), q = where(sample.has(row), q - q_mean, 0.0);
        xx += x * x, xq += x * q, qq += q * q;
    }
    return xq / sqrt(xx * qq);
}

// Calls visit(row, the cdf there) for each row.
template <class Visit>
void Goodness::for_each_cdf(const Sample& sample, const Params& params, Visit visit) {
    Vec found[math::block];
    in_pieces(sample.longest, math::block, [&](std::size_t first, std::size_t size) {
        family_.probabilities(params, present(sample, first, size), false, found);
        for (std::size_t i = 0; i < size; ++i) visit(first + i, found[i]);
    });
}

// Some rows, with a lane's first value past its end: an infinity would take the slow way.
std::span<const Vec> Goodness::present(const Sample& sample, std::size_t first, std::size_t size) {
    if (sample.even) return {sample.rows + first, size};
    for (std::size_t i = 0; i < size; ++i)
        values_[i] = where(sample.has(first + i), sample.rows[first + i], sample.rows[0]);
    return {values_.data(), size};
}

Vec Goodness::anderson_darling(const Sample& sample, const Params& params) {
    Vec total(0.0);
    Tails found[math::block];
    in_pieces(sample.longest, math::block, [&](std::size_t first, std::size_t size) {
        family_.tails(params, present(sample, first, size), found);
        if (spec_.for_test) soften(sample.n, {found, size});
        for (std::size_t i = 0; i < size; ++i) {
            const double rank = double(2 * (first + i) + 1);
            total -= only(sample.has(first + i),
                          rank * found[i].log_cdf + (2.0 * sample.n - rank) * found[i].log_sf);
        }
    });
    return total / sample.n - sample.n;
}

Vec Goodness::kolmogorov_smirnov(const Sample& sample, const Params& params) {
    Vec most(0.0), zero_unless_nan(0.0);
    for_each_cdf(sample, params, [&](std::size_t row, Vec cdf) {
        most = max(most, only(sample.has(row), abs(cdf * sample.n - (double(row) + 0.5)) + 0.5));
        zero_unless_nan += cdf - cdf;
    });
    return most / sample.n + zero_unless_nan;
}

Vec Goodness::chi_square(const Sample& sample, const Params& params) {
    if (!all(sample.n == classified_n_)) set_classes(sample);
    Vec squares = squared_counts_by_edges(sample, params);
    if (const Mask unsure = isnan(squares) & ~isnan(params[0]); any(unsure))
        squares = where(unsure, squared_counts_by_cdf(sample, params), squares);
    return classes_ * squares / sample.n - sample.n;
}

void Goodness::set_classes(const Sample& sample) {
    classified_n_ = sample.n;
    // Five values to a class, and at most 2 n^0.4 classes (Moore, 1986).
    classes_ = spec_.classes ? Vec(spec_.classes) : per_lane(sample.n, [](double size) {
        return std::max(2.0, std::min(std::floor(size / 5), std::ceil(2 * std::pow(size, 0.4))));
    });
    const std::size_t edges = std::size_t(reduce_max(classes_)) - 1;
    edges_.resize(edges < sample.longest && sample.longest <= 4096 ? edges : 0);
    for (std::size_t j = 0; j < edges_.size(); ++j) {
        const Vec p = min(Vec(double(j + 1)), classes_ - 1.0) / classes_;
        points_at(family_.traits.variate, {&p, 1}, false, &edges_[j]);
    }
}

// The sample is sorted, so a class's count is the difference of the ranks of its edges. NaN where a
// value is too near an edge for that to say on which side it lies.
Vec Goodness::squared_counts_by_edges(const Sample& sample, const Params& params) {
    if (edges_.empty()) return not_a_number;
    find_quantiles(params, edges_);
    const Vec offset = family_.traits.logarithmic ? 0.0 : abs(params[0]) + abs(params[1]);
    Vec squares(0.0), before(0.0);
    for (const Vec edge : std::span(values_.data(), edges_.size())) {
        const Vec rank = count_below(sample, edge, 1e-11 * (abs(edge) + offset));
        squares = fma(rank - before, rank - before, squares);
        before = rank;
    }
    return fma(sample.n - before, sample.n - before, squares);
}

// The sum grows by an odd number as each run of one class lengthens.
Vec Goodness::squared_counts_by_cdf(const Sample& sample, const Params& params) {
    Vec total(0.0), current_class(-1.0), run(0.0);
    for_each_cdf(sample, params, [&](std::size_t row, Vec cdf) {
        // A value on an edge goes to the upper class, even if its cdf is rounded down.
        const Vec its_class = min(floor(cdf * classes_ * (1 + 4e-15)), classes_ - 1.0);
        run = where(its_class == current_class, run + 1.0, 0.0);
        current_class = its_class;
        total += only(sample.has(row), 2.0 * run + 1.0);
    });
    return total;
}

Vec Goodness::log_likelihood(const Sample& sample, const Params& params) {
    Vec sum(0.0), least(infinity), found[math::block];
    if (spec_.for_test) {
        find_quantiles(params, positions_.of(sample));
        in_pieces(sample.longest, math::block, [&](std::size_t first, std::size_t size) {
            family_.log_densities(params, {&values_[first], size}, found);
            for (std::size_t i = 0; i < size; ++i) {
                const Mask counts = sample.has(first + i) & is_finite(found[i]);
                sum -= only(counts, found[i]);
                least = where(counts, min(least, found[i]), least);
            }
        });
        least -= math::log(max(sample.n, Vec(1.0)));  // the density of a value that has none
    }
    in_pieces(sample.longest, math::block, [&](std::size_t first, std::size_t size) {
        family_.log_densities(params, present(sample, first, size), found);
        for (std::size_t i = 0; spec_.for_test && i < size; ++i)
            found[i] = where(isinf(found[i]), least, found[i]);
        for (std::size_t i = 0; i < size; ++i) sum += only(sample.has(first + i), found[i]);
    });
    return sum;
}

Vec Goodness::penalty(Vec n) const {
    const double p = double(family_.parameter_count() - spec_.fixed_loc);
    if (spec_.statistic == Statistic::aic) return 2 * p;
    if (spec_.statistic == Statistic::bic) return p * math::log(n);
    return 2 * p * n / max(n - (p + 1), Vec(0.0));  // infinite for too few values
}

}  // namespace lmomkit

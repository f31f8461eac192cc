#include "select/goodness.hpp"

#include "support/parallel.hpp"

namespace lmomkit {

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
        default:
            score = from_probabilities(sample, params);
    }
    Mask valid = is_finite(sample.smallest()) & is_finite(sample.largest());
    for (std::size_t j = 0; j < family_.parameter_count(); ++j)
        valid = valid & is_finite(params[j]);
    return where(valid, score, not_a_number);
}

Vec Goodness::relative_error(const Sample& sample, const Params& params) {
    family_.quantiles(params, positions_.of(sample), values_.data());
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
    family_.quantiles(params, positions_.of(sample), values_.data());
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

Vec Goodness::from_probabilities(const Sample& sample, const Params& params) {
    const Vec n = sample.n;
    // Five values to a class, and at most 2 n^0.4 classes (Moore, 1986).
    const Vec classes = spec_.classes ? Vec(spec_.classes) : per_lane(n, [](double size) {
        return std::max(2.0, std::min(std::floor(size / 5), std::ceil(2 * std::pow(size, 0.4))));
    });
    constexpr std::size_t block = 128;
    Tails found[block];
    Vec total(0.0), current_class(-1.0), run(0.0);
    for (std::size_t row = 0; row < sample.longest; ++row) {
        if (row % 4096 == 4095) check_interrupt();
        if (row % block == 0) {
            const std::size_t size = std::min(block, sample.longest - row);
            for (std::size_t j = 0; j < size; ++j)
                values_[j] = where(sample.has(row + j), sample.rows[row + j], sample.rows[0]);
            family_.tails_of_each(params, {values_.data(), size}, found);
        }
        const Tails& tails = found[row % block];
        const double i = double(row);
        Vec next;
        if (spec_.statistic == Statistic::anderson_darling) {
            next = total - ((2 * i + 1) * tails.log_cdf + (2.0 * n - (2 * i + 1)) * tails.log_sf);
        } else if (spec_.statistic == Statistic::kolmogorov_smirnov) {
            next = max(total, abs(math::exp(tails.log_cdf) * n - (i + 0.5)) + 0.5);
        } else {  // the sum of squared counts, as each run of one class lengthens
            const Vec its_class = min(floor(math::exp(tails.log_cdf) * classes), classes - 1.0);
            run = where(its_class == current_class, run + 1.0, 0.0);
            current_class = its_class;
            next = total + 2.0 * run + 1.0;
        }
        total = where(sample.has(row), next, total);
    }
    if (spec_.statistic == Statistic::kolmogorov_smirnov) return total / n;
    return (spec_.statistic == Statistic::chi_square ? classes : Vec(1.0)) * total / n - n;
}

Vec Goodness::log_likelihood(const Sample& sample, const Params& params) {
    family_.log_densities(params, {sample.rows, sample.longest}, values_.data());
    Vec sum(0.0);
    for (std::size_t row = 0; row < sample.longest; ++row)
        sum += where(sample.has(row), values_[row], 0.0);
    return sum;
}

Vec Goodness::penalty(Vec n) const {
    const double p = double(family_.parameter_count() - spec_.fixed_loc);
    if (spec_.statistic == Statistic::aic) return 2 * p;
    if (spec_.statistic == Statistic::bic) return p * math::log(n);
    return 2 * p * n / max(n - (p + 1), Vec(0.0));  // infinite for too few values
}

}  // namespace lmomkit

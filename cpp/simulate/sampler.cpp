#include "simulate/sampler.hpp"

#include "simd/sort.hpp"

namespace lmomkit::api {
namespace {

// Uniforms that are already made.
struct Listed {
    const Vec* next;

    Vec uniform() { return *next++; }
};

// v = w^3 (4 - 3 w) in place of a uniform w, which the weight dv / dw makes up for. Small v, which
// give the extreme values, become common. The weight is at most 16 / 9, so a light tail loses
// little, and it keeps the variance of a squared error finite down to k = -5 / 12.
struct Tilt {
    Vec v, complement, weight;

    explicit Tilt(Vec w) {
        const Vec square = w * w, rest = 1.0 - w;
        v = square * w * fnma(w, Vec(3.0), Vec(4.0));
        complement = rest * rest * fma(square, Vec(3.0), fma(w, Vec(2.0), Vec(1.0)));
        weight = 12.0 * square * rest;
    }

    Vec log_complement() const {
        const Mask small = v < Vec(0.5);
        const Vec rest = where(small, 1.0 - v, complement);
        return math::log_unchecked(rest) + only(small, ((1.0 - rest) - v) / rest);
    }
};

}  // namespace

std::vector<Chunk> chunks_of(const Sampling& sampling) {
    std::vector<Chunk> chunks;
    const auto& [seed, first, count] = sampling.replicates;
    for (std::size_t offset = 0; offset < count; offset += chunks.back().count)
        chunks.push_back(
            {sampling.sobol ? sampling.sobol->stretches[chunks.size()]
                            : Stretch{0, first + offset, std::min(sampling.chunk, count - offset)},
             offset});
    return chunks;
}

Drawer::Drawer(const Sampling& sampling, std::size_t n, std::size_t normals)
    : seed_(sampling.replicates.seed),
      n_(n),
      normals_(normals),
      tilts_smallest_(sampling.sobol && sampling.sobol->tilts_smallest && n > 1),
      draws_(n) {
    if (!sampling.sobol) return;
    sobol_.emplace(*sampling.sobol, seed_);
    uniforms_.resize(n + normals);
    // The first coordinates are the most even, so they go to the ends of the sample that matter.
    for (std::size_t i = 0; i < uniforms_.size(); ++i)
        places_.push_back(std::uint32_t(!tilts_smallest_ || i >= n ? i
                                        : i % 2                    ? n - 1 - i / 2
                                                                   : i / 2));
}

void Drawer::start(const Chunk& chunk) {
    replicate_ = chunk.first;
    if (sobol_) sobol_->start(chunk.scramble, chunk.first);
}

Vec Drawer::next(Variate variate, Point* points, Vec* normals) {
    if (sobol_) return next_of_sobol(variate, points, normals);
    Streams streams(seed_, replicate_);
    replicate_ += lanes;
    draws_(streams, variate, {points, n_});
    draw_normals(streams, {normals, normals_});
    return 1.0;
}

// The largest value has F^n = 1 - v. The smallest has the F of the next one times the last uniform.
Vec Drawer::next_of_sobol(Variate variate, Point* points, Vec* normals) {
    sobol_->next(places_, uniforms_.data());
    const Tilt largest(std::exchange(uniforms_[0], 1.0));
    Vec weight = largest.weight;
    if (tilts_smallest_) {
        const Tilt smallest(uniforms_[n_ - 1]);
        uniforms_[n_ - 1] = min(smallest.v, Vec(1.0));
        weight *= smallest.weight;
    }
    Listed source{uniforms_.data()};
    draws_(source, variate, {points, n_}, largest.log_complement() * (1 / double(n_)));
    draw_normals(source, {normals, normals_});
    return weight;
}

Sampler::Sampler(const Parents& parents, const Sampling& sampling)
    : parents_(parents),
      family_(parents.samples ? nullptr : &find_family(parents.distributions.family)),
      n_(parents.n),
      replicates_(sampling.replicates.count),
      group_(group_size(n_ / 4)),
      weighted_(sampling.sobol),
      // Of supplied samples only the weights are wanted, which come of the two ends.
      drawer_(sampling, family_ ? n_ : std::min<std::size_t>(n_, 2),
              parents.variation ? 2 * n_ : 0),
      points_(family_ ? group_ * n_ : 2),
      rows_(group_ * n_),
      normals_(parents.variation ? 2 * group_ * n_ : 0) {
    for (std::size_t i = 0; i < group_; ++i) samples_[i] = Sample(&rows_[i * n_], n_);
}

void Sampler::draw(std::size_t offset, std::size_t count) {
    offset_ = offset;
    used_ = ceil_div(count, lanes);
    for (std::size_t i = 0; i < used_; ++i) {
        if (family_)
            weights_[i] = drawer_.next(family_->traits.variate, &points_[i * n_],
                                       parents_.variation ? &normals_[2 * i * n_] : nullptr);
        else if (weighted_)
            weights_[i] = drawer_.next(Variate::gumbel, points_.data(), nullptr);
    }
}

std::span<const Sample> Sampler::from_parent(std::size_t parent) {
    if (!family_) {
        copy_supplied(parent);
    } else {
        const Params params =
            broadcast_params(parents_.distributions, family_->parameter_count(), parent);
        if (parents_.variation)
            draw_inhomogeneous(params, parents_.variation[parent]);
        else
            find_quantiles(params);
    }
    return {samples_.data(), used_};
}

void Sampler::find_quantiles(const Params& params) {
    in_pieces(used_ * n_, 4096, [&](std::size_t first, std::size_t size) {
        family_->quantiles(params, {&points_[first], size}, &rows_[first]);
    });
}

void Sampler::copy_supplied(std::size_t parent) {
    for (std::size_t i = 0; i < used_ * lanes; ++i) {
        const double* x =
            parents_.samples + (parent * replicates_ + std::min(offset_ + i, replicates_ - 1)) * n_;
        double* lane = reinterpret_cast<double*>(&rows_[i / lanes * n_]) + i % lanes;
        for (std::size_t row = 0; row < n_; ++row) lane[row * lanes] = x[row];
    }
}

// Each observation has its own normally distributed loc and scale.
void Sampler::draw_inhomogeneous(const Params& mean, Vec variation) {
    const bool linear = !family_->traits.logarithmic;
    Params own = mean;
    own[0] = 0.0, own[1] = 1.0;
    if (linear) find_quantiles(own);
    for (std::size_t i = 0; i < used_ * n_; ++i) {
        check_interrupt_at(i);
        for (std::size_t j = 0; j < 2; ++j)
            own[j] = mean[j] * fma(variation, normals_[2 * i + j], Vec(1.0));
        const Vec x = linear ? fma(own[1], rows_[i], own[0]) : family_->quantile(own, points_[i]);
        rows_[i] = where(isnan(x), infinity, x);
    }
    for (std::size_t i = 0; i < used_; ++i) sort_lanes(&rows_[i * n_], n_);
}

void draw_samples(const Parents& parents, const Sampling& sampling, double* out,
                  const Execution& execution) {
    const std::vector<Chunk> chunks = chunks_of(sampling);
    const std::size_t size = parents.distributions.size, total = sampling.replicates.count;
    parallel_for(chunks.size(), 5.0 * double(total * size * parents.n), execution, [&]() -> Worker {
        return [&, sampler = std::make_shared<Sampler>(parents, sampling)](std::size_t index) {
            sampler->start(chunks[index]);
            const std::size_t end = chunks[index].offset + chunks[index].count;
            for (std::size_t first = chunks[index].offset; first < end;
                 first += sampler->capacity()) {
                sampler->draw(first, std::min(sampler->capacity(), end - first));
                for (std::size_t parent = 0; parent < size; ++parent)
                    for (std::size_t at = first; const Sample& x : sampler->from_parent(parent)) {
                        check_interrupt();
                        for (std::size_t row = 0; row < parents.n; ++row)
                            store_some(x.rows[row], out + (parent * parents.n + row) * total + at,
                                       end - at);
                        at += lanes;
                    }
            }
        };
    });
}

void sorted_uniforms(const Sampling& sampling, std::size_t n, double* out,
                     const Execution& execution) {
    const std::vector<Chunk> chunks = chunks_of(sampling);
    const double cost = 8.0 * double(n * sampling.replicates.count);
    parallel_for(chunks.size(), cost, execution, [&]() -> Worker {
        return [&, drawer = Drawer(sampling, n, 0),
                points = std::vector<Point>(n)](std::size_t index) mutable {
            drawer.start(chunks[index]);
            const std::size_t end = chunks[index].offset + chunks[index].count;
            for (std::size_t first = chunks[index].offset; first < end; first += lanes) {
                drawer.next(Variate::gumbel, points.data(), nullptr);
                for (std::size_t row = 0; row < n; ++row) {
                    const Lanes u = unpack(min(math::exp(points[row].log_cdf), Vec(1 - 0x1p-53)));
                    for (std::size_t lane = 0; lane < std::min(lanes, end - first); ++lane)
                        out[(first + lane) * n + row] = u[lane];
                }
            }
        };
    });
}

}  // namespace lmomkit::api

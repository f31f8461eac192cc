// The samples of a study, a group of replicates at a time. Every parent gets the same draws.
#pragma once

#include <optional>

#include "drivers/arrays.hpp"
#include "moments/sample.hpp"
#include "simulate/draws.hpp"
#include "simulate/sobol.hpp"

namespace lmomkit::api {

// Replicates that are drawn in one go. `offset` is the place of the first among those of the call.
struct Chunk : Stretch {
    std::size_t offset;
};

std::vector<Chunk> chunks_of(const Sampling&);

// Sorted probabilities, and `normals` normal values with them, for a vector of replicates.
class Drawer {
  public:
    Drawer(const Sampling&, std::size_t n, std::size_t normals);

    void start(const Chunk&);
    // Returns the replicates' weights.
    Vec next(Variate, Point* points, Vec* normals);

  private:
    Vec next_of_sobol(Variate, Point* points, Vec* normals);

    std::uint64_t seed_, replicate_ = 0;
    std::size_t n_, normals_;
    bool tilts_smallest_;
    SortedDraws draws_;
    std::optional<SobolPoints> sobol_;
    std::vector<std::uint32_t> places_;
    std::vector<Vec> uniforms_;
};

class Sampler {
  public:
    Sampler(const Parents&, const Sampling&);
    Sampler(const Sampler&) = delete;

    std::size_t capacity() const { return group_ * lanes; }

    void start(const Chunk& chunk) { drawer_.start(chunk); }
    // The chunk's next `count` replicates, the first of which has this offset.
    void draw(std::size_t offset, std::size_t count);
    std::span<const Sample> from_parent(std::size_t parent);
    const Vec* weights() const { return weights_.data(); }

  private:
    void find_quantiles(const Params&);
    void copy_supplied(std::size_t parent);
    void draw_inhomogeneous(const Params& mean, Vec variation);

    const Parents& parents_;
    const Family* family_;
    std::size_t n_, replicates_, group_, offset_ = 0, used_ = 0;
    bool weighted_;
    Drawer drawer_;
    Scratch<Point> points_;
    Scratch<Vec> rows_, normals_;
    std::array<Sample, largest_group> samples_;
    std::array<Vec, largest_group> weights_;
};

}  // namespace lmomkit::api

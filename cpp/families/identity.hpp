// How a caller names a family, or defines one of its own. No vector type appears here.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <utility>

namespace lmomkit {

class Family;

struct FamilyId {
    std::string name;
    std::shared_ptr<const Family> defined;  // null for a built-in family

    FamilyId(const char* built_in = "") : name(built_in) {}
    FamilyId(std::string built_in) : name(std::move(built_in)) {}
    FamilyId(std::shared_ptr<const Family> own) : defined(std::move(own)) {}
};

// What the caller is asked of the members whose loc is 0 and scale 1. A logit is log(F / (1 - F)).
enum class Question {
    quantile,     // at each logit
    logit,        // of each value
    log_density,  // at each value
    tails,        // no argument: the rows of the answer are the lower Tail, then the upper
};

// Nearer an end than this probability, a double tells F from 1 too coarsely to ask for quantiles.
inline constexpr double edge_tail = 0x1p-40;

// Where the tail's probability is e^-z times `edge_tail`, the quantile is
// edge + slope (e^(index z) - 1) / index.
template <class T>
struct Tail {
    T end, edge, slope, index;
    T drift;  // of the index, for each unit of z: 0 if the tail is exactly of this form
};

struct Definition {
    int shapes;
    bool symmetric;
    std::array<std::array<double, 2>, 2> ranges;  // in which each shape is sought
    // x and out are [group][row][lane], and shapes [2][group][lane]. Any thread may call it.
    std::function<void(Question, const double* x, const double* shapes, std::size_t groups,
                       std::size_t rows, double* out)>
        ask;
};

// Whether a method's moment ratios tell the shapes of a defined family.
struct Identification {
    enum Verdict { unique, no_moments, flat, turns, folds } verdict = unique;
    double shape = 0;  // at which the ratio of one shape turns back
};

}  // namespace lmomkit

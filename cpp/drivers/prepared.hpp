// What a call for one series keeps for the next.
#pragma once

#include <atomic>
#include <optional>

#include "api.hpp"
#include "moments/loader.hpp"

namespace lmomkit::api {

// Loads one series after another, and keeps its memory while they are equally long.
class SeriesLoader {
  public:
    SeriesLoader() { series_.shape = {1}, series_.values.strides = {0}; }

    Sample& operator()(const OneSeries& one) {
        series_.values.data = one.data, series_.values.step = one.step;
        series_.kind = one.kind, series_.item_size = one.item_size;
        if (std::exchange(series_.length, one.length) != one.length || !loader_)
            loader_.emplace(series_, true);
        return loader_->load(0)[0];
    }

  private:
    Series series_;
    std::optional<Loader> loader_;
};

inline std::atomic<std::size_t> prepared_count = 0;  // each has its own key in the cache

// A kernel or an estimator, with its loader. The cache owns them, so that it can free their tables.
template <class Tool>
class Prepared {
  public:
    struct State {
        Tool tool;
        SeriesLoader load;
    };

    template <class... Settings>
    std::shared_ptr<State> get(const Settings&... settings) {
        if (auto state = state_.lock()) return state;
        constexpr std::size_t scratch = 4 * 512 * sizeof(Vec);
        const std::shared_ptr<State> state(new State{Tool(settings...), {}});
        cache_store({Cached::prepared, {double(++prepared_count)}}, state, sizeof(State) + scratch);
        state_ = state;
        return state;
    }

  private:
    std::weak_ptr<State> state_;
};

}  // namespace lmomkit::api

#include "support/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

namespace lmomkit {
namespace {

using Clock = std::chrono::steady_clock;

constexpr auto poll_period = std::chrono::milliseconds(50);
constexpr double cost_worth_a_thread = 250e3;

struct Stopped {};

struct Job {
    std::atomic<std::size_t> next{0};
    std::atomic<bool> stopping{false};
    std::mutex mutex;
    std::condition_variable helper_done;
    std::size_t helpers_done = 0;
    std::exception_ptr error;

    template <class Work>
    void guard(Work work) noexcept {
        try {
            work();
        } catch (const Stopped&) {
        } catch (...) {
            const std::lock_guard lock(mutex);
            if (!error) error = std::current_exception();
            stopping = true;
        }
    }
};

struct Context {
    Job* job;
    const std::function<void()>* poll;  // on the caller's thread only
    Clock::time_point last_poll;
};

// A plain pointer, since MinGW may destroy a thread_local object after freeing its memory.
thread_local Context* current = nullptr;

// Helpers must round as the caller does, or a result would depend on which thread took its task.
// A POSIX thread inherits its creator's settings. MinGW instead starts the x87 unit, which its libm
// uses, at 64 bits, where Python's threads have 53. Its fesetenv does not copy all the settings.
template <class Work>
std::thread start_helper(Work work) {
#if defined(_WIN32) && defined(__x86_64__)
    unsigned short x87;
    unsigned sse;
    asm volatile("fnstcw %0; stmxcsr %1" : "=m"(x87), "=m"(sse));
    return std::thread([x87, sse, work] {
        asm volatile("fldcw %0; ldmxcsr %1" : : "m"(x87), "m"(sse) : "memory");
        work();
    });
#else
    return std::thread(work);
#endif
}

}  // namespace

void check_interrupt() {
    Context* context = current;
    if (!context) return;
    if (context->job->stopping.load(std::memory_order_relaxed)) throw Stopped{};
    if (!context->poll || Clock::now() - context->last_poll < poll_period) return;
    (*context->poll)();
    context->last_poll = Clock::now();
}

void parallel_for(std::size_t count, double cost, const Execution& execution,
                  const std::function<Worker()>& make_worker) {
    if (count == 0) return;
    Job job;
    const auto take_tasks = [&](const std::function<void()>* poll) {
        Context context{&job, poll, Clock::now()};
        Context* outer = std::exchange(current, &context);
        job.guard([&] {
            const Worker worker = make_worker();
            for (std::size_t task; (task = job.next++) < count;) {
                check_interrupt();
                worker(task);
            }
        });
        current = outer;
    };

    const double threads =
        std::min({double(execution.threads), double(count), cost / cost_worth_a_thread});
    std::vector<std::thread> helpers;
    helpers.reserve(std::size_t(std::max(threads - 1, 0.0)));
    try {
        while (double(helpers.size() + 2) <= threads)
            helpers.push_back(start_helper([&] {
                take_tasks(nullptr);
                const std::lock_guard lock(job.mutex);
                ++job.helpers_done;
                job.helper_done.notify_one();
            }));
    } catch (const std::system_error&) {
        // The process is out of threads. Those that started give the same result.
    }
    take_tasks(execution.poll ? &execution.poll : nullptr);

    const auto helpers_finish = [&] {
        std::unique_lock lock(job.mutex);
        return job.helper_done.wait_for(lock, poll_period,
                                        [&] { return job.helpers_done == helpers.size(); });
    };
    while (!helpers.empty() && !helpers_finish())
        if (execution.poll) job.guard(execution.poll);
    for (std::thread& helper : helpers) helper.join();
    if (job.error) std::rethrow_exception(job.error);
}

}  // namespace lmomkit

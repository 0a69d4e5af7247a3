#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>

namespace helars::detail {

/// Calls body(0), ..., body(count - 1), spread over the threads. Inside another such loop it runs
/// on the calling thread. If calls throw, all still run, and the exception of the lowest index is
/// rethrown, so that the thread count does not show in the outcome. Only a stop skips calls.
void parallel_for(std::ptrdiff_t count, const std::function<void(std::ptrdiff_t)>& body);

/// The same for a body that is too short for a task of its own.
template <class Body>
void parallel_in_runs(std::ptrdiff_t count, const Body& body) {
  constexpr std::ptrdiff_t run = 4096;
  parallel_for((count + run - 1) / run, [&](std::ptrdiff_t task) {
    for (std::ptrdiff_t i = task * run; i < std::min(count, (task + 1) * run); ++i) {
      body(i);
    }
  });
}

/// Runs a user's callback from a loop's body as if there were no loop: a call of the library that
/// it makes starts threads of its own.
void call_outside_loop(const std::function<void()>& callback);

/// Throws Stopped if a StopScope of this thread has been asked to stop. It costs a few nanoseconds.
/// A handler that catches every Error calls it first, so that a stop is not taken for a failure.
void check_stop();

/// Sets how many threads this thread's loops use while the object lives; 0 changes nothing. The
/// loops within the outermost one share their threads, which end with it.
class ThreadLimit {
 public:
  explicit ThreadLimit(int threads);
  ~ThreadLimit();
  ThreadLimit(const ThreadLimit&) = delete;
  ThreadLimit& operator=(const ThreadLimit&) = delete;

 private:
  int previous_;
};

}  // namespace helars::detail

#pragma once

#include <functional>
#include <string>
#include <vector>

#include "value.hpp"

namespace helars::bridge {

/// What a language lends to a call. Both functions run on the calling thread, and may throw.
struct Host {
  std::function<void()> check_interrupt;
  std::function<void(const std::string& stage, double fraction)> show_progress;
  std::string weights;  ///< Its name for that argument.
};

/// The names that call() takes.
std::vector<std::string> function_names();

/// Runs a function of the library on a thread of its own, and serves the host meanwhile. If the
/// host throws, the work is stopped first. The library's errors pass through, with the names of
/// arguments in place of the program's options.
Value call(const std::string& function, const Value& arguments, const Host& host);

}  // namespace helars::bridge

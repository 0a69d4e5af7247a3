#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>

namespace helars::detail {

/// The one wrapper around SUNDIALS CVODE. It checks every flag and lets no CVODE message out. An
/// object serves one thread, and can be restarted cheaply.
class Cvode {
 public:
  /// Adams with fixed-point iteration, or BDF with Newton's method and a dense Jacobian.
  enum class Method { adams, bdf };

  /// Writes the slope at (t, state). Returning false asks for a shorter step.
  using RightHandSide = std::function<bool(double t, const double* state, double* slope)>;

  Cvode(Method method, int size, RightHandSide right_hand_side);
  ~Cvode();
  Cvode(const Cvode&) = delete;
  Cvode& operator=(const Cvode&) = delete;

  /// Starts at `from` towards `to`, which the right-hand side is never called beyond. The local
  /// error of component i is held to relative * |state[i]| + absolute[i].
  void start(double from, double to, std::span<const double> state, double relative,
             std::span<const double> absolute);

  /// Integrates on to t and writes the state there. Returns false if CVODE gives up, or needs more
  /// than `most_steps` further steps; the object must then be started again.
  [[nodiscard]] bool advance(double t, std::span<double> state, long most_steps);

  /// Takes one step, writes the state at its end, and returns where that is: `to` at the last.
  /// Returns nothing if CVODE gives up.
  std::optional<double> step(std::span<double> state);

  /// The steps taken since the last start.
  long steps() const;

 private:
  struct Memory;
  std::unique_ptr<Memory> memory_;
};

}  // namespace helars::detail

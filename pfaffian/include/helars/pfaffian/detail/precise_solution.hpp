#pragma once

#include <cln/float.h>
#include <cln/rational.h>
#include <functional>
#include <helars/core/errors.hpp>
#include <helars/pfaffian/detail/error_ellipsoid.hpp>
#include <helars/pfaffian/pfaffian_system.hpp>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace helars::detail {

using ExactPoint = std::vector<cln::cl_RA>;
using ErrorMatrix = ErrorEllipsoid<long double>::Matrix;
using ErrorVector = ErrorEllipsoid<long double>::Vector;

/// The vector 2^exponent (values + e), for some e in the ellipsoid `errors`.
struct PreciseVector {
  std::vector<cln::cl_F> values;
  ErrorEllipsoid<long double> errors;
  long exponent = 0;
};

/// Something has to be added or moved, rather than corrected.
class MissingInput : public InputError {
 public:
  using InputError::InputError;
};

/// The statement that (op f) has this value at the starting point.
struct Condition {
  Operator op;
  GiNaC::ex value;
  double uncertainty = 0;
  std::string label;  ///< What messages call it.
};

/// Whether a point lies where the solution is known to be analytic.
using Region = std::function<bool(const ExactPoint&)>;

/// One solution of a Pfaffian system, continued by Taylor series in as many digits as it takes. It
/// may be analytic where the system is singular: its own series then converges across such points.
///
/// Every call, the destructor included, needs the symbolic lock.
class PreciseSolution {
 public:
  /// The relative error, in whatever sense suits the caller, of some outputs.
  using Judge = std::function<long double(const PreciseVector&)>;

  struct Outcome {
    std::optional<PreciseVector> outputs;
    bool is_blocked = false;  ///< The solution itself is singular on the way.
  };

  /// The error that evaluate() aims at. It is so far below a double's that the way by which a point
  /// is reached does not show.
  static constexpr long double goal = 0x1p-90L;

  /// The solution that meets the conditions at `start`, which may be a singular point. Throws
  /// MissingInput when they are too few, and InputError when they contradict each other. Without a
  /// region, any point may be asked for, but no way to it strays far from the segment.
  PreciseSolution(const PfaffianSystem& system, std::vector<GiNaC::ex> start,
                  std::vector<Condition> conditions, const std::vector<Operator>& outputs,
                  Region region);
  ~PreciseSolution();
  PreciseSolution(const PreciseSolution&) = delete;
  PreciseSolution& operator=(const PreciseSolution&) = delete;

  /// The start or, if that is singular, a regular point of the region near it.
  const ExactPoint& origin() const;

  /// The outputs applied to the solution at a point of the region. They meet the goal, unless the
  /// conditions are too uncertain for that. There are none if it takes over 600 digits or some
  /// thousands of steps, or if the solution is singular on the way.
  Outcome evaluate(const ExactPoint& point, const Judge& judge);

  /// The same for points in order on a line. They share their series where they can. After a
  /// point without outputs, none has any.
  std::vector<Outcome> evaluate_along(std::span<const ExactPoint> points, const Judge& judge);

 private:
  class Continuation;
  std::unique_ptr<Continuation> continuation_;
};

}  // namespace helars::detail

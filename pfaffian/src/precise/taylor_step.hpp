#pragma once

#include <helars/pfaffian/detail/precise_solution.hpp>
#include <optional>
#include <span>

#include "taylor_series.hpp"

namespace helars::detail {

// Single steps along dQ/dt = M(t) Q from t = 0, at the precision of the vector's values. A
// *stride* stays within the radius of convergence of the system. A *leap* goes to or past one of
// its singular points.

/// factor * matrix(length * u).
LocalMatrix<cln::cl_F> precise_matrix(const LineMatrix& matrix, const cln::cl_RA& length,
                                      const cln::cl_RA& factor, int bits);

/// The error of the first `cut` terms anywhere up to 1, besides what they inherit. What is left out
/// is judged from the last `reach` of them, as if they fell no faster than 1 / n^2.
ErrorVector error_of_sum(const Series<cln::cl_F>& series, int cut, int reach, int bits);

/// The error that one step commits beside its largest term, at this precision.
long double rounding_level(int bits);

/// A binary fraction of six bits just below `x`, which keeps exact arithmetic cheap.
cln::cl_RA short_fraction(long double x);

/// Adds an independent error to each component, and rescales the vector to be near 1.
void widen(PreciseVector& vector, const ErrorVector& errors);

int bits_of(const PreciseVector& vector);

/// The vector with at most this many bits.
PreciseVector coarsened(PreciseVector vector, int bits);

/// A step within the radius of convergence, and its fundamental matrix.
struct Stride {
  cln::cl_RA length;
  ErrorMatrix transition;
};

/// The longest step up to `most` over which long double still resolves the fundamental matrix.
Stride plan_stride(const LineMatrix& system, const cln::cl_RA& most);

PreciseVector take_stride(const LineMatrix& system, const Stride& stride,
                          const PreciseVector& from);

struct Landing {
  PreciseVector vector;
  std::vector<PreciseVector> outputs;
};

/// Q at `length`, and `outputs` * Q at some `parts` of it, by a series that may reach to, or past,
/// a singular point of the system at the distance `radius`. Only the errors have that radius of
/// convergence if the solution is analytic there, so the series is cut where its terms are least.
/// Returns nothing if they never become small.
std::optional<Landing> leap(const LineMatrix& system, const cln::cl_RA& length, long double radius,
                            const PreciseVector& from, const LineMatrix& outputs,
                            std::span<const cln::cl_RA> parts);

/// The product of a matrix at t = 0 and a vector.
PreciseVector multiply(const LineMatrix& matrix, const PreciseVector& vector);

}  // namespace helars::detail

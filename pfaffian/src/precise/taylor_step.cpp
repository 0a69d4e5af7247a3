#include "taylor_step.hpp"

#include <cln/cln.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <limits>

namespace helars::detail {
namespace {

using cln::cl_F;
using cln::cl_RA;

/// Enough for a stride's fundamental matrix in long double.
constexpr int transition_terms = 80;

/// The largest diagonal term of that matrix. It lets a solution change by about e^15 a stride.
constexpr long double largest_term = 0x1p18L;

/// Shortening ends after a few attempts, unless the terms are not finite.
constexpr int most_shortenings = 64;

/// Errors are computed in long double, so each may be off by this share of its size.
constexpr long double error_of_errors = 0x1p-56L;

/// A term is negligible if it is this small beside the relative error that the vector has already.
/// The margin keeps truncation below the errors of solutions that have died away.
constexpr long double truncation_share = 0x1p-48L;

/// Once terms have fallen below this share of the largest, and so many more have been no smaller,
/// the series is taken to diverge from there.
constexpr long double fallen_share = 0x1p-8L;
constexpr int terms_past_least = 32;

/// A leap is accepted if its least terms are far below the goal, or within this factor of the terms
/// that the errors of the vector give rise to.
constexpr long double accepted_tail = PreciseSolution::goal * 0x1p-24L;
constexpr long double noise_factor = 0x1p6L;

/// A power of 2 that is at least |x| and, within the range of long double, at most twice it.
long double magnitude(const cl_F& x) {
  constexpr long largest_exponent = 7000;  // The square must be in range too.
  const long exponent =
      std::clamp<long>(cln::float_exponent(x), -largest_exponent, largest_exponent);
  return cln::zerop(x) ? 0 : std::ldexp(1.0L, static_cast<int>(exponent));
}

LocalMatrix<long double> rough_matrix(const LineMatrix& matrix, const cl_RA& length,
                                      const cl_RA& factor) {
  return {matrix, to_long_double(length), to_long_double(factor), to_long_double};
}

/// The least relative error of any component.
long double relative_error(const PreciseVector& vector) {
  long double least = 1;
  for (int i = 0; i < std::ssize(vector.values); ++i) {
    least = std::fmin(least, vector.errors.bound(i) / magnitude(vector.values[i]));
  }
  return least;
}

/// A solution's series, and the number of its terms after which they are least.
struct Expansion {
  Series<cl_F> series;
  int cut = 1;
  long double tail = 1;  ///< The size of the terms at the cut, beside the largest.
};

/// Extends the series until its terms are negligible or grow again.
Expansion expand(const LocalMatrix<cl_F>& system, const PreciseVector& from, int least_terms,
                 int most_terms) {
  const int width = static_cast<int>(from.values.size());
  const long double level = std::max(relative_error(from), rounding_level(bits_of(from)));
  const long double negligible =
      std::max(level * truncation_share, std::ldexp(1.0L, -bits_of(from)));

  // A component that is 0 but for its error is measured by the size that the error suggests.
  ErrorVector largest = from.errors.bounds() / level;
  Expansion result{{width, from.values}};
  Series<cl_F> derivative{width, {}};
  std::vector<long double> sizes;
  for (int n = 0; n < most_terms; ++n) {
    check_stop();
    long double& size = sizes.emplace_back(0);
    for (int i = 0; i < width; ++i) {
      const long double term = magnitude(result.series(n, i));
      largest[i] = std::max(largest[i], term);
      size = std::fmax(size, term / largest[i]);
    }
    const long double tail =
        *std::max_element(sizes.end() - std::min(n + 1, system.reach()), sizes.end());
    if (tail < result.tail && result.tail > negligible) {
      result.cut = n + 1;
      result.tail = tail;
    }
    const bool is_past_least = result.tail < fallen_share && n > result.cut + terms_past_least;
    if (n >= least_terms && (result.tail <= negligible || is_past_least)) {
      break;
    }
    system.extend_solution(result.series, derivative);
  }
  return result;
}

/// The largest of the terms from `first` up to `end` in each component, each later one discounted
/// by a further factor.
ErrorVector largest_terms(const Series<cl_F>& series, int first, int end,
                          long double discount = 1) {
  ErrorVector largest = ErrorVector::Zero(series.width);
  long double weight = 1;
  for (int n = std::max(first, 0); n < end; ++n, weight *= discount) {
    for (int i = 0; i < series.width; ++i) {
      largest[i] = std::max(largest[i], weight * magnitude(series(n, i)));
    }
  }
  return largest;
}

/// The sum of the first `cut` terms at u, with its inherited error and its own.
PreciseVector summed(const Series<cl_F>& series, int cut, const cl_RA& u,
                     ErrorEllipsoid<long double> inherited, const ErrorVector& own,
                     const PreciseVector& from) {
  PreciseVector result{{}, std::move(inherited), from.exponent};
  const cl_F place = to_precise(u, bits_of(from));
  for (int i = 0; i < series.width; ++i) {
    result.values.push_back(u == 1 ? series.sum(cut, i) : series.sum(cut, i, place));
  }
  widen(result, own);
  return result;
}

/// The factor by which a stride must shrink for the diagonal of this column of its fundamental
/// matrix to stay small. The diagonal does not depend on the scales of the components.
long double shrinkage(const Series<long double>& column, int diagonal) {
  constexpr long double overflowed = 0x1p4000L;  // Stands for a term that is not finite.
  constexpr long double margin = 0.9L;           // So that the next attempt is likely the last.
  constexpr double most_octaves = 1000;          // Within a double's range.
  long double factor = 1;
  for (int n = 1; n < column.terms(); ++n) {
    const long double size = std::fmin(std::abs(column(n, diagonal)), overflowed);
    if (size > largest_term) {
      const auto octaves = static_cast<double>(std::log2(largest_term / size));
      factor = std::min(factor, margin * std::exp2(std::max(octaves / n, -most_octaves)));
    }
  }
  return factor;
}

}  // namespace

LocalMatrix<cl_F> precise_matrix(const LineMatrix& matrix, const cl_RA& length, const cl_RA& factor,
                                 int bits) {
  const auto convert = [bits](const cl_RA& x) { return to_precise(x, bits); };
  return {matrix, convert(length), convert(factor), convert};
}

ErrorVector error_of_sum(const Series<cl_F>& series, int cut, int reach, int bits) {
  return rounding_level(bits) * largest_terms(series, 0, cut) +
         cut * largest_terms(series, cut - reach, cut);
}

long double rounding_level(int bits) {
  constexpr int lost_bits = 14;  // A step adds up some thousands of rounded terms.
  return std::ldexp(1.0L, lost_bits - bits);
}

cl_RA short_fraction(long double x) {
  constexpr int bits = 6;
  int exponent = 0;
  const long double mantissa = std::frexp(x, &exponent);
  return static_cast<long>(std::ldexp(mantissa, bits)) * cln::expt(cl_RA(2), exponent - bits);
}

void widen(PreciseVector& vector, const ErrorVector& errors) {
  vector.errors.add_independent(errors + error_of_errors * vector.errors.bounds());
  const cl_F largest = std::ranges::max(vector.values, {}, magnitude);
  const long exponent = cln::float_exponent(largest);
  for (cl_F& value : vector.values) {
    value = cln::scale_float(value, -exponent);
  }
  vector.errors.axes *= std::ldexp(1.0L, static_cast<int>(-exponent));
  vector.exponent += exponent;
}

int bits_of(const PreciseVector& vector) {
  return static_cast<int>(cln::float_digits(vector.values.front()));
}

PreciseVector coarsened(PreciseVector vector, int bits) {
  if (bits < bits_of(vector)) {
    ErrorVector sizes(std::ssize(vector.values));
    std::ranges::transform(vector.values, sizes.begin(), magnitude);
    for (cl_F& value : vector.values) {
      value = to_precise(value, bits);
    }
    widen(vector, rounding_level(bits) * sizes);
  }
  return vector;
}

Stride plan_stride(const LineMatrix& system, const cl_RA& most) {
  const int rank = system.columns;
  Stride stride{most, ErrorMatrix(rank, rank)};
  for (int attempt = 0; attempt < most_shortenings; ++attempt) {
    const LocalMatrix<long double> matrix = rough_matrix(system, stride.length, stride.length);
    long double factor = 1;
    for (int j = 0; j < rank; ++j) {
      std::vector<long double> unit(rank);
      unit[j] = 1;
      const Series<long double> column = matrix.solution(std::move(unit), transition_terms);
      factor = std::min(factor, shrinkage(column, j));
      for (int i = 0; i < rank; ++i) {
        stride.transition(i, j) = column.sum(transition_terms, i);
      }
    }
    if (factor == 1) {
      return stride;
    }
    stride.length = short_fraction(to_long_double(stride.length) * factor);
  }
  stride.transition.fill(std::numeric_limits<long double>::infinity());
  return stride;
}

PreciseVector take_stride(const LineMatrix& system, const Stride& stride,
                          const PreciseVector& from) {
  const int bits = bits_of(from);
  const LocalMatrix<cl_F> matrix = precise_matrix(system, stride.length, stride.length, bits);
  const int most_terms = 4 * bits;  // Within half the radius, each term gains a bit in the end.
  const Expansion expansion = expand(matrix, from, matrix.reach(), most_terms);
  const ErrorVector unused =
      largest_terms(expansion.series, expansion.cut, expansion.series.terms());
  return summed(
      expansion.series, expansion.cut, 1, from.errors.mapped(stride.transition),
      error_of_sum(expansion.series, expansion.cut, matrix.reach(), bits) + expansion.cut * unused,
      from);
}

std::optional<Landing> leap(const LineMatrix& system, const cl_RA& length, long double radius,
                            const PreciseVector& from, const LineMatrix& outputs,
                            std::span<const cl_RA> parts) {
  const int bits = bits_of(from);
  const LocalMatrix<cl_F> matrix = precise_matrix(system, length, length, bits);
  // Enough terms must be seen for a small singular part to show. A series that needs more than
  // about one for each bit is better tried from nearer by.
  const int least_terms = 2 * to_long_double(length) < radius ? matrix.reach() : bits / 2;
  const int most_terms = bits + 2 * terms_past_least;
  const Expansion expansion = expand(matrix, from, least_terms, most_terms);
  const Series<cl_F>& series = expansion.series;
  const int cut = expansion.cut;

  const LocalMatrix<long double> rough = rough_matrix(system, length, length);
  std::vector<Series<long double>> errors;
  long double noise = 0;
  const ErrorVector largest = largest_terms(series, 0, cut);
  for (const auto& column : from.errors.axes.colwise()) {
    const auto& error = errors.emplace_back(rough.solution({column.begin(), column.end()}, cut));
    for (int i = 0; i < series.width; ++i) {
      noise = std::fmax(noise, std::abs(error(cut - 1, i)) / largest[i]);
    }
  }
  if (cut <= matrix.reach() || expansion.tail > std::max(accepted_tail, noise_factor * noise)) {
    return std::nullopt;
  }

  // Past the cut, the singular point explains terms that grow as (length / radius)^n. Faster
  // growth may be a part of the solution that is still hidden, so it counts as error.
  const long double discount = std::min(radius / to_long_double(length), 1.0L);
  const auto sums_of = [&](const Series<cl_F>& terms, std::span<const cl_RA> places) {
    const ErrorVector own = error_of_sum(terms, cut, matrix.reach(), bits) +
                            cut * largest_terms(terms, cut, terms.terms(), discount);
    std::vector<PreciseVector> sums;
    for (const cl_RA& u : places) {
      const long double place = to_long_double(u);
      const ErrorMatrix inherited =
          ErrorMatrix::NullaryExpr(terms.width, std::ssize(errors),
                                   [&](int i, int j) { return errors[j].sum(cut, i, place); });
      sums.push_back(summed(terms, cut, u, {inherited}, own, from));
    }
    return sums;
  };
  Landing landing{sums_of(series, std::array{cl_RA(1)}).front(), {}};
  if (!parts.empty()) {
    const LocalMatrix<long double> rough_outputs = rough_matrix(outputs, length, 1);
    for (Series<long double>& error : errors) {
      error = rough_outputs.times(error, cut);
    }
    landing.outputs =
        sums_of(precise_matrix(outputs, length, 1, bits).times(series, series.terms()), parts);
  }
  return landing;
}

PreciseVector multiply(const LineMatrix& matrix, const PreciseVector& vector) {
  const int bits = bits_of(vector);
  PreciseVector result{{}, {}, vector.exponent};
  ErrorMatrix rough(matrix.rows(), matrix.columns);
  for (int i = 0; i < matrix.rows(); ++i) {
    cl_F sum = to_precise(0, bits);
    for (int j = 0; j < matrix.columns; ++j) {
      const cl_RA numerator = coefficient(matrix.numerators[i * matrix.columns + j], 0);
      const cl_F entry = to_precise(numerator / matrix.denominator.front(), bits);
      sum = sum + entry * vector.values[j];
      rough(i, j) = to_long_double(entry);
    }
    result.values.push_back(sum);
  }
  result.errors = vector.errors.mapped(rough);
  widen(result, error_of_errors * rough.cwiseAbs().lazyProduct(vector.errors.bounds()));
  return result;
}

}  // namespace helars::detail

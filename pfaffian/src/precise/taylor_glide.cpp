// With Q = exp(g) R, for a polynomial g that has the growth of Q, the series of R converges as far
// as the system's does, however fast Q grows. The other solutions then decay so steeply that their
// terms explode. So R starts from the one direction whose last term is small, which takes as many
// further bits as those terms gain.

#include "taylor_glide.hpp"

#include <cln/cln.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/parallel.hpp>

namespace helars::detail {
namespace {

using cln::cl_F;
using cln::cl_RA;
using Numbers = std::vector<cl_F>;

/// The most terms of g'. Each costs in every term of R.
constexpr int most_growth_terms = 12;

/// Those that a glide may lose.
constexpr int spare_bits = 64;

ErrorVector rough(const Numbers& values) {
  ErrorVector result(std::ssize(values));
  std::ranges::transform(values, result.begin(), [](const cl_F& x) { return to_long_double(x); });
  return result;
}

/// Whether all other solutions fall far behind this one within the stride. Its fundamental matrix
/// then has nearly the rank 1, so that all its powers have the trace 1 if it has.
bool outgrows_the_others(const Stride& stride, const Numbers& values) {
  constexpr long double least_own_share = 0.5L;  // The solution also turns within the stride.
  constexpr long double most_share_of_others = 0.02L;
  const ErrorVector start = rough(values);
  const ErrorMatrix map = stride.transition / stride.transition.trace();
  const ErrorMatrix square = map.lazyProduct(map);
  return map.row(0).dot(start) / start[0] > least_own_share &&
         std::abs(square.trace() - 1) < most_share_of_others &&
         std::abs(square.lazyProduct(map).trace() - 1) < most_share_of_others;
}

/// The first terms of the derivative of log Q_0, for as long as they fall. Later ones have
/// magnified the errors of Q.
Numbers growth_of(const LocalMatrix<cl_F>& system, const Numbers& values) {
  const Series<cl_F> series = system.solution(values, most_growth_terms + 1);
  Numbers growth;
  for (int n = 0; n < most_growth_terms; ++n) {
    cl_F rest = series(n + 1, 0) * cln::cl_float(n + 1, values[0]);
    for (int k = 0; k < n; ++k) {
      rest = rest - growth[k] * series(n - k, 0);
    }
    growth.push_back(rest / values[0]);
  }
  const auto size = [&](std::size_t n) { return cln::abs(growth[n - 1]) + cln::abs(growth[n]); };
  std::size_t last = 1;
  for (std::size_t n = 2; n < growth.size(); ++n) {
    last = size(n) < size(last) ? n : last;
  }
  growth.resize(last + 1);
  return growth;
}

Series<cl_F> without_growth(const LocalMatrix<cl_F>& system, const Numbers& growth, Numbers start,
                            int terms) {
  const int width = static_cast<int>(start.size());
  Series<cl_F> series{width, std::move(start)};
  Series<cl_F> product{width, {}};
  for (int n = 1; n < terms; ++n) {
    check_stop();
    system.extend_solution(series, product);
    for (int i = 0; i < width; ++i) {
      cl_F sum = product(n - 1, i);
      for (int k = 0; k < n && k < std::ssize(growth); ++k) {
        sum = sum - growth[k] * series(n - 1 - k, i);
      }
      series.coefficients[n * width + i] = sum / n;
    }
  }
  return series;
}

/// The combination of the columns whose last term is least, by a step of inverse iteration.
Numbers least_direction(const std::vector<Series<cl_F>>& columns) {
  const std::size_t size = columns.size();
  const cl_F one = cln::cl_float(1, columns[0](0, 0));
  std::vector<Numbers> rows(size, Numbers(size + 1, one));
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      rows[i][j] = columns[j](columns[j].terms() - 1, static_cast<int>(i));
    }
  }
  for (std::size_t j = 0; j < size; ++j) {
    const auto rest = std::span(rows).subspan(j);
    std::swap(rows[j], *std::ranges::max_element(
                           rest, {}, [&](const Numbers& row) { return cln::abs(row[j]); }));
    if (cln::zerop(rows[j][j])) {
      rows[j][j] = cln::float_epsilon(cln::float_format(one));
    }
    for (std::size_t i = 0; i < size; ++i) {
      const cl_F factor = rows[i][j] / rows[j][j];
      for (std::size_t k = j + 1; k <= size && i != j; ++k) {
        rows[i][k] = rows[i][k] - factor * rows[j][k];
      }
    }
  }
  Numbers direction;
  for (std::size_t i = 0; i < size; ++i) {
    direction.push_back(rows[i][size] / rows[i][i]);
  }
  return direction;
}

/// The series of R, in the precision of `from` and with its first component. It may be empty.
Series<cl_F> smooth_series(const LocalMatrix<cl_F>& system, const Numbers& growth, int terms,
                           const PreciseVector& from) {
  const int width = static_cast<int>(from.values.size());
  std::vector<Series<cl_F>> columns;
  for (int j = 0; j < width; ++j) {
    Numbers unit(width, cln::cl_float(0, growth[0]));
    unit[j] = cln::cl_float(1, growth[0]);
    columns.push_back(without_growth(system, growth, std::move(unit), terms + 1));
  }
  const Numbers direction = least_direction(columns);
  Series<cl_F> series{width, {}};
  for (int place = 0; place < terms * width && !cln::zerop(direction[0]); ++place) {
    cl_F sum = direction[0] * columns[0].coefficients[place];
    for (int j = 1; j < width; ++j) {
      sum = sum + direction[j] * columns[j].coefficients[place];
    }
    series.coefficients.push_back(to_precise(sum, bits_of(from)) * from.values[0] / direction[0]);
  }
  return series;
}

/// exp(g) R at u. `error` is that of its scale, and `own` has those of the components of R.
PreciseVector value_at(const Series<cl_F>& series, const Numbers& growth, const cl_RA& u,
                       long double error, const ErrorVector& own, const PreciseVector& from) {
  const int bits = bits_of(from);
  cl_F logarithm = to_precise(0, bits + spare_bits);
  for (auto n = static_cast<int>(growth.size()); n > 0; --n) {
    logarithm = (logarithm + growth[n - 1] / n) * to_precise(u, bits + spare_bits);
  }
  const auto [octaves, rest] = cln::round2(logarithm, cln::ln(to_precise(2, bits + spare_bits)));
  const cl_F factor = cln::exp(to_precise(rest, bits));
  PreciseVector result{{}, {}, from.exponent + cln::cl_I_to_long(octaves)};
  for (int i = 0; i < series.width; ++i) {
    result.values.push_back(factor * series.sum(series.terms(), i, to_precise(u, bits)));
  }
  result.errors.axes = error * rough(result.values);
  widen(result, to_long_double(factor) * own);
  return result;
}

}  // namespace

Glide::Glide(const LineMatrix& system, const Stride& stride, const cl_RA& length,
             long double radius, const PreciseVector& from)
    : system_(system), stride_(stride), length_(length), from_(from) {
  constexpr long double least_ratio = 0.02L;
  if (!cln::zerop(from.values[0]) && outgrows_the_others(stride, from.values)) {
    growth_ = growth_of(precise_matrix(system, length, length, bits_of(from)), from.values);
    const auto count = static_cast<long double>(growth_.size());
    const long double left_out = rough(growth_).tail<2>().lpNorm<Eigen::Infinity>() / count;
    ratio_ =
        std::max({std::pow(left_out, 1 / count), to_long_double(length) / radius, least_ratio});
  }
}

std::vector<PreciseVector> Glide::at(std::span<const cl_RA> parts) const {
  constexpr long double gap_in_a_stride = 32;  // Between the logarithms of two solutions, at most.
  if (!(ratio_ <= most_ratio)) {
    return {};
  }
  const int bits = bits_of(from_);
  const int terms = static_cast<int>((bits - spare_bits / 2.0L) / -std::log2(ratio_)) +
                    static_cast<int>(growth_.size());
  const long double gap = gap_in_a_stride * to_long_double(length_ / stride_.length);
  long double wide_bits = bits + spare_bits / 2.0L;
  for (int n = 1; n <= terms && n < gap; ++n) {
    wide_bits += std::log2(gap / n);
  }
  const int wide = static_cast<int>(wide_bits);
  Numbers growth = growth_;
  for (cl_F& term : growth) {
    term = to_precise(term, wide);
  }
  const LocalMatrix<cl_F> matrix = precise_matrix(system_, length_, length_, wide);
  const Series<cl_F> series = smooth_series(matrix, growth, terms, from_);
  if (series.coefficients.empty()) {
    return {};
  }

  // Of the errors, and of what the start of R leaves out, a stride keeps the part that lasts.
  const auto lasting = stride_.transition.row(0);
  Numbers left_out;
  for (int i = 0; i < series.width; ++i) {
    left_out.push_back(series(0, i) - from_.values[i]);
  }
  const long double size = std::abs(lasting.dot(rough(from_.values)));
  const long double inherited = from_.errors.bound(lasting) / size;
  const ErrorVector gaps = rough(left_out).cwiseAbs();
  const long double added = lasting.cwiseAbs().dot(gaps) / size;
  // A term that g leaves out echoes in every so many of R.
  const int reach = std::max(matrix.reach(), static_cast<int>(growth.size()) + 1);
  const ErrorVector own = error_of_sum(series, terms, reach, bits);
  const long double end = std::abs(to_long_double(series.sum(terms, 0)));
  if (!(added + own[0] / end <= std::max(inherited, std::ldexp(1.0L, spare_bits - bits)))) {
    return {};
  }
  const auto value = [&](const cl_RA& u) {
    return value_at(series, growth, u, inherited + added, own + gaps, from_);
  };
  std::vector<PreciseVector> result(parts.size());
  std::ranges::transform(parts, result.begin(), value);
  const auto still_outgrows = [&](const cl_RA& u, const PreciseVector& vector) {
    return outgrows_the_others(plan_stride(system_.shifted(u * length_), 2 * stride_.length),
                               vector.values);
  };
  const cl_RA half = cl_RA(1) / 2;
  return still_outgrows(half, value(half)) && still_outgrows(1, result.back())
             ? result
             : std::vector<PreciseVector>();
}

}  // namespace helars::detail

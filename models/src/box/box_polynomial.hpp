#pragma once

#include <array>
#include <helars/manifold/normalizer.hpp>
#include <map>
#include <span>
#include <vector>

namespace helars::detail {

/// A box has at most so many variables. Those that it lacks are held at 0.
inline constexpr int box_axes = 3;

using BoxPoint = std::array<double, box_axes>;
using BoxPowers = std::array<int, box_axes>;

/// An interval for each variable, which may be infinite. On a face some are single points.
using BoxRegion = std::array<Interval, box_axes>;

/// A polynomial by its terms, for setting up a family.
struct SparsePolynomial {
  std::map<BoxPowers, long double> terms;

  long double operator()(const BoxPoint& at) const;

  /// The greatest power of each variable.
  BoxPowers degrees() const;

  /// With center + scale z in place of each variable.
  SparsePolynomial in_units(std::span<const Units> units) const;

  void add(long double multiple, const SparsePolynomial& other);

  /// The sum of the products of the coefficients.
  long double dot(const SparsePolynomial& other) const;

  friend SparsePolynomial operator*(const SparsePolynomial& a, const SparsePolynomial& b);
};

/// A number for each monomial up to a power of each variable. The first variable runs fastest.
template <class Value>
struct PowerTable {
  explicit PowerTable(const BoxPowers& highest = {})
      : degrees(highest), values((highest[0] + 1) * (highest[1] + 1) * (highest[2] + 1)) {}

  int index(const BoxPowers& powers) const {
    return powers[0] + (degrees[0] + 1) * (powers[1] + (degrees[1] + 1) * powers[2]);
  }

  BoxPowers powers(int index) const {
    const int rest = index / (degrees[0] + 1);
    return {index % (degrees[0] + 1), rest % (degrees[1] + 1), rest / (degrees[1] + 1)};
  }

  BoxPowers degrees;
  std::vector<Value> values;
};

/// A polynomial by all its coefficients, for computing with.
struct DensePolynomial : PowerTable<double> {
  using PowerTable::PowerTable;

  /// Its degrees may not exceed these.
  void add(double multiple, const SparsePolynomial& other);

  double operator()(const BoxPoint& at) const;

  /// With the absolute values of the coefficients.
  DensePolynomial sizes() const;

  /// The greatest of its Bernstein coefficients on a cell, which bounds it there. They take the
  /// place of its own.
  double bound_on(const BoxPoint& corner, const BoxPoint& widths);

  /// After that, its greatest value at a corner of the cell.
  double best_corner() const;
};

/// The greater of each two.
BoxPowers highest_of(const BoxPowers& a, const BoxPowers& b);

}  // namespace helars::detail

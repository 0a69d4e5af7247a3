#pragma once

#include <cln/float.h>
#include <algorithm>
#include <helars/pfaffian/detail/precise_number.hpp>
#include <vector>

#include "system/rational_matrix.hpp"

namespace helars::detail {

/// The first terms of a power series with vectors as its coefficients.
template <class Number>
struct Series {
  int width = 0;
  std::vector<Number> coefficients;

  int terms() const { return static_cast<int>(coefficients.size()) / width; }
  const Number& operator()(int term, int component) const {
    return coefficients[term * width + component];
  }

  /// A component of the first `count` terms at 1.
  Number sum(int count, int component) const {
    Number total = (*this)(count - 1, component);
    for (int term = count - 2; term >= 0; --term) {
      total = total + (*this)(term, component);
    }
    return total;
  }

  /// The same at u.
  Number sum(int count, int component, const Number& u) const {
    Number total = (*this)(count - 1, component);
    for (int term = count - 2; term >= 0; --term) {
      total = total * u + (*this)(term, component);
    }
    return total;
  }
};

/// The matrix factor * M(length * u) as a function of u, in floating point. Number is cln::cl_F or
/// long double.
template <class Number>
class LocalMatrix {
 public:
  /// `convert` rounds a rational number. The matrix must be regular at 0.
  template <class Convert>
  LocalMatrix(const LineMatrix& matrix, const Number& length, const Number& factor,
              const Convert& convert)
      : rows_(matrix.rows()), zero_(convert(cln::cl_RA(0))) {
    const Number scale = convert(cln::recip(matrix.denominator.front()));
    const auto append = [&](auto& entries, const ExactPolynomial& polynomial, int column,
                            Number weight) {
      for (int power = 0; power < std::ssize(polynomial); ++power, weight = weight * length) {
        if (!cln::zerop(polynomial[power])) {
          entries.push_back({column, power, convert(polynomial[power]) * weight});
          reach_ = std::max(reach_, power + 1);
        }
      }
    };
    for (int i = 0; i < std::ssize(matrix.numerators); ++i) {
      append(rows_[i / matrix.columns], matrix.numerators[i], i % matrix.columns, scale * factor);
    }
    append(denominator_, matrix.denominator, 0, scale);
    denominator_.erase(denominator_.begin());
  }

  /// The number of earlier terms on which a term depends.
  int reach() const { return reach_; }

  /// The first `count` terms of the matrix times `vector`.
  Series<Number> times(const Series<Number>& vector, int count) const {
    Series<Number> product{static_cast<int>(rows_.size()), {}};
    while (product.terms() < count) {
      extend_product(vector, product);
    }
    return product;
  }

  /// Adds a term to a solution of dQ/du = M Q, and to its derivative, which has one term fewer.
  void extend_solution(Series<Number>& solution, Series<Number>& derivative) const {
    extend_product(solution, derivative);
    const int n = solution.terms();
    for (int i = 0; i < solution.width; ++i) {
      solution.coefficients.push_back(derivative(n - 1, i) / n);
    }
  }

  /// The first `count` terms of the solution that starts at `value`.
  Series<Number> solution(std::vector<Number> value, int count) const {
    const int width = static_cast<int>(value.size());
    Series<Number> result{width, std::move(value)};
    Series<Number> derivative{width, {}};
    while (result.terms() < count) {
      extend_solution(result, derivative);
    }
    return result;
  }

 private:
  struct Entry {
    int column;
    int power;
    Number value;
  };

  void extend_product(const Series<Number>& vector, Series<Number>& product) const {
    const int n = product.terms();
    for (int i = 0; i < product.width; ++i) {
      Number sum = zero_;
      for (const auto& [column, power, value] : rows_[i]) {
        if (power <= n) {
          sum = sum + value * vector(n - power, column);
        }
      }
      for (const auto& [column, power, value] : denominator_) {
        if (power <= n) {
          sum = sum - value * product(n - power, i);
        }
      }
      product.coefficients.push_back(sum);
    }
  }

  std::vector<std::vector<Entry>> rows_;
  std::vector<Entry> denominator_;  ///< Without its constant, which is 1.
  Number zero_;
  int reach_ = 2;
};

}  // namespace helars::detail

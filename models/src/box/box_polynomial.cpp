#include "box_polynomial.hpp"

#include <cmath>

namespace helars::detail {

long double SparsePolynomial::operator()(const BoxPoint& at) const {
  long double sum = 0;
  for (auto [powers, term] : terms) {
    for (int i = 0; i < box_axes; ++i) {
      for (int k = 0; k < powers[i]; ++k) {
        term *= at[i];
      }
    }
    sum += term;
  }
  return sum;
}

BoxPowers SparsePolynomial::degrees() const {
  BoxPowers result{};
  for (const auto& [powers, coefficient] : terms) {
    result = highest_of(result, powers);
  }
  return result;
}

SparsePolynomial SparsePolynomial::in_units(std::span<const Units> units) const {
  SparsePolynomial result;
  for (const auto& [powers, coefficient] : terms) {
    SparsePolynomial term{{{BoxPowers(), 1}}};
    for (std::size_t i = 0; i < units.size(); ++i) {
      BoxPowers own{};
      own[i] = 1;
      const SparsePolynomial variable{{{BoxPowers(), units[i].center}, {own, units[i].scale}}};
      for (int k = 0; k < powers[i]; ++k) {
        term = term * variable;
      }
    }
    result.add(coefficient, term);
  }
  return result;
}

void SparsePolynomial::add(long double multiple, const SparsePolynomial& other) {
  for (const auto& [powers, coefficient] : other.terms) {
    terms[powers] += multiple * coefficient;
  }
}

long double SparsePolynomial::dot(const SparsePolynomial& other) const {
  long double sum = 0;
  for (const auto& [powers, coefficient] : terms) {
    const auto found = other.terms.find(powers);
    sum += found == other.terms.end() ? 0 : coefficient * found->second;
  }
  return sum;
}

SparsePolynomial operator*(const SparsePolynomial& a, const SparsePolynomial& b) {
  SparsePolynomial product;
  for (const auto& [p, x] : a.terms) {
    for (const auto& [q, y] : b.terms) {
      product.terms[{p[0] + q[0], p[1] + q[1], p[2] + q[2]}] += x * y;
    }
  }
  return product;
}

void DensePolynomial::add(double multiple, const SparsePolynomial& other) {
  for (const auto& [own, coefficient] : other.terms) {
    values[index(own)] += multiple * static_cast<double>(coefficient);
  }
}

double DensePolynomial::operator()(const BoxPoint& at) const {
  auto coefficient = values.rbegin();
  double sum = 0;
  for (int k = 0; k <= degrees[2]; ++k) {
    double plane = 0;
    for (int j = 0; j <= degrees[1]; ++j) {
      double line = 0;
      for (int i = 0; i <= degrees[0]; ++i) {
        line = line * at[0] + *coefficient++;
      }
      plane = plane * at[1] + line;
    }
    sum = sum * at[2] + plane;
  }
  return sum;
}

DensePolynomial DensePolynomial::sizes() const {
  DensePolynomial result = *this;
  for (double& value : result.values) {
    value = std::abs(value);
  }
  return result;
}

// Along each axis: Horner's rule moves the origin to the corner, and Pascal's triangle changes the
// basis.
double DensePolynomial::bound_on(const BoxPoint& corner, const BoxPoint& widths) {
  for (int axis = 0, stride = 1; axis < box_axes; stride *= degrees[axis++] + 1) {
    const int degree = degrees[axis];
    const int length = stride * (degree + 1);
    for (double* block = values.data(); block != values.data() + values.size(); block += length) {
      for (int low = 0; low < degree; ++low) {
        for (int i = length - stride - 1; i >= low * stride; --i) {
          block[i] += corner[axis] * block[i + stride];
        }
      }
      double factor = 1;
      for (int power = 1; power <= degree; ++power) {
        factor *= widths[axis] * power / (degree + 1 - power);
        for (int i = power * stride; i < (power + 1) * stride; ++i) {
          block[i] *= factor;
        }
      }
      for (int low = 1; low <= degree; ++low) {
        for (int i = length - 1; i >= low * stride; --i) {
          block[i] += block[i - stride];
        }
      }
    }
  }
  return std::ranges::max(values);
}

double DensePolynomial::best_corner() const {
  double best = values[0];
  for (const int i : {0, degrees[0]}) {
    for (const int j : {0, degrees[1]}) {
      best = std::max({best, values[index({i, j, 0})], values[index({i, j, degrees[2]})]});
    }
  }
  return best;
}

BoxPowers highest_of(const BoxPowers& a, const BoxPowers& b) {
  return {std::max(a[0], b[0]), std::max(a[1], b[1]), std::max(a[2], b[2])};
}

}  // namespace helars::detail

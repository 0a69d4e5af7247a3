#include "monomials.hpp"

#include <fmt/core.h>

namespace helars::detail {

Monomials::Monomials(int variables, int degree) : counts_{1}, last_{0} {
  int total = 1;
  for (int d = 1; d <= degree; ++d) {
    total = total * (variables + d) / d;
    counts_.push_back(total);
  }
  exponents_.setZero(variables, total);
  lowered_.setZero(variables, total);
  raised_.setZero(variables, total);
  for (int parent = 0; std::ssize(last_) < total; ++parent) {
    for (int variable = last_[parent]; variable < variables; ++variable) {
      const auto own = static_cast<int>(last_.size());
      last_.push_back(variable);
      exponents_.col(own) = exponents_.col(parent) + Eigen::VectorXi::Unit(variables, variable);
      for (int i = 0; i <= variable; ++i) {
        if (exponent(own, i) > 0) {
          lowered_(i, own) = i == variable ? parent : raised_(variable, lowered(parent, i));
          raised_(i, lowered(own, i)) = own;
        }
      }
    }
  }
}

int Monomials::product(int a, int b) const {
  for (; b > 0; b = lowered(b, last(b))) {
    a = raised_(last(b), a);
  }
  return a;
}

std::vector<std::pair<int, int>> product_pairs(int variables) {
  std::vector<std::pair<int, int>> pairs;
  for (int i = 0; i < variables; ++i) {
    for (int j = i; j < variables; ++j) {
      pairs.emplace_back(i, j);
    }
  }
  return pairs;
}

Eigen::MatrixXd quadratic_form(const Eigen::VectorXd& coefficients, int variables) {
  const std::vector<std::pair<int, int>> pairs = product_pairs(variables);
  Eigen::MatrixXd upper = Eigen::MatrixXd::Zero(variables, variables);
  for (Eigen::Index a = 0; a < coefficients.size(); ++a) {
    upper(pairs[a].first, pairs[a].second) = coefficients[a];
  }
  return (upper + upper.transpose()) / 2;
}

Eigen::VectorXd with_products(const Eigen::VectorXd& y) {
  Eigen::VectorXd all(y.size() * (y.size() + 3) / 2);
  all.head(y.size()) = y;
  for (Eigen::Index i = 0, next = y.size(); i < y.size(); next += y.size() - i, ++i) {
    all.segment(next, y.size() - i) = y[i] * y.tail(y.size() - i);
  }
  return all;
}

std::vector<std::string> with_products(const std::vector<std::string>& names) {
  std::vector<std::string> all = names;
  for (const auto& [i, j] : product_pairs(static_cast<int>(names.size()))) {
    all.push_back(i == j ? names[i] + "^2" : names[i] + '*' + names[j]);
  }
  return all;
}

StatisticMap quadratic_map(const Eigen::VectorXd& shift, const Eigen::MatrixXd& matrix) {
  const Eigen::Index m = shift.size();
  const std::vector<std::pair<int, int>> pairs = product_pairs(static_cast<int>(m));
  const Eigen::Index count = m + std::ssize(pairs);
  const LongVector c = shift.cast<long double>();
  const LongMatrix s = matrix.cast<long double>();
  StatisticMap map{LongVector(count), LongMatrix::Zero(count, count)};
  map.shift.head(m) = c;
  map.matrix.topLeftCorner(m, m) = s;
  for (Eigen::Index row = m; const auto& [i, j] : pairs) {
    map.shift[row] = c[i] * c[j];
    map.matrix.row(row).head(m) = c[i] * s.row(j) + c[j] * s.row(i);
    for (Eigen::Index column = m; const auto& [k, l] : pairs) {
      map.matrix(row, column++) = s(i, k) * s(j, l) + (k == l ? 0 : s(i, l) * s(j, k));
    }
    ++row;
  }
  return map;
}

std::vector<std::string> numbered_responses(int count) {
  std::vector<std::string> names;
  for (int i = 1; i <= count; ++i) {
    names.push_back(fmt::format("y{}", i));
  }
  return names;
}

}  // namespace helars::detail

#pragma once

#include <Eigen/Core>
#include <helars/manifold/detail/vector_family.hpp>
#include <span>
#include <string>
#include <vector>

namespace helars::detail {

/// Numbers the monomials up to a degree: 1, y_1, ..., y_m, y_1^2, y_1 y_2, ..., y_m^2, y_1^3, ...
class Monomials {
 public:
  Monomials(int variables, int degree);

  int variables() const { return static_cast<int>(exponents_.rows()); }

  /// How many have at most this degree.
  int count(int degree) const { return counts_[degree]; }

  int exponent(int monomial, int variable) const { return exponents_(variable, monomial); }

  /// The last variable that occurs in a monomial other than 1.
  int last(int monomial) const { return last_[monomial]; }

  /// The monomial over a variable that occurs in it, and 0 for any other.
  int lowered(int monomial, int variable) const { return lowered_(variable, monomial); }

  /// The degree of the product may not exceed that of the table.
  int product(int a, int b) const;

 private:
  std::vector<int> counts_;
  std::vector<int> last_;
  Eigen::MatrixXi exponents_;
  Eigen::MatrixXi lowered_;
  Eigen::MatrixXi raised_;
};

/// Sets the means, and with `covariance` the covariances, of the monomials of degrees 1 and 2 from
/// the moments of all.
template <class Real>
void read_cumulants(const Monomials& monomials, std::span<const Real> moments, bool covariance,
                    Cumulants& result) {
  const int count = monomials.count(2) - 1;
  result.mean.resize(count);
  result.covariance.resize(covariance ? count : 0, covariance ? count : 0);
  for (int a = 0; a < count; ++a) {
    result.mean[a] = static_cast<double>(moments[1 + a]);
    for (int b = 0; covariance && b <= a; ++b) {
      result.covariance(a, b) = result.covariance(b, a) = static_cast<double>(
          moments[monomials.product(1 + a, 1 + b)] - moments[1 + a] * moments[1 + b]);
    }
  }
}

/// The pairs (i, j) with i <= j, in the order of the products y_i y_j.
std::vector<std::pair<int, int>> product_pairs(int variables);

/// The symmetric Q whose y'Qy has these coefficients of the products. Missing ones are 0.
Eigen::MatrixXd quadratic_form(const Eigen::VectorXd& coefficients, int variables);

/// y and then its products.
Eigen::VectorXd with_products(const Eigen::VectorXd& y);

/// The same as text.
std::vector<std::string> with_products(const std::vector<std::string>& names);

/// The map of those statistics for y = shift + matrix z.
StatisticMap quadratic_map(const Eigen::VectorXd& shift, const Eigen::MatrixXd& matrix);

/// "y1", "y2", ...
std::vector<std::string> numbered_responses(int count);

}  // namespace helars::detail

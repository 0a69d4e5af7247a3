#include "link_curve.hpp"

#include <algorithm>

namespace helars::detail {

LinkCurve::LinkCurve(LinkRow layout, std::vector<double> breaks, AlignedValues coefficients,
                     Errors errors)
    : layout_(layout),
      cells_(std::move(breaks)),
      coefficients_(std::move(coefficients)),
      errors_(errors) {}

Eigen::MatrixXd LinkCurve::rows(std::span<const double> eta, int width) const {
  Eigen::MatrixXd result(width, eta.size());
  evaluate_pieces(cells_, coefficients_.data(), eta, width, result.data());
  return result;
}

void LinkCurve::read_entry(int entry, std::span<double> eta) const {
  const Eigen::MatrixXd table = rows(eta, entry / 4 * 4 + 4);
  std::ranges::copy(table.row(entry), eta.begin());
}

void LinkCurve::terms(std::span<const double> eta, const double* observed, Second second,
                      double* rows) const {
  const int k = layout_.statistics;
  const int own_width = second == Second::none     ? layout_.short_width()
                        : second == Second::fisher ? layout_.fisher_width()
                                                   : layout_.width();
  const int row_width = width(k, second != Second::none);
  const int pairs = second == Second::none ? 0 : layout_.pairs();
  thread_local std::vector<double> table;
  table.resize(std::max(table.size(), eta.size() * own_width));
  evaluate_pieces(cells_, coefficients_.data(), eta, own_width, table.data());

  std::fill_n(rows, eta.size() * row_width, 0.0);
  const double* own = table.data();
  for (std::size_t a = 0; a < eta.size(); ++a, own += own_width, rows += row_width) {
    const double t = observed != nullptr ? observed[a] : own[1];
    const double residual = own[1] - t;
    rows[0] = own[0] - own[layout_.xi()] * t;
    rows[1] = residual * own[layout_.slope(0)];
    for (int i = 1; i < k; ++i) {
      rows[1 + i] = own[1 + i] + residual * own[layout_.slope(i)];
    }
    double* matrix = rows + width(k, false);
    std::copy_n(own + layout_.fisher(0, 0), pairs, matrix);
    for (int pair = 0; second == Second::hessian && pair < pairs; ++pair) {
      matrix[pair] += residual * own[layout_.curvature(0, 0) + pair];
    }
  }
}

}  // namespace helars::detail

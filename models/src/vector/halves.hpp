#pragma once

#include <algorithm>
#include <helars/manifold/detail/vector_family.hpp>
#include <numeric>

namespace helars::detail {

/// The parameters of a row or of an anchor, the linked ones first.
inline Eigen::VectorXd with_extra(const Eigen::VectorXd& xi, const Eigen::VectorXd& extra) {
  Eigen::VectorXd all(xi.size() + extra.size());
  all << xi, extra;
  return all;
}

/// Serves the rows of a batch from anchors at their middle. `reach(center, rows)` delivers those
/// that it can, and takes them off the list. The others are split in two, for anchors of their own.
/// Fewer than `least` rows, and those for which it returns false, go to `alone(row)`.
template <class Reach, class Alone>
Point::Status serve_by_halves(const Eigen::MatrixXd& xi, std::size_t least, const Reach& reach,
                              const Alone& alone) {
  std::vector<std::vector<Eigen::Index>> waiting{std::vector<Eigen::Index>(xi.cols())};
  std::iota(waiting[0].begin(), waiting[0].end(), 0);
  while (!waiting.empty()) {
    std::vector<Eigen::Index> rows = std::move(waiting.back());
    waiting.pop_back();
    if (rows.size() < least || !reach(xi(Eigen::all, rows).rowwise().mean().eval(), rows)) {
      for (const Eigen::Index row : rows) {
        if (const Point::Status status = alone(row); status != Point::Status::valid) {
          return status;
        }
      }
    } else if (!rows.empty()) {
      const Eigen::MatrixXd own = xi(Eigen::all, rows);
      Eigen::Index widest = 0;
      (own.rowwise().maxCoeff() - own.rowwise().minCoeff()).maxCoeff(&widest);
      std::ranges::stable_sort(rows, {}, [&](Eigen::Index row) { return xi(widest, row); });
      const auto middle = rows.begin() + std::ssize(rows) / 2;
      waiting.emplace_back(middle, rows.end());
      waiting.emplace_back(rows.begin(), middle);
    }
  }
  return Point::Status::valid;
}

}  // namespace helars::detail

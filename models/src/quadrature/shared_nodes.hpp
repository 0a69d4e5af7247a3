#pragma once

#include "curve/cumulants.hpp"
#include "quadrature.hpp"

namespace helars::detail {

/// A row of cumulants for each of some xi, as the columns of a matrix.
struct CumulantRows {
  Eigen::MatrixXd values;
  CurveError error;
};

/// The nodes of one quadrature, for use at parameters nearby. Only their weights change, by the
/// exponential of a linear function of the statistics. Threads may share them.
class SharedNodes {
 public:
  /// Null if there is no quadrature here, or none whose weights can be changed so. `on_edge` is as
  /// for AnchorSource::at_edge(), and `with_response` as for quadrature_anchors().
  static std::shared_ptr<const SharedNodes> make(const Density& density,
                                                 const Eigen::VectorXd& parameters,
                                                 const std::vector<int>& on_edge,
                                                 bool with_response);

  SharedNodes(const Density& density, Eigen::VectorXd parameters, NodeSet measure,
              std::vector<int> on_edge, bool with_response);

  const std::vector<int>& on_edge() const { return on_edge_; }

  int statistic_count() const { return static_cast<int>(center_.size()); }
  double xi() const { return parameters_[0]; }

  /// Nodes usually serve so many deviations of the first statistic to each side.
  static constexpr double usual_reach = 3.5;
  bool is_in_reach(double other_xi) const {
    return std::abs(other_xi - xi()) * first_deviation_ <= usual_reach;
  }

  /// For rising xi. Nothing if, at the first or the last, the error of the rules and the mass that
  /// the nodes leave out are above both `allowed` and their rounding. If the first `is_judged`
  /// already, its error is left out.
  std::optional<CumulantRows> at(std::span<const double> xi, const Eigen::VectorXd& extra,
                                 double allowed, bool is_judged) const;

 private:
  struct Weighted;

  bool write_row(const Weighted& weighted, double* row) const;
  std::optional<CurveError> error_of(const Weighted& weighted, double allowed) const;
  double missed_peaks(const Weighted& weighted, const Eigen::VectorXd& scales) const;

  const Density& density_;
  Eigen::VectorXd parameters_;
  NodeSet measure_;
  std::vector<Interval> covered_;
  std::vector<int> on_edge_;
  std::vector<int> without_variance_;
  Eigen::VectorXd log_weights_;
  double first_deviation_;      // The standard one of the first statistic.
  Eigen::VectorXd center_;      // The means at those parameters.
  Eigen::MatrixXd deviations_;  // From those, with a row for each node.
  Eigen::MatrixXd distances_;   // Their absolute values.
  Eigen::MatrixXd squares_;     // Without a variance, a function that grows as the distance does.
  Eigen::MatrixXd terms_;       // A column for each node: 1, the deviations and their products.
};

}  // namespace helars::detail

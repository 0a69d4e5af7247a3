#pragma once

#include "quadrature/shared_nodes.hpp"

namespace helars::detail {

using NodeSets = std::vector<std::shared_ptr<const SharedNodes>>;

/// The sets of quadrature nodes that serve one curve: those of an earlier curve, and new ones where
/// these do not.
class NodeStore {
 public:
  /// The variances of the statistics `on_edge` get stand-ins.
  NodeStore(const AnchorSource& source, const Eigen::VectorXd& extra,
            const std::vector<int>& on_edge, const NodeSets& earlier);

  /// As SharedNodes::at(). Nothing if even new nodes in the middle of these xi do not serve.
  std::optional<CumulantRows> at(std::span<const double> xi, double allowed, Work& work);

  /// False once the source has refused to give nodes, or the caller to take them.
  bool can_share() const { return can_share_; }
  void give_up() { can_share_ = false; }

  /// The earlier sets with other stand-ins, and then those that were used.
  const NodeSets& kept() const { return kept_; }

 private:
  using Nodes = NodeSets::value_type;

  // The last xi that was served, where the next cell most often begins.
  struct End {
    Nodes nodes;
    double xi = 0;
    CurveError error;
  };

  Nodes nearest(double xi) const;
  std::optional<CumulantRows> from(const Nodes& nodes, std::span<const double> xi, double allowed);
  std::optional<CumulantRows> from_two(std::span<const double> xi, double allowed);

  const AnchorSource& source_;
  const Eigen::VectorXd& extra_;
  const std::vector<int>& on_edge_;
  NodeSets at_hand_;
  NodeSets kept_;
  End last_;
  Nodes passed_over_;  // The nearest, if they failed the last cell.
  bool can_share_ = true;
};

}  // namespace helars::detail

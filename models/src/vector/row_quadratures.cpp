#include "row_quadratures.hpp"

#include <helars/core/detail/parallel.hpp>
#include <mutex>

#include "definition/frame.hpp"
#include "halves.hpp"
#include "quadrature/shared_nodes.hpp"

namespace helars::detail {
namespace {

class RowQuadratures : public VectorNormalizer {
 public:
  RowQuadratures(const Family& scalar, std::unique_ptr<Normalizer> source, double tolerance,
                 bool shares)
      : VectorNormalizer(PowerMap(source->units(), scalar.statistic_count())),
        scalar_(scalar),
        source_(std::move(source)),
        frame_(dynamic_cast<const FrameNormalizer&>(*source_).frame()),
        tolerance_(tolerance),
        shares_(shares) {}

  Eigen::VectorXd statistics(const Eigen::VectorXd& y) const override {
    const auto [center, scale] = frame_.units();
    Eigen::VectorXd values(scalar_.statistic_count());
    scalar_.statistics((y[0] - center) / scale,
                       {values.data(), scalar_.traits().statistics.size()});
    return values;
  }

  Eigen::VectorXd start(const Eigen::VectorXd& mean, const Eigen::VectorXd& size) const override {
    const std::scoped_lock guard(mutex_);
    return source_->start(mean, size);
  }

  std::unique_ptr<const Slice> slice(const Eigen::VectorXd& extra) const override {
    return std::make_unique<OwnSlice>(*this, extra);
  }

 private:
  class OwnSlice : public Slice {
   public:
    OwnSlice(const RowQuadratures& owner, Eigen::VectorXd extra)
        : owner_(owner), extra_(std::move(extra)) {}

    Point::Status evaluate(RowBatch& batch) const override {
      constexpr std::size_t least_sharing = 12;  // Fewer rows do not repay the finer nodes.
      for (const auto& xi : batch.xi.colwise()) {
        if (!owner_.frame_.domain().contains(with_extra(xi, extra_))) {
          return Point::Status::outside_domain;
        }
      }
      return serve_by_halves(
          batch.xi, least_sharing,
          [&](const Eigen::VectorXd& center, std::vector<Eigen::Index>& rows) {
            return owner_.shares_ && share_nodes(center, rows, batch);
          },
          [&](Eigen::Index row) { return integrate_row(row, batch); });
    }

   private:
    bool share_nodes(const Eigen::VectorXd& center, std::vector<Eigen::Index>& rows,
                     RowBatch& batch) const {
      constexpr double node_share = 1e-4;    // Of the tolerance, since the path magnifies errors.
      constexpr double most_deviations = 4;  // Nodes seldom serve a row that is further off.
      const auto nodes =
          SharedNodes::make(*owner_.frame_.density(), with_extra(center, extra_), {}, false);
      const auto cumulants_at = [&](const Eigen::VectorXd& xi) -> std::optional<Cumulants> {
        check_stop();
        const Eigen::VectorXd all = with_extra(xi, extra_);
        const std::optional<CumulantRows> found = nodes->at(
            {all.data(), 1}, all.tail(all.size() - 1), node_share * owner_.tolerance_, false);
        if (!found) {
          return std::nullopt;
        }
        Anchor own = read_cumulants(found->values.data(), nodes->statistic_count());
        return Cumulants{own.log_normalizer + owner_.log_unit(), std::move(own.mean),
                         std::move(own.covariance), found->error.log_normalizer, found->error.mean};
      };
      const std::optional<Cumulants> middle = nodes ? cumulants_at(center) : std::nullopt;
      if (!middle) {
        return false;
      }
      ++batch.work.quadratures;
      const Eigen::MatrixXd metric = middle->covariance.topLeftCorner(center.size(), center.size());
      std::erase_if(rows, [&](Eigen::Index row) {
        const Eigen::VectorXd move = batch.xi.col(row) - center;
        const bool is_near = move.dot(metric.lazyProduct(move)) < most_deviations * most_deviations;
        const std::optional<Cumulants> own =
            is_near ? cumulants_at(batch.xi.col(row)) : std::nullopt;
        if (own) {
          batch.deliver(row, *own);
        }
        return own.has_value();
      });
      return true;
    }

    Point::Status integrate_row(Eigen::Index row, RowBatch& batch) const {
      check_stop();
      ++batch.work.quadratures;
      const Eigen::VectorXd all = with_extra(batch.xi.col(row), extra_);
      const auto curve = owner_.curve({{all[0], all[0]}, all.tail(all.size() - 1), true});
      const Moments own = moments_on(*curve, all[0], owner_.scalar_.statistic_count());
      if (!std::isfinite(own.log_normalizer)) {
        return Point::Status::inaccurate;
      }
      batch.deliver(row, {own.log_normalizer + owner_.log_unit(), own.mean, own.covariance,
                          own.error_estimate, curve->mean_error()});
      return Point::Status::valid;
    }

    const RowQuadratures& owner_;
    Eigen::VectorXd extra_;
  };

  // It integrates when it is read.
  std::shared_ptr<const Curve> curve(const CurveRequest& request) const {
    const std::scoped_lock guard(mutex_);
    return source_->curves({&request, 1}).front();
  }

  double log_unit() const { return std::log(frame_.units().scale); }

  const Family& scalar_;
  std::unique_ptr<Normalizer> source_;
  const Frame& frame_;
  double tolerance_;
  bool shares_;
  mutable std::mutex mutex_;
};

}  // namespace

std::unique_ptr<const VectorNormalizer> row_quadratures(const Family& scalar, Units units,
                                                        double tolerance, bool shares) {
  return std::make_unique<RowQuadratures>(scalar, scalar.normalizer(units, tolerance), tolerance,
                                          shares);
}

}  // namespace helars::detail

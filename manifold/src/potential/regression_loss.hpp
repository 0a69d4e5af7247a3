#pragma once

#include <helars/manifold/detail/loss.hpp>
#include <map>

#include "far_modes.hpp"
#include "rows/curves_around.hpp"
#include "rows/running_squares.hpp"
#include "rows/sketch.hpp"
#include "rows/tabulation.hpp"
#include "rows/term_grid.hpp"

namespace helars::detail {

/// The part of a range of xi that is added at each end, to serve points nearby.
inline constexpr double range_margin = 0.03;

/// The loss of rows with one linear predictor: psi(theta) - eta . theta + constant, where psi is a
/// sum over the rows that one curve gives for each value of the extra parameters.
class RegressionLoss : public Loss {
 public:
  struct Linear {
    Eigen::VectorXd eta;
    long double constant = 0;
    std::shared_ptr<const Point> others = nullptr;  ///< Rows that add their quadratic model there.
  };

  /// Under a link, all that the divergence from a point needs where the rows have one mean.
  struct Pooled {
    Predictor predictor;
    Eigen::VectorXd theta;
    Linear linear;
    double first_statistic = 0;  ///< Its mean over the rows.
  };

  /// What the expansions so far suggest for the next.
  struct ExpansionRecord {
    int failures = 0;               ///< Those in a row that were made in vain.
    int rest = 0;                   ///< The steps to go before another is tried.
    bool needs_all_curves = false;  ///< One that held the extra parameters has not served.
  };

  /// What is common to a loss and those that are made from it.
  struct Source {
    std::unique_ptr<Normalizer> normalizer;  ///< Its xi is the linear predictor.
    Eigen::VectorXd start;                   ///< A point inside its domain.
    Eigen::VectorXd likeliest = {};          ///< If known, the estimate without covariates.
    std::string no_likeliest = {};           ///< If that is known not to exist, the reason.
    mutable Tabulation tabulation = {};
    mutable RunningSquares squares = {};
    mutable ExpansionRecord expansions = {};
    mutable PredictorLine recent = {};          ///< From the last pass that may begin a step.
    mutable std::map<int, Pooled> pooled = {};  ///< Of the last such point of each dimension.
  };

  RegressionLoss(Space space, std::shared_ptr<const Source> source, Predictor predictor,
                 Linear linear);

  std::vector<Point> evaluate(const Eigen::MatrixXd& thetas, Second second,
                              const Point* near) const override;
  std::unique_ptr<const Loss> restricted(const std::vector<int>& coordinates,
                                         const Eigen::VectorXd& theta) const override;
  Eigen::VectorXd interior_start(const Eigen::VectorXd& theta) const override;
  std::optional<Eigen::VectorXd> moved_inside(const Eigen::VectorXd& theta) const override;
  bool is_near_an_end(const Point& p) const override;
  Eigen::MatrixXd rows_near_end(const Eigen::VectorXd& theta, const Eigen::VectorXd& move,
                                double least_part) const override;
  std::vector<Eigen::Index> outer_rows(const Eigen::VectorXd& theta) const override;
  std::unique_ptr<const Loss> local_model(const Point& p,
                                          const std::vector<Eigen::Index>& rows) const override;
  std::unique_ptr<const Expansion> expansion(const Point& p) const override;
  std::unique_ptr<const Bend> bend(const Point& p, bool short_steps) const override;

  /// The xi of every row.
  virtual BlockMatrix xi(const Eigen::VectorXd& theta) const = 0;

  /// The slope of each row's loss by its linear predictor, if these are its first statistics.
  BlockMatrix row_slopes(const Eigen::VectorXd& theta, const BlockMatrix& statistics) const;

  /// For each of the first `count` rows, whether it is in the domain at every column of `thetas`.
  std::vector<bool> rows_in_domain(const Eigen::MatrixXd& thetas, long count) const;

 protected:
  const std::shared_ptr<const Source>& source() const { return source_; }
  const Predictor& predictor() const { return predictor_; }
  const Linear& linear() const { return linear_; }

  bool contains(Interval range, const Eigen::VectorXd& theta) const;
  CurveRequest request(Interval range, const Eigen::VectorXd& theta, bool fisher) const;

  /// The curve for this range of xi at theta. Throws AccuracyError if there is none.
  std::shared_ptr<const Curve> curve_at(Interval range, const Eigen::VectorXd& theta) const;

  /// The linear predictor of every row.
  std::shared_ptr<const BlockMatrix> predictor_at(const Eigen::VectorXd& theta) const {
    return source_->recent.at(predictor_, theta);
  }

  /// Whether the rows are so many that their extreme ones are worth a copy.
  bool guesses_ranges() const;

  /// Null unless the family has far modes.
  const PeakSource* far_modes() const;

 private:
  /// A loss of the same kind and the same rows.
  virtual std::unique_ptr<const Loss> like_this(Space space, Predictor predictor,
                                                Linear linear) const = 0;

  /// The same for some of the rows.
  virtual std::unique_ptr<const Loss> of_rows(const std::vector<Eigen::Index>& rows,
                                              Linear linear) const {
    return like_this(space(), some_rows(predictor_, rows), std::move(linear));
  }

  /// psi and its derivatives, as sum_over_rows() gives them. xi is expected in these ranges.
  /// `terms` is for the Fisher matrix, and does not yet say what is summed.
  virtual std::vector<RowSums> sums(const Eigen::MatrixXd& thetas, Curves curves,
                                    std::span<const Interval> ranges, Second second,
                                    const RowTerms& terms) const = 0;

  /// Puts the slopes of row_slopes() in place of the linear predictors of one block.
  virtual void block_slopes(const Curve& curve, const double* statistics, double* values) const = 0;

  /// The normalizer of the family itself.
  virtual const Normalizer& own_normalizer() const { return *source_->normalizer; }

  // What a link adds to these.
  virtual Tangents tangents(const Point& /*p*/) const { return {}; }
  virtual bool complete(CurvesAround& /*around*/) const { return true; }  // False if it cannot.

  // For expansion().
  std::optional<Eigen::MatrixXd> typical_fisher(const Point& p) const;
  bool choose_steps(const Point& p, CurvesAround& around) const;
  std::optional<CurvesAround> curves_around(const Point& p, bool holds_extra) const;
  std::unique_ptr<const Expansion> expansion_from(const Point& p, CurvesAround around) const;
  std::unique_ptr<const Expansion> whole_expansion(const Point& p) const;

  void add_others(Point& point) const;

  bool has_second_mode(Interval range, const Eigen::VectorXd& theta) const;
  Interval widened(Interval range, double margin, const Eigen::VectorXd& theta) const;
  std::vector<Interval> expected_ranges(const Eigen::MatrixXd& thetas, const Point* near) const;
  Point make_point(const Eigen::VectorXd& theta, RowSums sums, const Curve& curve) const;

  std::shared_ptr<const Source> source_;
  Predictor predictor_;
  Linear linear_;
};

}  // namespace helars::detail

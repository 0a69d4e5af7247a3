// The xi of rows that are predicted or drawn, and so belong to no fit.

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/manifold/detail/links.hpp>
#include <helars/manifold/detail/power_map.hpp>

#include "link_normalizer.hpp"

namespace helars::detail {
namespace {

// Nothing magnifies the errors of these curves, but a user may set a prediction beside a formula.
constexpr double tolerance_of_parameters = default_tolerance / 10;

// Roughly the deviation of the response at this mean. It need only suggest working units.
double rough_deviation(const FamilyTraits& family, double mean, const Eigen::VectorXd& extra) {
  double deviation = std::min(mean - family.support.low, family.support.high - mean);
  for (Eigen::Index i = extra.size() - 1; family.power_statistics && i >= 0; --i) {
    if (extra[i] != 0) {
      return std::min(deviation, std::pow(std::abs(extra[i]), -1.0 / static_cast<double>(i + 2)));
    }
  }
  return std::isfinite(deviation) ? deviation : 1 + std::abs(mean);
}

class ParameterFinder {
 public:
  ParameterFinder(const Family& family, Link link, const Eigen::VectorXd& predictors,
                  const Eigen::VectorXd& extra)
      : family_(family), link_(link), predictors_(predictors), extra_(extra), xi_(predictors) {}

  Eigen::VectorXd find() {
    const Interval support = family_.traits().support;
    const bool bounded = means_of(link_, 1).high == 1;
    std::vector<Eigen::Index> rows;
    for (Eigen::Index a = 0; a < xi_.size(); ++a) {
      // A mean that the link keeps between 0 and 1 may still be rounded to either.
      const double mean = linked_mean(link_, predictors_[a]);
      const bool inside = (mean > support.low && mean < support.high) ||
                          (bounded && support.covers({0, 1}) && !std::isnan(mean));
      if (inside && std::isfinite(predictors_[a])) {
        rows.push_back(a);
      }
      xi_[a] = std::isinf(predictors_[a]) || (inside && std::isinf(mean)) ? infinity : NAN;
    }
    std::ranges::sort(rows, {}, [&](Eigen::Index a) { return predictors_[a]; });
    const auto positive = std::ranges::partition_point(
        rows, [&](Eigen::Index a) { return link_ == Link::inverse && predictors_[a] < 0; });
    find({rows.begin(), positive});
    find({positive, rows.end()});
    return xi_;
  }

 private:
  // One curve serves all the rows. If there is none, a few extreme rows may be to blame, so each
  // half tries for its own.
  void find(std::span<const Eigen::Index> rows) {
    check_stop();
    if (rows.empty() || read_from_one_curve(rows)) {
      return;
    }
    if (predictors_[rows.front()] < predictors_[rows.back()]) {
      find(rows.first(rows.size() / 2));
      find(rows.subspan(rows.size() / 2));
      return;
    }
    for (const Eigen::Index a : rows) {
      xi_[a] = infinity;
    }
  }

  bool read_from_one_curve(std::span<const Eigen::Index> rows) {
    const FamilyTraits& traits = family_.traits();
    const bool bounded = means_of(link_, 1).high == 1 && traits.support.covers({0, 1});
    const double mean = bounded ? 0.5 : linked_mean(link_, predictors_[rows[rows.size() / 2]]);
    const Units spread{mean, rough_deviation(traits, mean, extra_)};
    std::unique_ptr<Normalizer> own = family_.normalizer(spread, tolerance_of_parameters);
    const LinkFunction link(link_, traits.support, spread, own->units());
    LinkNormalizer normalizer(family_, link, std::move(own), tolerance_of_parameters);

    const int k = family_.statistic_count();
    const LongMatrix to_working = PowerMap(normalizer.units(), k).matrix.transpose();
    const LongVector extra = extra_.cast<long double>();
    const auto working = [&](Eigen::Index a) {
      return (predictors_[a] - link.units().center) / link.units().scale;
    };
    const auto [low, high] = std::minmax({working(rows.front()), working(rows.back())});
    const CurveRequest request{
        {low, high}, to_working.bottomRightCorner(k - 1, k - 1).lazyProduct(extra).cast<double>()};
    if (!normalizer.contains(request.range, request.extra)) {
      return link.contains(request.range);  // Then the extra parameters are outside the domain.
    }
    const auto curve =
        std::static_pointer_cast<const LinkCurve>(normalizer.curves({&request, 1}).front());
    if (!curve) {
      return false;
    }
    const long double shift = to_working.row(0).tail(k - 1).dot(extra);
    for (const Eigen::Index a : rows) {
      if (const double eta = working(a); curve->range().covers({eta, eta})) {
        double xi = eta;
        curve->read_entry(curve->layout().xi(), {&xi, 1});
        xi_[a] = static_cast<double>((xi - shift) / to_working(0, 0));
      }
    }
    return true;
  }

  const Family& family_;
  Link link_;
  const Eigen::VectorXd& predictors_;
  const Eigen::VectorXd& extra_;
  Eigen::VectorXd xi_;
};

}  // namespace

Eigen::VectorXd linked_parameters(const Family& family, Link link,
                                  const Eigen::VectorXd& predictors, const Eigen::VectorXd& extra) {
  check_link(family, link);
  return is_canonical(family.traits(), link)
             ? predictors
             : ParameterFinder(family, link, predictors, extra).find();
}

Eigen::MatrixXd row_parameters(const Family& family, Link link, const Eigen::VectorXd& predictors,
                               const Eigen::VectorXd& extra) {
  Eigen::MatrixXd parameters(1 + extra.size(), predictors.size());
  parameters.row(0) = linked_parameters(family, link, predictors, extra);
  parameters.bottomRows(extra.size()).colwise() = extra;
  return parameters;
}

}  // namespace helars::detail

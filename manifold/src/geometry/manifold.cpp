#include <helars/manifold/manifold.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/suggest.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/geometry.hpp>
#include <helars/manifold/detail/likelihood.hpp>
#include <numeric>

namespace helars {

struct ManifoldPoint::State {
  std::weak_ptr<const void> manifold;
  detail::Point working;
  Eigen::VectorXd theta;
  Parameters parameters;
  Eigen::VectorXd eta;
  Eigen::MatrixXd fisher;
  double log_likelihood = 0;
  bool on_boundary = false;
};

// Converts between the units of the data and the working units of the engine.
class Manifold::Chart : public std::enable_shared_from_this<Chart> {
 public:
  Chart(const Dataset& data, const Family& family, double tolerance)
      : likelihood_(detail::Regressions(data, data.weights, family, Link::canonical, tolerance)
                        .estimable()),
        observed_(Eigen::VectorXd::Zero(space().dimension)) {
    const std::vector<int>& columns = layout().columns;
    std::vector<double> statistics(family.statistic_count());
    for (Eigen::Index a = 0; a < data.response.size(); ++a) {
      const double weight = data.weights.size() > 0 ? data.weights[a] : 1;
      if (weight == 0) {
        continue;
      }
      family.statistics(data.response[a], statistics);
      for (int i = 0; i < space().dimension; ++i) {
        const bool is_covariate = i > 0 && i <= std::ssize(columns);
        observed_[i] += weight * (is_covariate ? data.covariates(a, columns[i - 1]) : 1) *
                        statistics[std::max<std::ptrdiff_t>(0, i - std::ssize(columns))];
      }
    }
  }

  const detail::Loss& loss() const { return likelihood_->loss(); }
  const detail::Space& space() const { return loss().space(); }
  const detail::Layout& layout() const { return likelihood_->layout(); }

  int coordinate(const std::string& covariate) const {
    const std::vector<std::string>& names = layout().covariates;
    const auto found = std::ranges::find(names, covariate);
    if (found == names.end()) {
      throw InputError(fmt::format("the manifold has no covariate '{}'{}", covariate,
                                   detail::suggestion(covariate, names)));
    }
    return 1 + static_cast<int>(found - names.begin());
  }

  const ManifoldPoint::State& state(const ManifoldPoint& p) const {
    if (p.state_->manifold.lock().get() != this) {
      throw InputError("the point belongs to another manifold; give its parameters() to point()");
    }
    return *p.state_;
  }

  Eigen::VectorXd working_theta(const Eigen::VectorXd& theta) const {
    return layout().to_data.triangularView<Eigen::Upper>().solve(theta - layout().shift);
  }

  double working_coefficient(int i, double coefficient) const {
    if (!std::isfinite(coefficient)) {
      throw InputError(fmt::format("the coefficient of '{}' is {}; give a finite one",
                                   layout().covariates[i - 1], coefficient));
    }
    return coefficient / layout().to_data(i, i);
  }

  // The slope that the loss has where the expectation coordinates are these.
  Eigen::VectorXd working_slope(const Eigen::VectorXd& eta) const {
    return layout().to_data.transpose() * (eta - observed_);
  }

  detail::Point evaluated(const Eigen::VectorXd& working_theta) const {
    detail::Point point = loss().point(working_theta);
    if (point.status == detail::Point::Status::outside_domain) {
      throw InputError("the parameters put a row outside the domain of the family " +
                       space().family_name);
    }
    if (!point.valid()) {
      throw AccuracyError("the normalising constant cannot be computed accurately at this point");
    }
    return point;
  }

  ManifoldPoint at(const Eigen::VectorXd& working_theta) const {
    ManifoldPoint::State state;
    state.manifold = weak_from_this();
    const detail::Point& point = state.working = evaluated(working_theta);
    state.theta = layout().to_data * point.theta + layout().shift;
    state.parameters = layout().split(state.theta);
    state.eta = observed_ + as_derivatives_in_data_units(point.slope);
    state.fisher =
        as_derivatives_in_data_units(as_derivatives_in_data_units(point.fisher).transpose());
    state.log_likelihood = likelihood_->log_likelihood(point.theta, point.loss);
    state.on_boundary = space().on_boundary(point.theta);
    return ManifoldPoint(std::make_shared<const ManifoldPoint::State>(std::move(state)));
  }

 private:
  // For columns of derivatives by the working coordinates.
  Eigen::MatrixXd as_derivatives_in_data_units(const Eigen::MatrixXd& columns) const {
    const Eigen::MatrixXd transposed = layout().to_data.transpose();
    return transposed.triangularView<Eigen::Lower>().solve(columns);
  }

  std::unique_ptr<const detail::Likelihood> likelihood_;
  Eigen::VectorXd observed_;  // The sufficient statistics, in the units of the data.
};

const Eigen::VectorXd& ManifoldPoint::theta() const {
  return state_->theta;
}

const Parameters& ManifoldPoint::parameters() const {
  return state_->parameters;
}

const Eigen::VectorXd& ManifoldPoint::eta() const {
  return state_->eta;
}

const Eigen::MatrixXd& ManifoldPoint::fisher() const {
  return state_->fisher;
}

double ManifoldPoint::log_likelihood() const {
  return state_->log_likelihood;
}

bool ManifoldPoint::on_boundary() const {
  return state_->on_boundary;
}

Manifold::Manifold(const Dataset& data, const Family& family, double tolerance)
    : chart_(std::make_shared<Chart>(data, family, tolerance)) {}

const std::vector<std::string>& Manifold::covariates() const {
  return chart_->layout().covariates;
}

ManifoldPoint Manifold::point(const Parameters& parameters) const {
  const detail::Space& space = chart_->space();
  if (parameters.coefficients.size() != std::ssize(covariates()) ||
      parameters.extra.size() != space.extra_count) {
    throw InputError(fmt::format(
        "the manifold has {} covariates and {} extra parameters, and the point {} and {}",
        covariates().size(), space.extra_count, parameters.coefficients.size(),
        parameters.extra.size()));
  }
  Eigen::VectorXd theta(space.dimension);
  theta << parameters.intercept, parameters.coefficients, parameters.extra;
  return chart_->at(chart_->working_theta(theta));
}

ManifoldPoint Manifold::maximum_likelihood() const {
  const detail::ThreadLimit threads(0);
  std::vector<int> candidates(covariates().size());
  std::iota(candidates.begin(), candidates.end(), 1);
  return chart_->at(detail::maximum_likelihood(chart_->loss(), candidates).theta);
}

Eigen::VectorXd Manifold::mixed_coordinates(const ManifoldPoint& p,
                                            const std::vector<std::string>& natural) const {
  Eigen::VectorXd coordinates = chart_->state(p).eta;
  for (const std::string& name : natural) {
    coordinates[chart_->coordinate(name)] = p.theta()[chart_->coordinate(name)];
  }
  return coordinates;
}

// The point is the m-projection of any that has its eta on the free coordinates. With the canonical
// link, the divergence from such a point depends on nothing but its slope.
ManifoldPoint Manifold::mixed_point(const Eigen::VectorXd& coordinates,
                                    const std::vector<std::string>& natural) const {
  const detail::ThreadLimit threads(0);
  if (coordinates.size() != chart_->space().dimension || !coordinates.allFinite()) {
    throw InputError(fmt::format("a point has {} finite coordinates", chart_->space().dimension));
  }
  detail::Point source;
  source.theta.setZero(coordinates.size());
  source.slope = chart_->working_slope(coordinates);
  std::vector<int> fixed;
  for (const std::string& name : natural) {
    const int i = fixed.emplace_back(chart_->coordinate(name));
    source.theta[i] = chart_->working_coefficient(i, coordinates[i]);
    source.slope[i] = 0;
  }
  const std::unique_ptr<const detail::Loss> loss = chart_->loss().from(source);
  return chart_->at(detail::minimize(*loss, loss->interior_start(source.theta), fixed).theta);
}

double Manifold::divergence(const ManifoldPoint& p, const ManifoldPoint& q) const {
  const detail::Point& from = chart_->state(p).working;
  const detail::Point to = chart_->loss().seen_from(from, chart_->state(q).working);
  return detail::divergence(chart_->space(), from, to).value;
}

ManifoldPoint Manifold::m_projection(const ManifoldPoint& p,
                                     const std::map<std::string, double>& coefficients) const {
  const detail::ThreadLimit threads(0);
  const detail::Point& from = chart_->state(p).working;
  Eigen::VectorXd theta = from.theta;
  std::vector<int> fixed;
  for (const auto& [name, coefficient] : coefficients) {
    const int i = fixed.emplace_back(chart_->coordinate(name));
    theta[i] = chart_->working_coefficient(i, coefficient);
  }
  return chart_->at(detail::project(*chart_->loss().from(from), from, theta, fixed).theta);
}

double Manifold::profile(const ManifoldPoint& p, const std::string& covariate,
                         double coefficient) const {
  std::map<std::string, double> coefficients{{covariate, coefficient}};
  for (Eigen::Index j = 0; j < std::ssize(covariates()); ++j) {
    if (chart_->state(p).parameters.coefficients[j] == 0) {
      coefficients.emplace(covariates()[j], 0);
    }
  }
  return divergence(p, m_projection(p, coefficients));
}

}  // namespace helars

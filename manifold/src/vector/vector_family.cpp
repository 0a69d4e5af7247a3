#include <helars/manifold/detail/vector_family.hpp>

#include <fmt/format.h>
#include <cmath>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/dataset.hpp>

namespace helars {
namespace detail {
namespace {

[[noreturn]] void refuse_one_number(const FamilyTraits& family) {
  throw InputError(fmt::format(
      "this needs one response on a line with one linked parameter, which the family {} has not",
      family.name));
}

}  // namespace

Point::Status ColumnSlice::evaluate(RowBatch& batch) const {
  const CumulantColumns all = columns(batch.xi.transpose(), batch.covariance);
  batch.work = all.work;
  for (Eigen::Index row = 0; row < batch.xi.cols(); ++row) {
    Cumulants own{all.log_normalizer[row], all.mean.row(row), {}, all.error, all.mean_error};
    if (batch.covariance) {
      own.covariance = all.covariance.row(row).reshaped(own.mean.size(), own.mean.size());
    }
    batch.deliver(row, own);
  }
  return Point::Status::valid;
}

Moments VectorFamily::moments_at(const Eigen::VectorXd& parameters, double tolerance,
                                 bool covariance) const {
  return moments_from(*in_units(units_at(parameters), tolerance), parameters, covariance);
}

Moments VectorFamily::moments_from(const VectorNormalizer& source,
                                   const Eigen::VectorXd& parameters, bool covariance) const {
  const Eigen::VectorXd x =
      (source.map().matrix.transpose() * parameters.cast<long double>()).cast<double>();
  const int linked = traits().linked;
  Moments working;
  RowBatch batch{
      x.head(linked), covariance, [&](Eigen::Index /*row*/, const Cumulants& own) {
        working = {
            static_cast<double>(own.log_normalizer), own.mean, own.covariance, own.error, {}};
      }};
  Point::Status status = Point::Status::inaccurate;
  if (x.allFinite()) {
    const std::unique_ptr<const Slice> slice = source.slice(x.tail(x.size() - linked));
    status = slice ? slice->evaluate(batch) : Point::Status::outside_domain;
  }
  if (status == Point::Status::outside_domain) {
    refuse_parameters(parameters);
  }
  if (status == Point::Status::valid) {
    working.work = batch.work;
    Moments moments = in_data_units(working, parameters, source.map(), 0);
    if (std::isfinite(moments.log_normalizer) && moments.mean.allFinite() &&
        moments.covariance.allFinite()) {
      return moments;
    }
  }
  throw AccuracyError(fmt::format(
      "the normalising constant of {} and its moments cannot be computed accurately at ({})",
      traits().name, fmt::join(parameters, ", ")));
}

std::string VectorFamily::fault_in(const Dataset& data, const Eigen::VectorXd& y) const {
  std::string text = fault(y);
  if (text.empty()) {
    return text;
  }
  const std::optional<int> one = y.size() > 1 ? faulty_response(y) : std::nullopt;
  return fmt::format("the response {} {}",
                     in_quotes(one ? data.response_names.at(*one) : data.response_name), text);
}

void VectorFamily::refuse_parameters(const Eigen::VectorXd& parameters) const {
  throw InputError(fmt::format(
      "the parameters ({}) are outside the domain of the family {}{}", fmt::join(parameters, ", "),
      traits().name, has_graph() ? ": the precision matrix must be positive definite" : ""));
}

double VectorFamily::log_density(const Eigen::VectorXd& parameters,
                                 const Eigen::VectorXd& y) const {
  const std::unique_ptr<const VectorNormalizer> source =
      in_units(units_at(parameters), default_tolerance);
  const double log_normalizer = moments_from(*source, parameters, false).log_normalizer;
  const StatisticMap& map = source->map();
  const LongVector statistics = map.shift + map.matrix * source->statistics(y).cast<long double>();
  return static_cast<double>(parameters.cast<long double>().dot(statistics) - log_normalizer) +
         log_base_at(y);
}

std::unique_ptr<Distribution> VectorFamily::distribution(
    const Eigen::VectorXd& /*parameters*/) const {
  refuse_one_number(traits());
}

void VectorFamily::statistics(double /*y*/, std::span<double> /*values*/) const {
  refuse_one_number(traits());
}

double VectorFamily::log_base(double /*y*/) const {
  refuse_one_number(traits());
}

std::unique_ptr<Normalizer> VectorFamily::normalizer(Units /*suggested*/,
                                                     double /*tolerance*/) const {
  refuse_one_number(traits());
}

std::vector<std::string> class_names(const Dataset& data, int count) {
  std::vector<std::string> names = data.response_levels;
  while (std::ssize(names) < count) {
    names.push_back(std::to_string(names.size()));
  }
  return names;
}

}  // namespace detail

Parameters Parameters::of_vector(Eigen::MatrixXd linked, Eigen::VectorXd extra) {
  const Eigen::VectorXd lengths = linked.rowwise().hypotNorm();
  return {lengths[0], lengths.tail(lengths.size() - 1), std::move(extra), std::move(linked)};
}

Dataset as_graph(Dataset data) {
  const std::vector<std::string>& nodes = data.response_names;
  if (nodes.size() < 2 || data.covariates.cols() > 0) {
    throw InputError("a graph needs two or more responses, and takes no covariates");
  }
  data.is_graph = true;
  data.names.clear();
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    for (std::size_t j = i + 1; j < nodes.size(); ++j) {
      data.names.push_back(nodes[i] + ':' + nodes[j]);
    }
  }
  return data;
}

}  // namespace helars

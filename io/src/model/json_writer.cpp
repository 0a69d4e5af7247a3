#include <helars/io/model.hpp>

#include <array>
#include <helars/io/detail/model_json.hpp>

namespace helars {
namespace {

using detail::Json;

// A negative zero is written as 0.
Json number(double value) {
  return value == 0 ? 0.0 : value;
}

Json numbers(const Eigen::VectorXd& values) {
  return Json::list(values, number);
}

// The names are distinct, so they are appended without the search that operator[] would make.
Json by_name(const std::vector<std::string>& names, const Eigen::VectorXd& values,
             bool with_zeros = true) {
  Json::Object object;
  for (std::size_t j = 0; j < names.size(); ++j) {
    if (with_zeros || values[j] != 0) {
      object.emplace_back(names[j], number(values[j]));
    }
  }
  return object;
}

void put_parameters(Json& object, const Parameters& parameters, const Fit& fit) {
  constexpr std::size_t most_in_full = 200;  // A wider lasso's zeros would be most of its file.
  if (parameters.linked.size() > 0) {
    Json::Object coefficients;
    for (Eigen::Index j = 0; const std::string& name : fit.covariates) {
      coefficients.emplace_back(name, numbers(parameters.linked.row(++j)).on_one_line());
    }
    object["intercept"] = numbers(parameters.linked.row(0)).on_one_line();
    object["coefficients"] = std::move(coefficients);
    object["extra"] = numbers(parameters.extra);
    return;
  }
  if (!fit.is_graph) {
    object["intercept"] = number(parameters.intercept);
  }
  object["coefficients"] =
      by_name(fit.covariates, parameters.coefficients,
              fit.method != Method::lasso || fit.covariates.size() <= most_in_full);
  object["extra"] = numbers(parameters.extra);
}

Json reading_json(const Reading& reading) {
  return Json::Object{{"name", reading.name},
                      {"estimate", number(reading.estimate)},
                      {"standard_error", number(reading.standard_error)}};
}

Json refit_json(const Refit& refit, const Fit& fit) {
  Json object;
  put_parameters(object, refit.estimate, fit);
  put_parameters(object["standard_errors"], refit.standard_errors, fit);
  object["log_likelihood"] = number(refit.log_likelihood);
  object["aic"] = number(refit.aic);
  object["bic"] = number(refit.bic);
  object["on_boundary"] = refit.on_boundary;
  if (refit.shape) {
    object["shape"] = reading_json(*refit.shape);
  }
  if (!refit.latent.empty()) {
    object["latent"] = Json::list(refit.latent, reading_json);
  }
  return object;
}

Json step_json(const Step& step, const Fit& fit) {
  Json object;
  object["removed"] = step.removed;
  if (step.lambda) {
    object["lambda"] = number(*step.lambda);
  }
  put_parameters(object, step.estimate, fit);
  object["log_likelihood"] = number(step.log_likelihood);
  object["divergence"] = number(step.divergence);
  object["on_boundary"] = step.on_boundary;
  if (step.refit) {
    object["refit"] = refit_json(*step.refit, fit);
  }
  if (step.cross_validation) {
    Json& held_out = object["cross_validation"];
    held_out["log_likelihood"] = number(step.cross_validation->log_likelihood);
    held_out["standard_error"] = number(step.cross_validation->standard_error);
  }
  return object;
}

Json family_json(const FamilyTraits& family) {
  Json object;
  object["name"] = family.name;
  object["statistics"] = family.statistics;
  if (family.is_vector()) {
    object["linked"] = family.linked;
    object["dimension"] = family.dimension;
    object["categorical"] = family.categorical;
  }
  if (!family.definition.empty()) {
    object["definition"] = family.definition;
  }
  return object;
}

void put_coding(Json& object, const Coding& coding) {
  if (!coding.response_levels.empty()) {
    object["response_levels"] = coding.response_levels;
  }
  if (!coding.weights.empty()) {
    object["weights"] = coding.weights;
  }
  if (!coding.offset.empty()) {
    object["offset"] = coding.offset;
  }
  for (const auto& [column, unit] : coding.units) {
    object["units"][column] = unit;
  }
  if (!coding.thousands_points.empty()) {
    object["thousands_points"] = coding.thousands_points;
  }
  for (const Factor& factor : coding.factors) {
    object["factors"].push_back(Json::Object{
        {"column", factor.column}, {"levels", factor.levels}, {"indicators", factor.indicators}});
  }
  for (const auto& [name, covariates, centres] : coding.products) {
    object["products"].push_back(
        Json(Json::Object{{"name", name},
                          {"covariates", Json::List{covariates[0], covariates[1]}},
                          {"centres", Json::List{centres[0], centres[1]}}})
            .on_one_line());
  }
}

// All that format 1 cannot say of a fit.
Json::Object additions(const Fit& fit) {
  Json::Object members;
  if (fit.link != Link::canonical) {
    members.emplace_back("link", std::string(to_string(fit.link)));
  }
  if (fit.method != Method::helars) {
    members.emplace_back("method", std::string(to_string(fit.method)));
  }
  if (fit.family.is_vector()) {
    members.emplace_back("responses", fit.responses);
    members.emplace_back("linked_spreads", numbers(fit.linked_spreads));
  }
  if (fit.is_graph) {
    members.emplace_back("graph", true);
  }
  if (fit.on_grid) {
    members.emplace_back("on_grid", true);
  }
  if (fit.screened_from > 0) {
    members.emplace_back("screened_from", fit.screened_from);
  }
  if (fit.extended_bic) {
    members.emplace_back("extended_bic", true);
  }
  if (!fit.groups.empty()) {
    members.emplace_back("groups", Json::list(fit.groups, [](const Group& group) {
                           return Json(Json::Object{{"name", group.name},
                                                    {"covariates", group.covariates},
                                                    {"margins", group.margins}})
                               .on_one_line();
                         }));
  }
  return members;
}

Json selection_json(const Selection& selection) {
  Json object;
  object["criterion"] = std::string(to_string(selection.criterion));
  object["step"] = selection.step;
  object["covariates"] = selection.covariates;
  if (selection.one_standard_error_step) {
    object["one_standard_error_step"] = *selection.one_standard_error_step;
  }
  return object;
}

const char* route_of(const Work& work) {
  if (work.tabulated) {
    return "tabulated";
  }
  if (work.anchors > 0 || work.ode_steps > 0) {
    return "holonomic";
  }
  return work.quadratures > 0 ? "quadrature" : "closed-form";
}

Json work_json(const Work& work) {
  Json object;
  object["route"] = route_of(work);
  object["ode_steps"] = work.ode_steps;
  object["anchors"] = work.anchors;
  object["quadratures"] = work.quadratures;
  return object;
}

}  // namespace

std::string_view to_string(Criterion criterion) {
  constexpr std::array<std::string_view, 4> names{"none", "aic", "bic", "cv"};
  return names.at(static_cast<std::size_t>(criterion));
}

Json detail::model_json(const Model& model) {
  const Fit& fit = model.fit;
  Json document;
  const Json::Object added = additions(fit);
  const bool is_plain = added.empty() && model.coding.products.empty();
  document["format"] = is_plain ? model_format : newest_model_format;
  document["family"] = family_json(fit.family);
  for (const auto& [key, value] : added) {
    document[key] = value;
  }
  document["response"] = fit.response;
  if (fit.response_is_mean) {
    document["response_is_mean"] = true;
  }
  put_coding(document, model.coding);
  document["rows_used"] = fit.rows_used;
  document["covariates"] = fit.covariates;
  document["spreads"] = by_name(fit.covariates, fit.spreads);
  document["kept"] = fit.kept;
  document["dropped"] = fit.dropped;
  document["order"] = fit.order;
  document["steps"] = Json::list(fit.steps, [&](const Step& step) { return step_json(step, fit); });
  if (fit.selected) {
    document["selected"] = selection_json(*fit.selected);
  }
  document["diagnostics"] = work_json(fit.diagnostics.work);
  document["diagnostics"]["error_estimate"] = number(fit.diagnostics.error_estimate);
  if (!fit.warnings.empty()) {
    document["warnings"] = fit.warnings;
  }
  return document;
}

std::string to_json(const Model& model) {
  return detail::model_json(model).pretty();
}

std::string to_json(const Moments& moments) {
  Json document;
  document["log_normalizer"] = number(moments.log_normalizer);
  document["mean"] = numbers(moments.mean);
  document["covariance"] = Json::list(moments.covariance.rowwise(), numbers);
  document["error_estimate"] = number(moments.error_estimate);
  document["diagnostics"] = work_json(moments.work);
  return document.pretty();
}

}  // namespace helars

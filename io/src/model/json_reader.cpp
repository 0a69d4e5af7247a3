#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/json.hpp>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/errors.hpp>
#include <helars/io/model.hpp>
#include <set>

#include "files/limits.hpp"
#include "files/text_input.hpp"

namespace helars {
namespace {

using detail::infinity;
using detail::JsonField;

constexpr std::string_view remedy = "make the file with `helars fit --json`";

bool is_set(const JsonField& node, const std::string& key) {
  const std::optional<JsonField> truth = node.find(key);
  return truth && truth->truth();
}

std::vector<std::string> read_texts(const JsonField& node) {
  return node.each(&JsonField::text);
}

std::vector<std::string> read_names(const JsonField& node) {
  std::vector<std::string> names = read_texts(node);
  node.require(std::set(names.begin(), names.end()).size() == names.size(), "hold no name twice");
  return names;
}

Eigen::VectorXd read_by_name(const JsonField& node, const std::vector<std::string>& names) {
  Eigen::VectorXd values(names.size());
  for (std::size_t j = 0; j < names.size(); ++j) {
    values[j] = node.at(names[j]).number();
  }
  node.require(node.keys().size() == names.size(),
               "have a number for each of 'covariates' and no other");
  return values;
}

// A lasso may leave out the coefficients that are 0.
Eigen::VectorXd read_coefficients(const JsonField& node, const Fit& fit) {
  if (fit.method != Method::lasso) {
    return read_by_name(node, fit.covariates);
  }
  Eigen::VectorXd values(fit.covariates.size());
  std::size_t found = 0;
  for (Eigen::Index j = 0; const std::string& name : fit.covariates) {
    const std::optional<JsonField> value = node.find(name);
    values[j++] = value ? value->number() : 0;
    found += value ? 1 : 0;
  }
  node.require(node.keys().size() == found, "have numbers for 'covariates' only");
  return values;
}

Eigen::VectorXd read_numbers(const JsonField& node, Eigen::Index count, std::string_view each) {
  const std::vector<double> numbers = node.each(&JsonField::number);
  node.require(std::ssize(numbers) == count, fmt::format("have a number for each {}", each));
  return Eigen::VectorXd::Map(numbers.data(), count);
}

Parameters read_parameters(const JsonField& node, const Fit& fit) {
  const FamilyTraits& family = fit.family;
  const Eigen::Index extra = std::ssize(family.statistics) - family.linked;
  if (fit.is_graph) {
    return {
        0, read_coefficients(node.at("coefficients"), fit),
        read_numbers(node.at("extra"), 2 * std::ssize(fit.responses), "response and its square")};
  }
  if (!family.is_vector()) {
    return {node.at("intercept").number(), read_coefficients(node.at("coefficients"), fit),
            read_numbers(node.at("extra"), extra, "statistic after the first")};
  }
  Eigen::MatrixXd linked(1 + fit.covariates.size(), family.linked);
  for (Eigen::Index j = 0; j < linked.rows(); ++j) {
    linked.row(j) = read_numbers(
        j == 0 ? node.at("intercept") : node.at("coefficients").at(fit.covariates[j - 1]),
        family.linked, "linked statistic");
  }
  return Parameters::of_vector(linked, read_numbers(node.at("extra"), extra, "other statistic"));
}

Reading read_reading(const JsonField& node) {
  return {node.at("name").text(), node.at("estimate").number(), node.at("standard_error").number()};
}

Refit read_refit(const JsonField& node, const Fit& fit) {
  Refit refit{.estimate = read_parameters(node, fit),
              .standard_errors = read_parameters(node.at("standard_errors"), fit),
              .log_likelihood = node.at("log_likelihood").number(),
              .aic = node.at("aic").number(),
              .bic = node.at("bic").number(),
              .on_boundary = node.at("on_boundary").truth()};
  if (const std::optional<JsonField> shape = node.find("shape")) {
    refit.shape = read_reading(*shape);
  }
  if (const std::optional<JsonField> latent = node.find("latent")) {
    std::ranges::transform(latent->items(), std::back_inserter(refit.latent), read_reading);
  }
  return refit;
}

Step read_step(const JsonField& node, const Fit& fit) {
  Step step;
  if (const std::optional<JsonField> removed = node.find("removed")) {
    step.removed = removed->text();
  }
  if (fit.method == Method::lasso) {
    step.lambda = node.at("lambda").number();
  }
  step.estimate = read_parameters(node, fit);
  step.log_likelihood = node.at("log_likelihood").number();
  step.divergence = node.at("divergence").number();
  step.on_boundary = node.at("on_boundary").truth();
  if (const std::optional<JsonField> refit = node.find("refit")) {
    step.refit = read_refit(*refit, fit);
  }
  if (const std::optional<JsonField> held_out = node.find("cross_validation")) {
    // The file has null for a number that is not finite.
    step.cross_validation = {held_out->number_or("log_likelihood", -infinity),
                             held_out->number_or("standard_error", infinity)};
  }
  return step;
}

Selection read_selection(const JsonField& node, const Fit& fit) {
  Selection selection;
  const JsonField criterion = node.at("criterion");
  const std::array known{Criterion::aic, Criterion::bic, Criterion::cv};
  const auto found =
      std::ranges::find_if(known, [&](Criterion c) { return to_string(c) == criterion.text(); });
  criterion.require(found != known.end(), "be aic, bic or cv");
  selection.criterion = *found;
  const long last_step = std::ssize(fit.steps) - 1;
  selection.step = static_cast<int>(node.at("step").whole_number(last_step));
  selection.covariates = read_texts(node.at("covariates"));
  if (const std::optional<JsonField> step = node.find("one_standard_error_step")) {
    selection.one_standard_error_step = static_cast<int>(step->whole_number(last_step));
  }
  return selection;
}

FamilyTraits read_family(const JsonField& node) {
  FamilyTraits family;
  family.name = node.at("name").text();
  family.definition = node.text_or_empty("definition");
  family.statistics = read_texts(node.at("statistics"));
  node.at("statistics").require(!family.statistics.empty(), "not be empty");
  if (const std::optional<JsonField> linked = node.find("linked")) {
    family.linked = static_cast<int>(linked->whole_number(std::ssize(family.statistics)));
    family.dimension = static_cast<int>(node.at("dimension").whole_number(detail::limits::columns));
    family.categorical = is_set(node, "categorical");
    node.require(family.linked > 0 && family.dimension > 0,
                 "have a linked statistic and a response");
  }
  return family;
}

Diagnostics read_diagnostics(const JsonField& node) {
  return {.work = {.ode_steps = node.at("ode_steps").whole_number(),
                   .anchors = node.at("anchors").whole_number(),
                   .quadratures = node.at("quadratures").whole_number(),
                   .tabulated = node.text_or_empty("route") == "tabulated"},
          .error_estimate = node.number_or("error_estimate", infinity)};
}

std::vector<JsonField> items_or_none(const JsonField& node, const std::string& key) {
  const std::optional<JsonField> list = node.find(key);
  return list ? list->items() : std::vector<JsonField>();
}

// What format 2 adds.
void read_additions(const JsonField& root, Fit& fit) {
  if (const std::optional<JsonField> link = root.find("link")) {
    fit.link = parse_link(link->text());
  }
  if (const std::optional<JsonField> method = root.find("method")) {
    const auto* const found = std::ranges::find(method_names, method->text());
    method->require(found != method_names.end(), "be helars, lasso, backward or dglars");
    fit.method = static_cast<Method>(found - method_names.begin());
  }
  if (fit.family.is_vector()) {
    fit.responses = read_names(root.at("responses"));
    fit.linked_spreads =
        read_numbers(root.at("linked_spreads"), fit.family.linked, "linked statistic");
    fit.is_graph = is_set(root, "graph");
  }
  fit.on_grid = is_set(root, "on_grid");
  fit.extended_bic = is_set(root, "extended_bic");
  if (const std::optional<JsonField> count = root.find("screened_from")) {
    fit.screened_from = count->whole_number();
  }
  for (const JsonField& node : items_or_none(root, "groups")) {
    fit.groups.push_back({node.at("name").text(), read_names(node.at("covariates")),
                          read_texts(node.at("margins"))});
  }
}

Fit read_fit(const JsonField& root) {
  Fit fit;
  fit.family = read_family(root.at("family"));
  read_additions(root, fit);
  fit.response = root.at("response").text();
  fit.response_is_mean = is_set(root, "response_is_mean");
  fit.rows_used = root.at("rows_used").whole_number();
  fit.covariates = read_names(root.at("covariates"));
  fit.spreads = read_by_name(root.at("spreads"), fit.covariates);
  fit.kept = read_texts(root.at("kept"));
  fit.dropped = read_texts(root.at("dropped"));
  fit.order = read_names(root.at("order"));
  for (const JsonField& step : root.at("steps").items()) {
    fit.steps.push_back(read_step(step, fit));
  }
  if (fit.method == Method::lasso) {
    root.at("steps").require(!fit.steps.empty(), "not be empty");
  } else {
    root.at("steps").require(fit.steps.size() == fit.order.size() + 1,
                             "have one entry more than 'order'");
  }
  if (const std::optional<JsonField> selected = root.find("selected")) {
    fit.selected = read_selection(*selected, fit);
  }
  fit.diagnostics = read_diagnostics(root.at("diagnostics"));
  if (const std::optional<JsonField> warnings = root.find("warnings")) {
    fit.warnings = read_texts(*warnings);
  }
  return fit;
}

Coding read_coding(const JsonField& root, const FamilyTraits& family) {
  Coding coding;
  coding.weights = root.text_or_empty("weights");
  coding.offset = root.text_or_empty("offset");
  if (const std::optional<JsonField> levels = root.find("response_levels")) {
    coding.response_levels = read_names(*levels);
    const int classes = family.categorical ? family.linked + 1 : 2;
    levels->require(std::ssize(coding.response_levels) == classes,
                    family.categorical ? "have an entry for each class" : "have two entries");
  }
  if (const std::optional<JsonField> units = root.find("units")) {
    for (const std::string& column : units->keys()) {
      coding.units[column] = units->at(column).text();
    }
  }
  if (const std::optional<JsonField> columns = root.find("thousands_points")) {
    coding.thousands_points = read_texts(*columns);
  }
  for (const JsonField& node : items_or_none(root, "factors")) {
    Factor factor{node.at("column").text(), read_names(node.at("levels")),
                  read_names(node.at("indicators"))};
    node.require(factor.levels.size() == factor.indicators.size() + 1,
                 "have one level more than it has indicators");
    coding.factors.push_back(std::move(factor));
  }
  for (const JsonField& node : items_or_none(root, "products")) {
    const std::vector<std::string> names = read_names(node.at("covariates"));
    const std::vector<double> centres = node.at("centres").each(&JsonField::number);
    node.require(names.size() == 2 && centres.size() == 2, "have two covariates and two centres");
    coding.products.push_back(
        {node.at("name").text(), {names[0], names[1]}, {centres[0], centres[1]}});
  }
  std::set<std::string_view> products;
  for (const Product& product : coding.products) {
    products.insert(product.name);
  }
  for (const Product& product : coding.products) {
    root.at("products")
        .require(
            !products.contains(product.covariates[0]) && !products.contains(product.covariates[1]),
            "not be products of products");
  }
  return coding;
}

// Returns read(), and puts what was tried and the remedy round the message of its InputError.
template <class Read>
auto explained(const std::string& name, std::string_view fault, const Read& read) {
  try {
    return read();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} is not a {}: {}; {}", name, fault, error.what(), remedy));
  }
}

Model read_model(detail::ByteInput& bytes) {
  const std::string& name = bytes.name();
  const std::optional<std::string> text =
      detail::TextInput(bytes).whole(detail::limits::model_bytes);
  if (!text) {
    throw AccuracyError(fmt::format("{} is over {} MB, the limit for a model file", name,
                                    detail::limits::model_bytes / detail::limits::megabyte));
  }
  const auto json = explained(name, "JSON model file", [&] { return detail::Json::parse(*text); });
  const JsonField root(json);
  const double format = explained(name, "valid model", [&] { return root.at("format").number(); });
  if (format > newest_model_format) {
    throw InputError(fmt::format(
        "{} has format {}, which is newer than format {} of this helars; upgrade, or fit again",
        name, format, newest_model_format));
  }
  return explained(name, "valid model", [&] {
    root.at("format").require(format == model_format || format == newest_model_format,
                              fmt::format("be {} or {}", model_format, newest_model_format));
    Fit fit = read_fit(root);
    Coding coding = read_coding(root, fit.family);
    return Model{std::move(fit), std::move(coding)};
  });
}

}  // namespace

Model parse_model(std::string_view text, const std::string& name) {
  detail::ByteInput input(text, name);
  return read_model(input);
}

Model read_model(const std::filesystem::path& path) {
  detail::ByteInput input(path);
  return read_model(input);
}

}  // namespace helars

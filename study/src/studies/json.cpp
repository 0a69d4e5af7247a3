#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/json.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/core/version.hpp>
#include <helars/dmodule/symbolic_lock.hpp>
#include <helars/io/detail/model_json.hpp>
#include <helars/models/family_definition.hpp>
#include <helars/study/bootstrap.hpp>
#include <limits>

#include "encoding.hpp"

namespace helars {

namespace {

using detail::Json;
using detail::JsonField;

constexpr int journal_format = 1;

// Journals hold these values as numbers.
static_assert(static_cast<int>(Criterion::aic) == 1 && static_cast<int>(Criterion::bic) == 2 &&
              static_cast<int>(Criterion::cv) == 3);
static_assert(static_cast<int>(CovariateDesign::Marginal::normal) == 0 &&
              static_cast<int>(CovariateDesign::Marginal::uniform) == 1 &&
              static_cast<int>(CovariateDesign::Marginal::lognormal) == 2);
static_assert(static_cast<int>(CovariateDesign::Structure::neighbours) == 0 &&
              static_cast<int>(CovariateDesign::Structure::equal) == 1);

/// Null for text that is no JSON.
Json parse_or_null(std::string_view text) {
  try {
    return Json::parse(text);
  } catch (const InputError&) {
    return {};
  }
}

Json json_of(const Eigen::VectorXd& values) {
  return std::vector<double>(values.begin(), values.end());
}

Json json_of(const std::optional<MonteCarlo>& mean) {
  return mean ? Json::Object{{"value", mean->value}, {"mc_error", mean->error}} : Json();
}

Json json_of(const Family& family, const Fitting& fitting) {
  Json json =
      Json::Object{{"name", family.traits().name}, {"definition", family.traits().definition}};
  if (fitting.link != Link::canonical) {
    json["link"] = std::string(to_string(fitting.link));
  }
  if (fitting.method != Method::helars) {
    json["method"] = std::string(to_string(fitting.method));
  }
  if (!fitting.grouped) {
    json["grouped"] = false;
  }
  if (fitting.hierarchical) {
    json["hierarchical"] = true;
  }
  if (fitting.screen) {
    json["screen"] = *fitting.screen;
  }
  return json;
}

Json json_of(const Truth& truth) {
  Json json = Json::Object{{"name", truth.name},
                           {"family", json_of(*truth.family, {truth.link})},
                           {"intercept", truth.parameters.intercept},
                           {"coefficients", json_of(truth.parameters.coefficients)},
                           {"extra", json_of(truth.parameters.extra)}};
  for (const auto& row : truth.parameters.linked.rowwise()) {
    json["linked"].push_back(json_of(Eigen::VectorXd(row)));
  }
  for (std::size_t i = 0; i < truth.fitted.size(); ++i) {
    json["fit"].push_back(json_of(*truth.fitted[i], truth.fitting(i)));
  }
  return json;
}

Json json_of(const CovariateDesign& design) {
  Json json = Json::Object{{"name", design.name},
                           {"marginal", static_cast<int>(design.marginal)},
                           {"structure", static_cast<int>(design.structure)},
                           {"correlation", design.correlation}};
  for (const auto& [column, of, noise] : design.copies) {
    json["copies"].push_back(Json::List{column, of, noise});
  }
  for (const auto& [first, last] : design.factors) {
    json["factors"].push_back(Json::List{first, last});
  }
  for (const auto& [column, first, second] : design.products) {
    json["products"].push_back(Json::List{column, first, second});
  }
  return json;
}

Json json_of(const FitOutcome& outcome) {
  if (!outcome.failure.empty()) {
    return Json::Object{{"failure", outcome.failure}, {"message", outcome.message}};
  }
  return Json::Object{{"ranks", outcome.ranks},
                      {"dropped", outcome.dropped},
                      {"selected", outcome.selected},
                      {"coefficients", outcome.coefficients},
                      {"mean_error", outcome.mean_error}};
}

Json json_of(const CovariateStability& covariate) {
  Json json = Json::Object{
      {"name", covariate.name},
      {"selected", json_of(covariate.selected)},
      {"mean_rank", json_of(covariate.mean_rank)},
      {"median_rank", covariate.rank_quantile(0.5)},
      {"rank_interval", Json::List{covariate.rank_quantile(0.05), covariate.rank_quantile(0.95)}},
      {"dropped", covariate.dropped}};
  for (const MonteCarlo& share : covariate.rank_shares) {
    json["rank_shares"].push_back(share.value);
    json["rank_share_errors"].push_back(share.error);
  }
  return json;
}

Json json_of(const Failures& group) {
  return Json::Object{{"kind", group.kind}, {"count", group.count}, {"first", group.first}};
}

template <class Item>
Json json_of(const std::vector<Item>& items) {
  return Json::list(items, [](const Item& item) { return json_of(item); });
}

Json header_json(const Study& study) {
  return Json::Object{{"format", journal_format},
                      {"version", std::string(version())},
                      {"seed", study.seed},
                      {"rows", study.rows},
                      {"select", static_cast<int>(study.select)},
                      {"folds", study.folds},
                      {"truth", json_of(study.truths)},
                      {"design", json_of(study.designs)}};
}

FitOutcome outcome_from(const JsonField& json) {
  FitOutcome outcome;
  if (json.find("failure")) {
    outcome.failure = json.at("failure").text();
    outcome.message = json.at("message").text();
    return outcome;
  }
  for (const JsonField& rank : json.at("ranks").items()) {
    outcome.ranks.push_back(static_cast<int>(rank.whole_number(std::numeric_limits<int>::max())));
  }
  outcome.dropped = json.at("dropped").each(&JsonField::truth);
  outcome.selected = json.at("selected").each(&JsonField::truth);
  outcome.coefficients = json.at("coefficients").each(&JsonField::number);
  if (const std::optional<JsonField> error = json.find("mean_error")) {
    outcome.mean_error = error->number();
  }
  return outcome;
}

bool fits(const detail::Record& record, const std::vector<detail::Scenario>& scenarios) {
  const auto [scenario, replicate] = record.task;
  if (scenario < 1 || scenario > std::ssize(scenarios) || replicate < 1) {
    return false;
  }
  const Truth& truth = *scenarios[scenario - 1].truth;
  const Eigen::Index count = truth.parameters.coefficients.size();
  const auto is_rank = [&](int rank) { return rank >= 1 && rank <= count; };
  const auto is_whole = [&](const FitOutcome& outcome) {
    return !outcome.failure.empty() ||
           (std::ssize(outcome.ranks) == count && std::ssize(outcome.dropped) == count &&
            std::ssize(outcome.selected) == count && std::ssize(outcome.coefficients) == count &&
            std::ranges::all_of(outcome.ranks, is_rank));
  };
  return record.outcomes.size() == truth.fitted.size() &&
         std::ranges::all_of(record.outcomes, is_whole);
}

/// Whether two texts define one family. Each version may write a definition in its own way, so
/// both are read and written again.
bool same_definition(const std::string* a, const std::string* b) {
  const auto rewritten = [](const std::string* text) {
    return to_toml(parse_family_definition(*text, "family"));
  };
  const auto lock = symbolic_lock();
  try {
    return a != nullptr && b != nullptr && rewritten(a) == rewritten(b);
  } catch (const InputError&) {
    return false;
  }
}

/// Adds each value that holds no other under its place, such as /truth/0/intercept.
void flatten(const Json& value, const std::string& place, Json::Object& leaves) {
  if (const auto* members = value.get<Json::Object>(); members && !members->empty()) {
    for (const auto& [key, member] : *members) {
      flatten(member, fmt::format("{}/{}", place, key), leaves);
    }
  } else if (const auto* items = value.get<Json::List>(); items && !items->empty()) {
    for (std::size_t i = 0; i < items->size(); ++i) {
      flatten((*items)[i], fmt::format("{}/{}", place, i), leaves);
    }
  } else {
    leaves.emplace_back(place, value);
  }
}

Json::Object settings_in(const Json& header) {
  Json::Object settings;
  flatten(header, "", settings);
  std::erase_if(settings, [](const auto& setting) { return setting.first == "/version"; });
  return settings;
}

/// 1 and 1.0 are the same. Two integers are compared as text, since a seed may not fit a double.
bool same_setting(const std::string& place, const Json& a, const Json& b) {
  return a.compact() == b.compact() ||
         ((a.get<double>() || b.get<double>()) && a.number() == b.number()) ||
         (place.ends_with("/definition") &&
          same_definition(a.get<std::string>(), b.get<std::string>()));
}

/// The place of the first setting of `a` that `b` lacks.
std::optional<std::string> first_difference(const Json::Object& a, const Json::Object& b) {
  for (const auto& [place, value] : a) {
    const auto other = std::ranges::find(b, place, &Json::Object::value_type::first);
    if (other == b.end() || !same_setting(place, value, other->second)) {
      return place;
    }
  }
  return std::nullopt;
}

}  // namespace

std::string detail::encode_header(const Study& study) {
  return header_json(study).compact();
}

bool detail::is_torn_header(std::string_view text) {
  const std::string start = fmt::format(R"({{"format":{},"version":")", journal_format);
  return start.starts_with(text) ||
         (text.starts_with(start) && !parse_or_null(text).get<Json::Object>());
}

std::string detail::header_version(std::string_view header) {
  const Json name = parse_or_null(header)["version"];
  return name.get<std::string>() ? *name.get<std::string>() : "an unnamed version";
}

std::optional<std::string> detail::header_conflict(std::string_view found, const Study& study) {
  Json old = parse_or_null(found);
  if (!old.get<Json::Object>() || !JsonField(old).find("format")) {
    return "its first line is not the journal header of a study";
  }
  if (old["format"].number() != journal_format) {
    constexpr std::size_t widest_format = 20;  // The digits of any integer.
    return fmt::format("it has format {}, and this helars reads format {}",
                       abbreviate(old["format"].compact(), widest_format), journal_format);
  }
  const Json::Object stored = settings_in(old);
  const Json::Object wanted = settings_in(header_json(study));
  std::optional<std::string> place = first_difference(wanted, stored);
  place = place ? place : first_difference(stored, wanted);
  if (!place) {
    return std::nullopt;
  }
  return fmt::format("the study has changed in `{}`{}", place->substr(1, place->find('/', 1) - 1),
                     place->ends_with("/definition") ? ", in the file of a family" : "");
}

std::string detail::encode_record(const Record& record) {
  Json json =
      Json::Object{{"scenario", record.task.scenario}, {"replicate", record.task.replicate}};
  if (!record.version.empty()) {
    json["version"] = record.version;
  }
  json["fits"] = json_of(record.outcomes);
  return json.compact();
}

std::optional<detail::Record> detail::decode_record(std::string_view line,
                                                    const std::vector<Scenario>& scenarios) {
  Record record;
  try {
    const Json json = Json::parse(line);
    const JsonField root(json);
    record.task = {root.at("scenario").whole_number(), root.at("replicate").whole_number()};
    record.version = root.text_or_empty("version");
    for (const JsonField& fit : root.at("fits").items()) {
      record.outcomes.push_back(outcome_from(fit));
    }
  } catch (const InputError&) {
    return std::nullopt;
  }
  return fits(record, scenarios) ? std::optional(std::move(record)) : std::nullopt;
}

std::string detail::encode_assignment(const Study& study, const std::vector<Task>& tasks) {
  const auto pair = [](const Task& task) { return Json::List{task.scenario, task.replicate}; };
  return Json(Json::Object{{"study", encode_header(study)}, {"tasks", Json::list(tasks, pair)}})
      .compact();
}

std::vector<detail::Task> detail::decode_assignment(std::string_view message, const Study& study) {
  const Json json = Json::parse(message);
  const std::string header = JsonField(json).at("study").text();
  if (header != encode_header(study)) {
    throw InputError(fmt::format(
        "this process differs from the first: {}; give every machine the same files "
        "and helars",
        header_conflict(header, study)
            .value_or(fmt::format("it has helars {}, not {}", version(), header_version(header)))));
  }
  std::vector<Task> tasks;
  for (const JsonField& task : JsonField(json).at("tasks").items()) {
    const std::vector<JsonField> pair = task.items();
    tasks.push_back({pair.at(0).whole_number(), pair.at(1).whole_number()});
  }
  return tasks;
}

std::string to_json(const Model& model, const Bootstrap& result) {
  const Stability& stability = result.stability;
  Json document = detail::model_json(model);
  document["bootstrap"] = Json::Object{{"replicates", stability.used + stability.failed()},
                                       {"seed", result.seed},
                                       {"failed", stability.failed()},
                                       {"failures", json_of(stability.failures)},
                                       {"same_model", json_of(result.same_model)},
                                       {"covariates", json_of(stability.covariates)}};
  return document.pretty();
}

}  // namespace helars

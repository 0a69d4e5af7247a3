#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/suggest.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/detail/toml.hpp>
#include <helars/dmodule/symbolic_lock.hpp>
#include <helars/io/detail/text_file.hpp>
#include <helars/manifold/detail/links.hpp>
#include <helars/manifold/detail/vector_family.hpp>
#include <helars/models/families.hpp>
#include <helars/models/family_definition.hpp>
#include <helars/study/study.hpp>
#include <limits>
#include <map>

#include "plan.hpp"
#include "replicates/sampling.hpp"

namespace helars {

namespace {

using detail::Toml;

constexpr long study_format = 1;
constexpr long largest = std::numeric_limits<long>::max();

// Far more than a study that can finish needs, so that a slip of the keyboard is caught at once.
constexpr long most_rows = 1'000'000'000;
constexpr long most_replicates = 1'000'000;
constexpr long most_folds = 1000;
constexpr std::size_t most_bytes = 1 << 20;

std::string last_key(const Toml& value) {
  return value.path().substr(value.path().rfind('.') + 1);
}

bool is_empty_list(const Toml& value) {
  return value.is_list() && value.items().empty();
}

[[noreturn]] void reject(const Toml& value, std::string_view wanted) {
  constexpr std::size_t widest_value = detail::terminal_width / 2;
  std::string found = value.is_table() ? "a table" : "a list";
  if (!value.is_table() && (!value.is_list() || is_empty_list(value))) {
    found = detail::abbreviate(value.notation(), widest_value);
  }
  value.fail(fmt::format("`{}` has {}; give {}", last_key(value), found, wanted));
}

long integer_of(const Toml& value, long least, long most) {
  const std::optional<long> integer = value.integer();
  if (!integer || *integer < least || *integer > most) {
    reject(value, fmt::format("a whole number from {} to {}", least, most));
  }
  return *integer;
}

double number_of(const Toml& value) {
  const double number = value.number().value_or(NAN);
  if (!std::isfinite(number)) {
    reject(value, "a finite number");
  }
  return number;
}

std::string text_of(const Toml& value) {
  std::string text = value.text().value_or("");
  if (text.empty()) {
    reject(value, "some text in quotes");
  }
  return text;
}

std::size_t index_among(const Toml& value, const std::vector<std::string>& words) {
  const std::string word = text_of(value);
  const auto found = std::ranges::find(words, word);
  if (found == words.end()) {
    reject(value, "one of " + detail::list_of(words) + detail::suggestion(word, words));
  }
  return found - words.begin();
}

std::vector<Toml> items_of(const Toml& value) {
  if (is_empty_list(value)) {
    reject(value, "at least one item");
  }
  return value.items();
}

void allow_keys(const Toml& table, const std::vector<std::string>& keys) {
  if (!table.is_table()) {
    reject(table, "a table of keys");
  }
  if (const std::optional<std::string> key = table.unknown_key(keys)) {
    const std::string hint = detail::suggestion(*key, keys);
    table[*key].fail(
        fmt::format("there is no key {}{}{}", detail::in_quotes(*key),
                    table.path().empty() ? "" : " in `" + last_key(table) + "`",
                    hint.empty() ? "; the keys are " + detail::join(keys, ", ") : hint));
  }
}

Toml entry(const Toml& table, std::string_view key) {
  if (!table[key]) {
    table.fail(fmt::format("the key `{}` is missing{}; add it", key,
                           table.path().empty() ? "" : " from `" + last_key(table) + "`"));
  }
  return table[key];
}

/// Makes each family of a study once.
class FamilyCache {
 public:
  explicit FamilyCache(std::filesystem::path folder) : folder_(std::move(folder)) {}

  /// Without a number of responses, the family has its own.
  std::shared_ptr<const Family> get(const Toml& value, std::optional<int> responses) {
    const std::string name = text_of(value);
    std::shared_ptr<const Family>& family = families_[{name, responses}];
    if (!family) {
      value.blame([&] { family = make(name, responses); });
    }
    return family;
  }

 private:
  /// A family file keeps the name that the study gives it, so that the results are the same from
  /// any working folder.
  std::shared_ptr<const Family> make(const std::string& name, std::optional<int> responses) const {
    if (!name.ends_with(".toml") && name.find('/') == std::string::npos) {
      return make_family(name, responses.value_or(1));
    }
    const auto lock = symbolic_lock();
    FamilyDefinition definition = responses ? family_definition(folder_ / name, *responses)
                                            : family_definition(folder_ / name);
    definition.name = name;
    return make_family(definition);
  }

  std::filesystem::path folder_;
  std::map<std::pair<std::string, std::optional<int>>, std::shared_ptr<const Family>> families_;
};

Eigen::VectorXd read_numbers(const Toml& value) {
  const std::vector<Toml> items = items_of(value);
  Eigen::VectorXd numbers(items.size());
  std::ranges::transform(items, numbers.begin(), number_of);
  return numbers;
}

Link read_link(const Toml& value, Link otherwise) {
  return value ? static_cast<Link>(index_among(value, {link_names.begin(), link_names.end()}))
               : otherwise;
}

bool truth_of(const Toml& value) {
  const std::string word = value.is_table() || value.is_list() ? "" : value.notation();
  if (word != "true" && word != "false") {
    reject(value, "true or false");
  }
  return word == "true";
}

int column_of(const Toml& value) {
  return static_cast<int>(integer_of(value, 1, std::numeric_limits<int>::max()));
}

Fitting read_fitting(const Toml& table, Fitting fitting) {
  allow_keys(table, {"family", "link", "method", "grouped", "hierarchical", "screen"});
  fitting.link = read_link(table["link"], fitting.link);
  if (const Toml method = table["method"]) {
    fitting.method =
        static_cast<Method>(index_among(method, {method_names.begin(), method_names.end()}));
  }
  if (const Toml grouped = table["grouped"]) {
    fitting.grouped = truth_of(grouped);
  }
  if (const Toml hierarchical = table["hierarchical"]) {
    fitting.hierarchical = truth_of(hierarchical);
  }
  if (const Toml screen = table["screen"]) {
    fitting.screen = column_of(screen);
  }
  return fitting;
}

// An item of `fit` is a family, or a table of how to fit one, by default the truth's own.
void read_fitted(const Toml& item, const Toml& own_family, FamilyCache& families, Truth& truth) {
  const Fitting fitting = item.is_table() ? read_fitting(item, {truth.link}) : Fitting{truth.link};
  const Toml family = item.is_table() ? item["family"] : item;
  truth.fitted.push_back(
      families.get(family ? family : own_family, truth.family->traits().dimension));
  truth.fittings.push_back(fitting);
  item.blame([&] { detail::check_link(*truth.fitted.back(), fitting.link); });
}

// For a vector family, the intercept and each coefficient are lists of the same length.
Parameters read_parameters(const Toml& table, bool is_vector) {
  Parameters parameters;
  if (const Toml extra = table["extra"]; extra && !is_empty_list(extra)) {
    parameters.extra = read_numbers(extra);
  }
  const Toml intercept = table["intercept"];
  if (!is_vector) {
    parameters.coefficients = read_numbers(entry(table, "coefficients"));
    parameters.intercept = intercept ? number_of(intercept) : 0;
    return parameters;
  }
  const std::vector<Toml> rows = items_of(entry(table, "coefficients"));
  Eigen::MatrixXd linked =
      Eigen::MatrixXd::Zero(1 + std::ssize(rows), std::ssize(items_of(rows[0])));
  for (Eigen::Index j = intercept ? 0 : 1; j < linked.rows(); ++j) {
    const Toml& row = j == 0 ? intercept : rows[j - 1];
    if (std::ssize(row.items()) != linked.cols()) {
      reject(row, fmt::format("a list of {}, as the first covariate has",
                              detail::count_of(linked.cols(), "number")));
    }
    linked.row(j) = read_numbers(row);
  }
  return Parameters::of_vector(std::move(linked), parameters.extra);
}

Truth read_truth(const Toml& table, const Toml& file, FamilyCache& families) {
  allow_keys(table,
             {"name", "family", "link", "intercept", "coefficients", "extra", "fit", "dimension"});
  Truth truth;
  truth.link = read_link(table["link"], read_link(file["link"], Link::canonical));
  const std::optional<int> responses =
      table["dimension"] ? std::optional(column_of(table["dimension"])) : std::nullopt;
  // Restored, a family has its closed form if there is one, which samples far more quickly.
  truth.family = restore_family(families.get(entry(table, "family"), responses)->traits());
  truth.name = text_of(table["name"] ? table["name"] : table["family"]);
  truth.parameters = read_parameters(table, truth.family->traits().is_vector());
  table.blame(
      [&] { truth.family = detail::with_linked(truth.family, truth.parameters.linked.cols()); });
  table.blame([&] { detail::check_truth(*truth.family, truth.link, truth.parameters); });
  const Toml fit = table["fit"] ? table["fit"] : (file["fit"] ? file["fit"] : table["family"]);
  for (const Toml& item : items_of(fit)) {
    read_fitted(item, table["family"], families, truth);
  }
  return truth;
}

CovariateDesign::Copy read_copy(const Toml& table) {
  allow_keys(table, {"column", "of", "noise"});
  return {column_of(entry(table, "column")), column_of(entry(table, "of")),
          number_of(entry(table, "noise"))};
}

CovariateDesign::Indicators read_factor(const Toml& table) {
  allow_keys(table, {"first", "last"});
  return {column_of(entry(table, "first")), column_of(entry(table, "last"))};
}

CovariateDesign::Product read_product(const Toml& table) {
  allow_keys(table, {"column", "of"});
  const Toml of = entry(table, "of");
  if (!of.is_list() || of.items().size() != 2) {
    reject(of, "two columns, such as [1, 2]");
  }
  return {column_of(entry(table, "column")), column_of(of.items()[0]), column_of(of.items()[1])};
}

template <class Item>
std::vector<Item> read_each(const Toml& list, Item (*read)(const Toml&)) {
  std::vector<Item> items;
  if (list && !is_empty_list(list)) {
    std::ranges::transform(items_of(list), std::back_inserter(items), read);
  }
  return items;
}

std::vector<std::string> marginal_names() {
  return {"normal", "uniform", "lognormal"};
}

std::string default_name(const CovariateDesign& design) {
  std::string name = marginal_names()[static_cast<std::size_t>(design.marginal)];
  if (design.correlation != 0) {
    const bool equal = design.structure == CovariateDesign::Structure::equal;
    name += fmt::format(", {} {}", equal ? "equal" : "neighbours", design.correlation);
  }
  name += design.factors.empty() ? "" : ", with factors";
  name += design.copies.empty() ? "" : ", with copies";
  return name + (design.products.empty() ? "" : ", with products");
}

CovariateDesign read_design(const Toml& table, const std::vector<Truth>& truths) {
  allow_keys(table,
             {"name", "marginal", "correlation", "structure", "factors", "copies", "products"});
  CovariateDesign design;
  if (const Toml marginal = table["marginal"]) {
    design.marginal =
        static_cast<CovariateDesign::Marginal>(index_among(marginal, marginal_names()));
  }
  if (const Toml structure = table["structure"]) {
    design.structure =
        static_cast<CovariateDesign::Structure>(index_among(structure, {"neighbours", "equal"}));
  }
  if (const Toml correlation = table["correlation"]) {
    design.correlation = number_of(correlation);
  }
  design.factors = read_each(table["factors"], read_factor);
  design.copies = read_each(table["copies"], read_copy);
  design.products = read_each(table["products"], read_product);
  const Toml name = table["name"];
  design.name = name ? text_of(name) : default_name(design);
  for (const Truth& truth : truths) {
    table.blame([&] { detail::check_design(design, truth.parameters.coefficients.size()); });
  }
  return design;
}

void check_format(const Toml& file) {
  const Toml format = file["format"];
  if (!format) {
    file.fail(fmt::format("the key `format` is missing; begin with `format = {}`", study_format));
  }
  if (const long found = integer_of(format, 1, largest); found != study_format) {
    format.fail(fmt::format("the study has format {}, and this helars reads only format {}", found,
                            study_format));
  }
}

void read_settings(const Toml& file, Study& study) {
  for (const Toml& rows : items_of(entry(file, "rows"))) {
    study.rows.push_back(integer_of(rows, 1, most_rows));
  }
  study.replicates = integer_of(entry(file, "replicates"), 1, most_replicates);
  if (const Toml seed = file["seed"]) {
    study.seed = integer_of(seed, 0, largest);
  }
  if (const Toml select = file["select"]) {
    constexpr std::array criteria{Criterion::bic, Criterion::aic, Criterion::cv};
    study.select = criteria[index_among(select, {"bic", "aic", "cv"})];
  }
  if (const Toml folds = file["folds"]) {
    study.folds = static_cast<int>(integer_of(folds, 2, most_folds));
  }
}

}  // namespace

Study parse_study(std::string_view text, const std::filesystem::path& path) {
  const Toml file = Toml::parse(std::string(text), path.string(), Toml::Places::lines);
  check_format(file);
  allow_keys(file, {"format", "seed", "replicates", "rows", "select", "folds", "link", "fit",
                    "truth", "design"});
  Study study;
  read_settings(file, study);
  FamilyCache families(path.parent_path());
  for (const Toml& table : items_of(entry(file, "truth"))) {
    study.truths.push_back(read_truth(table, file, families));
  }
  if (const Toml designs = file["design"]) {
    for (const Toml& table : items_of(designs)) {
      study.designs.push_back(read_design(table, study.truths));
    }
  } else {
    study.designs.emplace_back().name = default_name({});
  }
  file.blame([&] { detail::check_study(study); });
  return study;
}

Study read_study(const std::filesystem::path& path) {
  return parse_study(detail::read_text_file(path, most_bytes), path);
}

}  // namespace helars

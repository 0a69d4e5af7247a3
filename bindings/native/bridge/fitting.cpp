// Fits and predictions from a language's columns.

#include <climits>
#include <helars/core/errors.hpp>
#include <helars/io/columns.hpp>
#include <helars/io/predict.hpp>

#include "functions.hpp"

namespace helars::bridge {
namespace {

int count_in(const Argument& argument) {
  return static_cast<int>(argument.whole_number(0, INT_MAX));
}

// Each block is one factor with its `levels`, or a matrix with the `names` of its columns from the
// `first` on.
std::vector<Column> columns_in(const Argument& blocks) {
  std::vector<Column> columns;
  for (const Argument& block : blocks.items()) {
    const Value::View values = block["values"].matrix();
    const std::vector<std::string> names = block["names"].texts();
    const Eigen::Index first = block["first"] ? count_in(block["first"]) : 0;
    if (first + std::ssize(names) > values.cols()) {
      throw InputError("a block has more names than columns");
    }
    for (Eigen::Index j = first; const std::string& name : names) {
      columns.push_back({name,
                         {values.data() + j++ * values.outerStride(), values.rows(),
                          Eigen::InnerStride<>(values.innerStride())},
                         block["levels"].texts()});
    }
  }
  return columns;
}

FitOptions options_in(const Argument& arguments) {
  FitOptions options;
  options.link = arguments["link"] ? parse_link(arguments["link"].text()) : Link::canonical;
  options.method =
      static_cast<Method>(arguments["method"].choice({method_names.begin(), method_names.end()}));
  options.select = static_cast<Criterion>(arguments["select"].choice({"none", "aic", "bic", "cv"}));
  options.hierarchical = arguments["hierarchical"].truth();
  const Eigen::VectorXd lambdas = arguments["lambda"].numbers();
  options.lambdas.assign(lambdas.begin(), lambdas.end());
  if (arguments["screen"]) {
    options.screen = count_in(arguments["screen"]);
  }
  options.folds = count_in(arguments["folds"]);
  options.seed = arguments["seed"].whole_number(0, greatest_seed);
  options.tolerance = arguments["tolerance"].number();
  options.threads = count_in(arguments["threads"]);
  return options;
}

Roles roles_in(const Argument& arguments, const FitOptions& options) {
  Roles roles;
  roles.keep = arguments["keep"].texts();
  roles.whole_factors = arguments["whole_factors"].truth();
  roles.interactions = arguments["interactions"].texts();
  for (const Argument& group : arguments["groups"].items()) {
    roles.groups.push_back(
        {group["name"].text(), group["covariates"].texts(), group["margins"].texts()});
  }
  roles.suit(options);
  return roles;
}

// R codes its own factors and products, and says how, for the model file and for messages.
void add_coding(const Argument& given, Design& design) {
  Coding& coding = design.coding;
  for (const Argument& factor : given["factors"].items()) {
    coding.factors.push_back(
        {factor["column"].text(), factor["levels"].texts(), factor["indicators"].texts()});
  }
  for (const Argument& product : given["products"].items()) {
    coding.products.push_back(
        {product["name"].text(), {product["first"].text(), product["second"].text()}});
  }
  coding.response_levels = given["response_levels"].texts();
  coding.weights = given["weights"].text();
  coding.offset = given["offset"].text();
  design.data.factors = coding.factors;
  design.data.response_levels = coding.response_levels;
}

}  // namespace

Value fit_columns(const Argument& arguments, const Progress& progress) {
  const std::shared_ptr<const Family> family = family_of(arguments);
  FitOptions options = options_in(arguments);
  const int resamples = count_in(arguments["bootstrap"]);
  Design design = make_design(columns_in(arguments["columns"]), roles_in(arguments, options));
  add_coding(arguments["coding"], design);
  Dataset& data = design.data;
  data.response_name = arguments["response_name"].text();
  if (const Value::View response = arguments["response"].matrix(); response.cols() > 1) {
    data.responses = response;
    data.response_names = arguments["response_names"].texts();
  } else {
    data.response = arguments["response"].numbers();
  }
  data.weights = arguments["weights"].numbers();
  data.offset = arguments["offset"].numbers();
  data.covariates.resize(data.names.empty() ? data.rows() : data.covariates.rows(),
                         data.covariates.cols());
  options.keep = design.keep;
  if (arguments["graph"]) {
    data = as_graph(std::move(data));
    options.keep = arguments["graph"]["keep"].texts();
  }
  options.progress = progress;

  Model model{fit(data, *family, options), design.coding};
  std::optional<Bootstrap> resampled;
  if (resamples > 0) {
    resampled = bootstrap(data, *family, model.fit, resamples, options);
  }
  data.covariates = {};
  std::string json = resampled ? to_json(model, *resampled) : to_json(model);
  Value::Record result = describe(std::move(model), std::move(json));
  result.emplace_back("all_covariates", data.names);
  result.emplace_back("bootstrap", resampled ? describe(*resampled) : Value());
  return result;
}

Value predict_columns(const Argument& arguments, const Progress& /*progress*/) {
  const Model model = parse_model(arguments["model"].text(), "the model");
  NewData data = make_new_data(columns_in(arguments["columns"]), model.coding);
  if (data.names.empty()) {
    // Without a name, the columns would be taken for all of the fit's.
    data.covariates.setZero(count_in(arguments["rows"]), 1);
    data.names.emplace_back();
  }
  data.offset = arguments["offset"].numbers();
  if (model.fit.family.dimension > 1) {
    data.responses = arguments["response"].matrix();
  } else {
    data.response = arguments["response"].numbers();
  }
  data.sizes = arguments["sizes"].numbers();

  PredictOptions options;
  options.quantities.clear();
  for (const std::string& type : arguments["types"].texts()) {
    options.quantities.push_back(parse_quantity(type));
  }
  options.step = count_in(arguments["step"]);
  options.shrunken = arguments["shrunken"].truth();
  options.threads = count_in(arguments["threads"]);
  options.seed = arguments["seed"].whole_number(0, greatest_seed);
  Predictions predictions = predict(model.fit, *family_of(model.fit.family), data, options);
  return Value::Record{{"values", std::move(predictions.values)},
                       {"warnings", std::move(predictions.warnings)}};
}

Value read_model_text(const Argument& arguments, const Progress& /*progress*/) {
  Model model = read_model(arguments["file"].text());
  std::string json = to_json(model);
  return describe(std::move(model), std::move(json));
}

}  // namespace helars::bridge

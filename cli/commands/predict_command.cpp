#include <helars/core/errors.hpp>
#include <helars/io/predict.hpp>
#include <helars/models/families.hpp>

#include "command.hpp"
#include "common_options.hpp"
#include "console.hpp"
#include "outputs.hpp"
#include "table_options.hpp"

namespace helars::cli {
namespace {

class PredictCommand : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.add("MODEL", model_, "The JSON of `helars fit`").required();
    arguments.add("DATA", data_, "A table of new rows, or - for standard input").required();
    arguments
        .add("--type", types_,
             "mean (the default), variance, latent-mean, quantile:P, cdf, log-density, "
             "linear-predictor or draw")
        .placeholder("TYPE,...");
    arguments.add("--step", options_.step, "The step to use (default: the chosen one)")
        .placeholder("K");
    arguments.flag("--shrunken", options_.shrunken, "Use the path's own estimate, not the refit");
    arguments.add("--seed", options_.seed, "The seed of draws (default 1)");
    add_threads(arguments, options_.threads);
    add_table_options(arguments, table_options_);
    arguments.footer(
        "Example:\n  helars predict model.json new.csv --type mean,quantile:0.05,quantile:0.95");
  }

  void run() override {
    check_outputs({}, {model_, data_});
    if (model_ == "-" && data_ == "-") {
      throw InputError("the model and the data are both standard input; put one in a file");
    }
    if (types_.empty()) {
      throw InputError("--type is empty; give a type, such as mean");
    }
    options_.quantities.clear();
    for (const std::string& type : types_) {
      options_.quantities.push_back(parse_quantity(type));
    }
    const Model model = read_model(model_);
    const std::shared_ptr<const Family> family = restore_family(model.fit.family);
    table_options_.expected_columns = column_names(model);
    table_options_.threads = options_.threads;
    const Predictions predictions =
        predict(model, *family, read_table(data_, table_options_), options_);
    warn(predictions.warnings);
    print(to_csv(predictions));
  }

 private:
  std::string model_;
  std::string data_;
  std::vector<std::string> types_{"mean"};
  TableOptions table_options_;
  PredictOptions options_;
};

}  // namespace

std::unique_ptr<Command> predict_command() {
  return std::make_unique<PredictCommand>();
}

}  // namespace helars::cli

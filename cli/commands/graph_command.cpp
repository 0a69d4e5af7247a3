#include <algorithm>
#include <helars/core/errors.hpp>

#include "common_options.hpp"
#include "path_command.hpp"
#include "role_options.hpp"

namespace helars::cli {
namespace {

class GraphCommand : public PathCommand {
 public:
  void declare(Arguments& arguments) override {
    add_table(arguments, data_);
    arguments.add("--family", family_, "normal, or truncated-normal for columns from 0 up")
        .placeholder("FAMILY")
        .required();
    arguments.add("--columns", roles_.responses, "The nodes (default: all columns)")
        .group(model_group);
    arguments.add("--exclude", roles_.exclude, "Columns to leave out").group(model_group);
    arguments.add("--keep", kept_, "Edges that never leave")
        .placeholder("A:B,...")
        .group(model_group);
    add_weights(arguments, roles_);
    declare_common(arguments, "edge");
    arguments.footer(
        "Example:\n  helars graph examples/marks.csv --family truncated-normal --plot graph.svg");
  }

  void run() override {
    check_files();
    if (family_ != "normal" && family_ != "truncated-normal") {
      throw InputError("--family is '" + family_ + "'; a graph is normal or truncated-normal");
    }
    Table table = read_data(roles_.responses);
    if (roles_.responses.empty()) {
      roles_.responses = other_columns(table, roles_);
    }
    if (roles_.responses.size() < 2) {
      throw InputError("a graph needs two or more columns");
    }
    roles_.covariates.emplace();
    const std::shared_ptr<const Family> family =
        make_family(family_, static_cast<int>(roles_.responses.size()), normalizer_);
    Design design = make_design(std::move(table), roles_, *family, options_.threads);
    design.data = as_graph(std::move(design.data));
    design.keep = kept_edges(design.data.response_names);
    fit_and_report(design, *family);
  }

 private:
  // An edge may be named from either end.
  std::vector<std::string> kept_edges(const std::vector<std::string>& nodes) const {
    std::vector<std::string> edges = kept_;
    for (std::size_t j = 0; j < nodes.size(); ++j) {
      for (std::size_t i = 0; i < j; ++i) {
        std::ranges::replace(edges, nodes[j] + ':' + nodes[i], nodes[i] + ':' + nodes[j]);
      }
    }
    return edges;
  }

  std::vector<std::string> kept_;
};

}  // namespace

std::unique_ptr<Command> graph_command() {
  return std::make_unique<GraphCommand>();
}

}  // namespace helars::cli

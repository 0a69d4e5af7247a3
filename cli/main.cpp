#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <helars/core/errors.hpp>
#include <new>

#include "command.hpp"
#include "console.hpp"

namespace helars::cli {
namespace {

enum ExitCode { done = 0, internal_fault = 1, wrong_input = 2, no_estimate = 3, past_limit = 4 };

std::vector<NamedCommand> commands() {
  return {
      {"fit", "Rank the covariates of a table and choose a model", fit_command()},
      {"graph", "Rank the edges of a graphical model and choose a graph", graph_command()},
      {"predict", "Predict new rows from the JSON of a fit", predict_command()},
      {"eval", "Give the normalising constant and moments at a point", eval_command()},
      {"derive", "Derive the Pfaffian system of a family or an ideal", derive_command()},
      {"check", "Test the operators and initial values of a family", check_command()},
      {"compare", "Fit several families, and compare their chosen models", compare_command()},
      {"families", "List the built-in families", families_command()},
      {"simulate", "Draw seeded data from a family", simulate_command()},
      {"study", "Run the replicated experiment of a study file", study_command()},
  };
}

ExitCode fail(ExitCode code, std::string_view message) {
  report_error(message);
  return code;
}

// It allocates nothing, and unwinds nothing, since memory can also run out within a destructor.
// What is buffered for standard output is dropped.
[[noreturn]] void exit_out_of_memory() {
  std::fputs("helars: error: out of memory: the system refused an allocation\n", stderr);
  std::_Exit(past_limit);
}

ExitCode run(int argc, const char* const* argv) {
  try {
    const std::vector<NamedCommand> known = commands();
    if (Command* command = parse_command_line(known, argc, argv)) {
      command->run();
    }
    finish_output();
    return done;
  } catch (const InputError& error) {
    return fail(wrong_input, error.what());
  } catch (const NoEstimateError& error) {
    return fail(no_estimate, error.what());
  } catch (const AccuracyError& error) {
    return fail(past_limit, error.what());
  } catch (const std::bad_alloc&) {
    exit_out_of_memory();
  } catch (const std::exception& error) {
    return fail(internal_fault,
                std::string("an error that helars does not expect: ") + error.what());
  }
}

}  // namespace
}  // namespace helars::cli

int main(int argc, char** argv) {
  // A write past the quota on file size then fails like any other, and is cleaned up.
  std::signal(SIGXFSZ, SIG_IGN);
  std::set_new_handler(helars::cli::exit_out_of_memory);
  return helars::cli::run(argc, argv);
}

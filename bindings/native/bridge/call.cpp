#include "call.hpp"

#include <array>
#include <chrono>
#include <future>
#include <helars/core/stop.hpp>
#include <map>
#include <mutex>
#include <thread>

#include "functions.hpp"

namespace helars::bridge {
namespace {

// Short enough for an interrupt to feel immediate.
constexpr std::chrono::milliseconds between_polls{50};

using Function = Value (*)(const Argument&, const Progress&);

const std::map<std::string, Function>& functions() {
  static const std::map<std::string, Function> all{{"fit", fit_columns},
                                                   {"predict", predict_columns},
                                                   {"read", read_model_text},
                                                   {"families", list_families},
                                                   {"define", write_definition},
                                                   {"family", describe_family},
                                                   {"moments", family_moments},
                                                   {"derive", derive_system},
                                                   {"vector_distribution", vector_distribution},
                                                   {"distribution", family_distribution}};
  return all;
}

// The library's remedies name the options of the program.
std::string reworded(std::string message, const Host& host) {
  const std::vector<std::pair<std::string_view, std::string>> phrases{
      {"with --screen K", "with `screen`"},
      {"use --select none", "set `select` to \"none\""},
      {"with --weights", "with `" + host.weights + "`"},
      {"with --exclude ", "without "},
      {"; use --exclude", "; leave some out"},
      {"name fewer columns with --covariates", "use fewer columns"},
      {"without --normalizer", "without `normalizer`"},
      {"--interactions", "`interactions`"},
      {"--keep", "`keep`"},
      {"--group ", "the group "},
      {"`helars families`", "the manual"}};
  for (const auto& [own, theirs] : phrases) {
    for (auto at = message.find(own); at != std::string::npos;
         at = message.find(own, at + theirs.size())) {
      message.replace(at, own.size(), theirs);
    }
  }
  return message;
}

// The latest progress of the working thread, until the calling thread has shown it.
class Mailbox {
 public:
  void put(std::string_view stage, double fraction) {
    const std::scoped_lock lock(mutex_);
    news_.emplace(stage, fraction);
  }

  void deliver(const Host& host) {
    std::unique_lock lock(mutex_);
    const auto news = std::exchange(news_, std::nullopt);
    lock.unlock();
    if (news) {
      host.show_progress(news->first, news->second);
    }
  }

 private:
  std::mutex mutex_;
  std::optional<std::pair<std::string, double>> news_;
};

}  // namespace

std::vector<std::string> function_names() {
  std::vector<std::string> names;
  for (const auto& entry : functions()) {
    names.push_back(entry.first);
  }
  return names;
}

Value call(const std::string& function, const Value& arguments, const Host& host) {
  Mailbox mailbox;
  std::packaged_task<Value(std::stop_token)> task([&](std::stop_token token) {
    const StopScope scope(std::move(token));
    return functions().at(function)(Argument(arguments), [&](std::string_view stage, double done) {
      mailbox.put(stage, done);
    });
  });
  std::future<Value> result = task.get_future();
  {
    const std::jthread worker(std::move(task));
    while (result.wait_for(between_polls) != std::future_status::ready) {
      host.check_interrupt();
      mailbox.deliver(host);
    }
  }
  mailbox.deliver(host);
  try {
    return result.get();
  } catch (const InputError& error) {
    throw InputError(reworded(error.what(), host));
  } catch (const NoEstimateError& error) {
    throw NoEstimateError(reworded(error.what(), host));
  } catch (const AccuracyError& error) {
    throw AccuracyError(reworded(error.what(), host));
  }
}

}  // namespace helars::bridge

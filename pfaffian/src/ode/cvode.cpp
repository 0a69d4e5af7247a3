#include <cvode/cvode.h>
#include <sundials/sundials_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>
#include <algorithm>
#include <cmath>
#include <exception>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/errors.hpp>
#include <helars/pfaffian/detail/cvode.hpp>
#include <string>
#include <utility>
#include <vector>

#include "small_vector.hpp"

namespace helars::detail {
namespace {

template <auto Free>
struct Deleter {
  void operator()(auto* handle) const { Free(handle); }
};

template <class Handle, auto Free>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Deleter<Free>>;

void free_context(SUNContext context) {
  SUNContext_Free(&context);
}
void free_solver(void* solver) {
  CVodeFree(&solver);
}

void check(int flag, const char* action) {
  if (flag == CV_MEM_FAIL) {
    throw std::bad_alloc();
  }
  if (flag < 0) {
    throw AccuracyError(std::string("the ODE solver could not ") + action);
  }
}

template <class Pointer>
Pointer allocated(Pointer pointer) {
  if (pointer == nullptr) {
    throw std::bad_alloc();
  }
  return pointer;
}

// SUNDIALS prints its errors unless told not to. Here every flag is checked instead.
#if SUNDIALS_VERSION_MAJOR >= 7
const SUNComm no_communicator = SUN_COMM_NULL;
constexpr int solved = SUN_SUCCESS;

void silence(SUNContext context, void* cvode) {
  check(SUNContext_ClearErrHandlers(context), "be set up");
  // The warning of a step too small to move t goes to the log, and so to standard output.
  check(CVodeSetMaxHnilWarns(cvode, -1), "be set up");
}
#else
constexpr void* no_communicator = nullptr;
constexpr int solved = SUNLS_SUCCESS;

void silence(SUNContext /*context*/, void* cvode) {
  const auto ignore = [](int, const char*, const char*, char*, void*) {};
  check(CVodeSetErrHandlerFn(cvode, ignore, nullptr), "be set up");
}
#endif

bool all_finite(const double* values, std::size_t count) {
  return std::all_of(values, values + count, [](double value) { return std::isfinite(value); });
}

/// The members are freed from last to first, so the context outlives all else.
struct Solver {
  Cvode::RightHandSide right_hand_side;
  std::vector<double> absolute;
  double relative = 0;
  double from = 0;
  double to = 0;
  double reached = 0;  ///< The end of the last step.
  bool running = false;
  std::vector<sunindextype> pivots;
  std::exception_ptr exception;  ///< It must not unwind through CVODE.

  Owned<SUNContext, free_context> context;
  SmallVector initial;
  SmallVector state;
  Owned<SUNMatrix, SUNMatDestroy> matrix;
  Owned<SUNLinearSolver, SUNLinSolFreeEmpty> linear_solver;
  Owned<SUNNonlinearSolver, SUNNonlinSolFree> nonlinear_solver;
  Owned<void*, free_solver> cvode;
};

int slope(double t, N_Vector state, N_Vector result, void* data) {
  auto& solver = *static_cast<Solver*>(data);
  try {
    check_stop();
    const bool found = solver.right_hand_side(t, elements(state), elements(result));
    return found && all_finite(elements(result), solver.absolute.size()) ? 0 : 1;
  } catch (...) {
    solver.exception = std::current_exception();
    return -1;
  }
}

int error_weights(N_Vector state, N_Vector weights, void* data) {
  const auto& solver = *static_cast<const Solver*>(data);
  const double* values = elements(state);
  double* result = elements(weights);
  for (std::size_t i = 0; i < solver.absolute.size(); ++i) {
    result[i] = 1 / (solver.relative * std::abs(values[i]) + solver.absolute[i]);
  }
  return all_finite(result, solver.absolute.size()) ? 0 : -1;
}

/// The Jacobian by forward differences, with the step that balances rounding and truncation.
int jacobian(double t, N_Vector state, N_Vector slope_there, SUNMatrix matrix, void* data,
             N_Vector moved, N_Vector moved_slope, N_Vector /*spare*/) {
  const auto& solver = *static_cast<const Solver*>(data);
  const auto size = std::ssize(solver.absolute);
  for (int j = 0; j < size; ++j) {
    std::copy_n(elements(state), size, elements(moved));
    const double least = solver.absolute[j] / std::max(solver.relative, epsilon);
    const double step = std::sqrt(epsilon) * (std::abs(elements(state)[j]) + least);
    elements(moved)[j] += step;
    if (const int flag = slope(t, moved, moved_slope, data); flag != 0) {
      return flag;
    }
    for (int i = 0; i < size; ++i) {
      SM_ELEMENT_D(matrix, i, j) = (elements(moved_slope)[i] - elements(slope_there)[i]) / step;
    }
  }
  return 0;
}

/// Solves Newton's equations by LU. SUNDIALS' own dense solver takes only its own vectors.
SUNLinearSolver dense_solver(Solver& owner) {
  SUNLinearSolver solver = allocated(SUNLinSolNewEmpty(owner.context.get()));
  solver->content = &owner;
  solver->ops->gettype = [](SUNLinearSolver) { return SUNLINEARSOLVER_DIRECT; };
  solver->ops->setup = [](SUNLinearSolver self, SUNMatrix matrix) {
    auto& pivots = static_cast<Solver*>(self->content)->pivots;
    const sunindextype size = SM_ROWS_D(matrix);
    const bool regular = SUNDlsMat_denseGETRF(SM_COLS_D(matrix), size, size, pivots.data()) == 0;
    return regular ? solved : SUNLS_LUFACT_FAIL;
  };
  solver->ops->solve = [](SUNLinearSolver self, SUNMatrix factors, N_Vector x, N_Vector b, double) {
    auto& pivots = static_cast<Solver*>(self->content)->pivots;
    std::copy_n(elements(b), pivots.size(), elements(x));
    SUNDlsMat_denseGETRS(SM_COLS_D(factors), SM_ROWS_D(factors), pivots.data(), elements(x));
    return solved;
  };
  return solver;
}

void use_fixed_point_iteration(Solver& solver) {
  solver.nonlinear_solver.reset(
      allocated(SUNNonlinSol_FixedPoint(solver.state.get(), 0, solver.context.get())));
  check(CVodeSetNonlinearSolver(solver.cvode.get(), solver.nonlinear_solver.get()), "be set up");
  // What an unfinished iteration leaves is noise in the error estimates, and shortens the steps.
  constexpr double unfinished_share = 0.03;
  check(CVodeSetNonlinConvCoef(solver.cvode.get(), unfinished_share), "be set up");
  // Higher orders cost more a step than they save, and are less stable.
  constexpr int highest_order = 10;
  check(CVodeSetMaxOrd(solver.cvode.get(), highest_order), "be set up");
}

void use_newton_iteration(Solver& solver) {
  const auto size = std::ssize(solver.absolute);
  solver.pivots.resize(size);
  solver.matrix.reset(allocated(SUNDenseMatrix(size, size, solver.context.get())));
  solver.linear_solver.reset(allocated(dense_solver(solver)));
  check(CVodeSetLinearSolver(solver.cvode.get(), solver.linear_solver.get(), solver.matrix.get()),
        "be set up");
  check(CVodeSetJacFn(solver.cvode.get(), jacobian), "be set up");
}

/// Hands a result to the caller, or the exception that the right-hand side threw.
bool deliver(Solver& solver, N_Vector result, std::span<double> state) {
  if (solver.exception) {
    std::rethrow_exception(std::exchange(solver.exception, nullptr));
  }
  std::copy_n(elements(result), solver.absolute.size(), state.begin());
  return solver.running && all_finite(state.data(), solver.absolute.size());
}

}  // namespace

struct Cvode::Memory : Solver {};

Cvode::Cvode(Method method, int size, RightHandSide right_hand_side)
    : memory_(std::make_unique<Memory>()) {
  Solver& solver = *memory_;
  solver.right_hand_side = std::move(right_hand_side);
  solver.absolute.resize(size);
  SUNContext context = nullptr;
  check(SUNContext_Create(no_communicator, &context), "be set up");
  solver.context.reset(context);
  solver.initial = make_small_vector(size, context);
  solver.state = make_small_vector(size, context);
  solver.cvode.reset(allocated(CVodeCreate(method == Method::adams ? CV_ADAMS : CV_BDF, context)));

  void* cvode = solver.cvode.get();
  silence(context, cvode);
  check(CVodeInit(cvode, slope, 0, solver.state.get()), "be set up");
  check(CVodeSetUserData(cvode, &solver), "be set up");
  check(CVodeWFtolerances(cvode, error_weights), "be set up");
  // By default the step and the order change only for a gain of 50%, which at tight tolerances
  // leaves the order low and doubles the number of steps.
  constexpr double least_gain = 1.1;
  check(CVodeSetEtaFixedStepBounds(cvode, 0, least_gain), "be set up");
  if (method == Method::adams) {
    use_fixed_point_iteration(solver);
  } else {
    use_newton_iteration(solver);
  }
}

Cvode::~Cvode() = default;

void Cvode::start(double from, double to, std::span<const double> state, double relative,
                  std::span<const double> absolute) {
  Solver& solver = *memory_;
  std::copy_n(state.begin(), solver.absolute.size(), elements(solver.initial.get()));
  std::copy_n(absolute.begin(), solver.absolute.size(), solver.absolute.begin());
  solver.relative = relative;
  solver.from = solver.reached = from;
  solver.to = to;
  solver.running = true;
  check(CVodeReInit(solver.cvode.get(), from, solver.initial.get()), "start");
  check(CVodeSetStopTime(solver.cvode.get(), to), "start");
}

bool Cvode::advance(double t, std::span<double> state, long most_steps) {
  Solver& solver = *memory_;
  void* cvode = solver.cvode.get();
  if (!solver.running) {
    return false;
  }
  t = std::clamp(t, std::min(solver.from, solver.to), std::max(solver.from, solver.to));
  const double resolution = 4 * epsilon * std::abs(t);  // CVODE refuses a shorter first step.
  N_Vector result = solver.state.get();
  if (solver.reached == solver.from && std::abs(t - solver.from) <= resolution) {
    result = solver.initial.get();
  } else if (solver.to > solver.from ? t <= solver.reached : t >= solver.reached) {
    solver.running = CVodeGetDky(cvode, t, 0, result) >= 0;
  } else {
    check(CVodeSetMaxNumSteps(cvode, std::max(most_steps, 1L)), "go on");
    double returned = 0;
    solver.running = CVode(cvode, t, result, &returned, CV_NORMAL) >= 0;
    check(CVodeGetCurrentTime(cvode, &solver.reached), "go on");
  }
  return deliver(solver, result, state);
}

std::optional<double> Cvode::step(std::span<double> state) {
  Solver& solver = *memory_;
  solver.running = solver.running && CVode(solver.cvode.get(), solver.to, solver.state.get(),
                                           &solver.reached, CV_ONE_STEP) >= 0;
  return deliver(solver, solver.state.get(), state) ? std::optional(solver.reached) : std::nullopt;
}

long Cvode::steps() const {
  long count = 0;
  check(CVodeGetNumSteps(memory_->cvode.get(), &count), "count its steps");
  return count;
}

}  // namespace helars::detail

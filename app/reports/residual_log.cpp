#include "app/reports/residual_log.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cmath>
#include <system_error>

#include "lib/model/error.hpp"

namespace bala {
namespace {

constexpr std::string_view kLogHeader =
    "iteration,seconds,step,route,primal_objective,dual_objective,primal_residual,dual_residual,gap,rho,"
    "trace_bound,rank,inner_steps,center_value,candidate_value,model_value,step_length,infeasibility,"
    "average_residual,average_gap,bundle_size,algorithm,mu,step_size\n";

/// Appends a comma and each value. One that was not measured leaves its cell empty.
void append_log_cells(std::string& row, std::initializer_list<double> values) {
  for (const double value : values) {
    row += ',';
    if (!std::isnan(value)) row += fmt::to_string(value);
  }
}

template <class Integer>
std::string count_cell(const std::optional<Integer>& count) {
  return count ? fmt::to_string(*count) : "";
}

}  // namespace

void ResidualLog::Closer::operator()(std::FILE* file) const {
  static_cast<void>(std::fclose(file));
}

ResidualLog::ResidualLog(std::string path) : path_(std::move(path)), file_(std::fopen(path_.c_str(), "we")) {
  if (!file_) {
    throw InputError(fmt::format("{}: cannot write: {}", path_, std::generic_category().message(errno)));
  }
  write_row(kLogHeader);
}

void ResidualLog::append(const Progress& progress) {
  std::string_view step;
  if (progress.descent) step = *progress.descent ? "descent" : "null";
  std::string row =
      fmt::format("{},{:.6f},{},{}", progress.iteration, progress.seconds, step, progress.route);
  append_log_cells(row, {progress.primal_objective, progress.dual_objective, progress.primal_residual,
                         progress.dual_residual, progress.gap, progress.rho, progress.trace_bound});
  row += fmt::format(",{},{}", count_cell(progress.rank), count_cell(progress.inner_steps));
  append_log_cells(
      row, {progress.center_value, progress.candidate_value, progress.model_value, progress.step_length,
            progress.infeasibility, progress.average_residual, progress.average_gap});
  row += fmt::format(",{},{}", count_cell(progress.bundle_size), to_string(progress.algorithm));
  append_log_cells(row, {progress.mu, progress.step_size});
  write_row(row + '\n');
}

void ResidualLog::write_row(std::string_view row) {
  if (first_error_ != 0) return;
  if (std::fwrite(row.data(), 1, row.size(), file_.get()) != row.size() || std::fflush(file_.get()) != 0) {
    first_error_ = errno;
  }
}

void ResidualLog::finish() {
  if (std::fclose(file_.release()) != 0 && first_error_ == 0) first_error_ = errno;
  if (first_error_ != 0) {
    throw std::system_error(first_error_, std::generic_category(), path_ + ": cannot write");
  }
}

}  // namespace bala

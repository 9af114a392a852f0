#include <bala/bala.hpp>
#include <cstdio>

// The max-cut relaxation of a triangle: maximise 3/2 - (X01 + X12 + X20) / 2 with a unit diagonal.
int main() {
  bala::Problem problem(bala::Sense::Maximize);
  const int matrix = problem.add_matrix_variable(3);
  problem.set_objective_constant(1.5);
  for (int i = 0; i < 3; ++i) {
    problem.set_matrix_cost(matrix, i, (i + 1) % 3, -0.25);  // It counts on both sides of the diagonal.
    const int row = problem.add_rows(1, bala::Cone::Zero);
    problem.set_matrix_coefficient(row, matrix, i, i, 1);
    problem.set_row_constant(row, -1);
  }

  bala::Settings settings;
  settings.on_progress = [](const bala::Progress& progress) { return progress.seconds < 60; };
  const bala::Solution rough = bala::solve(problem, settings);
  settings.tolerance = 1e-9;
  const bala::Solution fine = bala::solve(problem, settings, rough);

  std::printf("%s %.6f %.3f\n", to_string(fine.status()).c_str(), fine.primal_objective(),
              fine.matrix_variable(matrix)(0, 1));
}

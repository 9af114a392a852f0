/* Solves an SDP, an SOCP and an infeasible problem through the C interface, and checks their duals. */

#include <bala/bala.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition)                                                \
  do {                                                                    \
    if (!(condition)) {                                                   \
      fprintf(stderr, "%s:%d: not %s\n", __FILE__, __LINE__, #condition); \
      exit(1);                                                            \
    }                                                                     \
  } while (0)

static int near(double value, double expected) {
  return value > expected - 1e-4 && value < expected + 1e-4;
}

static bala_solver* with_cone(bala_cone cone, int64_t size) {
  bala_solver* solver = bala_new();
  REQUIRE(bala_add_cone(solver, cone, size) == BALA_OK);
  REQUIRE(bala_set_option(solver, "tol", 1e-9) == BALA_OK);
  return solver;
}

static void solve(bala_solver* solver, bala_status status, double* x, double* y) {
  REQUIRE(bala_solve(solver) == BALA_OK);
  REQUIRE(bala_get_status(solver) == status);
  REQUIRE(bala_get_solution(solver, x, y) == BALA_OK);
}

/* The least <C, X> with a trace of 1 is the lowest eigenvalue of C, and so is y. */
static void lowest_eigenvalue(void) {
  const int64_t rows[] = {0, 0}, columns[] = {0, 3};
  const double values[] = {1, 1}, b[] = {1}, c[] = {2, 1, 1, 2}, complex_c[] = {2, 0, 0, 2, 0, 3, -3, 0};
  double x[8], y[1], objective = 0;
  bala_solver* solver = with_cone(BALA_PSD, 2);
  REQUIRE(bala_set_data(solver, 1, 2, rows, columns, values, b, c) == BALA_OK);
  solve(solver, BALA_OPTIMAL, x, y);
  REQUIRE(near(y[0], 1) && near(x[0], 0.5) && near(x[1], -0.5) && near(x[2], -0.5) && near(x[3], 0.5));
  REQUIRE(bala_get_number(solver, "primal_objective", &objective) == BALA_OK && near(objective, 1));
  bala_free(solver);

  solver = with_cone(BALA_HERMITIAN_PSD, 2);
  REQUIRE(bala_length(solver) == 8);
  REQUIRE(bala_set_data(solver, 1, 2, rows, columns, values, b, complex_c) == BALA_OK);
  solve(solver, BALA_OPTIMAL, x, y);
  REQUIRE(near(y[0], -1) && near(x[0], 0.5) && near(x[1], 0) && near(x[5], -0.5) && near(x[6], 0.5));
  bala_free(solver);
}

/* The least t with |b| <= t has the multipliers b / |b|. A second b starts from the first solution. */
static void length(void) {
  const int64_t rows[] = {0, 1}, columns[] = {1, 2};
  const double values[] = {1, 1}, b[] = {3, 4}, other_b[] = {5, 12}, c[] = {1, 0, 0};
  double x[3], y[2];
  bala_solver* solver = with_cone(BALA_SECOND_ORDER, 3);
  REQUIRE(bala_set_option(solver, "warm_start", 1) == BALA_OK);
  REQUIRE(bala_set_data(solver, 2, 2, rows, columns, values, b, c) == BALA_OK);
  solve(solver, BALA_OPTIMAL, x, y);
  REQUIRE(near(x[0], 5) && near(y[0], 0.6) && near(y[1], 0.8));
  REQUIRE(bala_set_data(solver, 2, 2, rows, columns, values, other_b, c) == BALA_OK);
  REQUIRE(bala_get_status(solver) == BALA_UNSOLVED);
  solve(solver, BALA_OPTIMAL, x, y);
  REQUIRE(near(x[0], 13) && near(y[0], 5.0 / 13) && near(y[1], 12.0 / 13));
  bala_free(solver);
}

static void count_text(const char* text, void* count) {
  *(size_t*)count += strlen(text);
}

/* No two nonnegative numbers add up to -1. */
static void infeasible(void) {
  const int64_t rows[] = {0, 0}, columns[] = {0, 1};
  const double values[] = {1, 1}, b[] = {-1}, c[] = {1, 1};
  double y[1];
  size_t printed = 0;
  bala_solver* solver = with_cone(BALA_NONNEGATIVE, 2);
  bala_set_callbacks(solver, count_text, NULL, &printed);
  REQUIRE(bala_set_data(solver, 1, 2, rows, columns, values, b, c) == BALA_OK);
  solve(solver, BALA_PRIMAL_INFEASIBLE, NULL, y);
  REQUIRE(y[0] < 0 && printed > 0);
  bala_free(solver);
}

static void misuse(void) {
  const int64_t first[] = {0}, beyond[] = {7};
  const double one[] = {1}, broken[] = {NAN};
  bala_solver* solver = with_cone(BALA_NONNEGATIVE, 1);
  REQUIRE(bala_solve(solver) == BALA_BAD_INPUT && strstr(bala_error(solver), "no data"));
  REQUIRE(bala_add_cone(solver, BALA_PSD, -1) == BALA_BAD_INPUT && bala_length(solver) == 1);
  REQUIRE(bala_set_data(solver, 1, 1, first, beyond, one, one, one) == BALA_BAD_INPUT);
  REQUIRE(bala_set_data(solver, 1, 1, beyond, first, one, one, one) == BALA_BAD_INPUT);
  REQUIRE(bala_set_data(solver, 1, 1, first, first, one, NULL, one) == BALA_BAD_INPUT);
  REQUIRE(bala_set_data(solver, 1, 1, first, first, broken, one, one) == BALA_BAD_INPUT);
  REQUIRE(strstr(bala_error(solver), "A must be finite"));
  REQUIRE(bala_set_option(solver, "tolerance", 1) == BALA_BAD_INPUT);
  REQUIRE(bala_get_solution(solver, NULL, NULL) == BALA_BAD_INPUT);
  REQUIRE(bala_solve(NULL) == BALA_BAD_INPUT);
  bala_free(solver);
}

int main(void) {
  lowest_eigenvalue();
  length();
  infeasible();
  misuse();
  puts("passed");
  return 0;
}

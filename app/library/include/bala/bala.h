/* The C interface of the bala library, for C99 and for the bindings of other languages. It solves
 *
 *     minimise c'x  subject to  A x = b,  x in K        maximise b'y  subject to  c - A'y in K*
 *
 * where x lists the cones of K in the order in which they were added. Indices count from 0.
 *
 * A function that returns a bala_code changes nothing if it fails, and bala_error() then says why. Nothing is
 * printed, and no C++ exception leaves. Arrays are copied. Separate solvers may be used on separate threads.
 * Later versions will only add functions and constants. */
#ifndef BALA_BALA_H
#define BALA_BALA_H

/* NOLINTBEGIN(modernize-*): this is C. */
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef struct bala_solver bala_solver;

typedef enum {
  BALA_OK = 0,
  BALA_BAD_INPUT = 1, /* Also a problem that is known beforehand to be too large for the machine. */
  BALA_OUT_OF_MEMORY = 2,
  BALA_INTERNAL_ERROR = 3
} bala_code;

typedef enum {
  BALA_FREE = 0,
  BALA_NONNEGATIVE = 1,
  BALA_SECOND_ORDER = 2,         /* x0 >= |(x1, ...)| */
  BALA_ROTATED_SECOND_ORDER = 3, /* 2 x0 x1 >= |(x2, ...)|^2, with x0 and x1 nonnegative */
  BALA_PSD = 4,                  /* size^2 numbers, by columns. Only the symmetric part of the data counts. */
  BALA_HERMITIAN_PSD = 5 /* 2 size^2 numbers: the real part by columns, and then the imaginary part. */
} bala_cone;

typedef enum {
  BALA_UNSOLVED = -1,
  BALA_OPTIMAL = 0,
  BALA_PRIMAL_INFEASIBLE = 1, /* y is a ray: b'y > 0, and -A'y is in K*. */
  BALA_DUAL_INFEASIBLE = 2,   /* x is a ray: c'x < 0, A x = 0, and x is in K. */
  BALA_INACCURATE = 3,        /* This and the rest come with the best point found. */
  BALA_TIME_LIMIT = 4,
  BALA_ITERATION_LIMIT = 5,
  BALA_INTERRUPTED = 6
} bala_status;

/* Such as "0.2.0". */
const char* bala_version(void);

/* A solver with no cones, or NULL if there is no memory. bala_free(NULL) does nothing. */
bala_solver* bala_new(void);
void bala_free(bala_solver* solver);

/* Why the last call failed. It stays valid until the next call on that solver. */
const char* bala_error(const bala_solver* solver);

/* Appends a cone to x. `size` is the order of a matrix. Any data that was set must be set again. */
bala_code bala_add_cone(bala_solver* solver, bala_cone cone, int64_t size);

/* The count of numbers in x. */
int64_t bala_length(const bala_solver* solver);

/* Sets all the data. A has `rows` rows, and `count` entries in any order; those at one position add up. `b`
 * has `rows` numbers, and `c` has bala_length(). */
bala_code bala_set_data(bala_solver* solver, int64_t rows, int64_t count, const int64_t* entry_rows,
                        const int64_t* entry_columns, const double* entry_values, const double* b,
                        const double* c);

/* The names are "tol" (1e-6), "time_limit" in seconds, "max_iterations", "threads" (0 for all cores), and
 * "warm_start": 1 to begin from the last solution, if the cones and the number of rows are as they were. */
bala_code bala_set_option(bala_solver* solver, const char* name, double value);

/* Both are called on the solving thread, and may be NULL. `print` is given the lines of the command line's
 * progress table. `should_stop` is called often, and ends the solve as BALA_INTERRUPTED unless it returns 0.
 */
void bala_set_callbacks(bala_solver* solver, void (*print)(const char* text, void* context),
                        int (*should_stop)(void* context), void* context);

/* BALA_OK says only that there is a status. */
bala_code bala_solve(bala_solver* solver);

bala_status bala_get_status(const bala_solver* solver);

/* Why the status is not BALA_OPTIMAL, where there is more to say. It stays valid until the solver changes. */
const char* bala_get_message(const bala_solver* solver);

/* Writes bala_length() numbers to `x`, and one for each row to `y`. Either may be NULL. */
bala_code bala_get_solution(bala_solver* solver, double* x, double* y);

/* The names are "primal_objective", "dual_objective" and "worst_error", which are NaN for a ray, and
 * "iterations", "seconds" and "in_doubt". */
bala_code bala_get_number(bala_solver* solver, const char* name, double* value);

/* NOLINTEND(modernize-*) */
#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif

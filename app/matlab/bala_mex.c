/* [x, y, result] = bala_mex(cones, i, j, v, b, c, options, verbose)
 *
 * The C interface, for bala.m, which checks and converts the arguments. `cones` has a column of a bala_cone
 * and a size for each cone, i and j are int64 and count from 0, and `options` is a struct of numbers. */

#include <bala/bala.h>
#include <mex.h>
#include <stdio.h>

static void print(const char* text, void* context) {
  (void)context;
  mexPrintf("%s", text);
}

/* Raising an error does not return, so the solver is freed first. */
static void require(bala_solver* solver, bala_code code) {
  static char cause[1024];
  if (code == BALA_OK) return;
  snprintf(cause, sizeof cause, "%s", bala_error(solver));
  bala_free(solver);
  mexErrMsgIdAndTxt(code == BALA_BAD_INPUT ? "bala:input" : "bala:failure", "%s", cause);
}

static mxArray* describe(bala_solver* solver) {
  const char* names[] = {"status", "message", "worst_error", "iterations", "seconds", "in_doubt"};
  const int count = sizeof names / sizeof *names;
  mxArray* result = mxCreateStructMatrix(1, 1, count, names);
  mxSetFieldByNumber(result, 0, 0, mxCreateDoubleScalar(bala_get_status(solver)));
  mxSetFieldByNumber(result, 0, 1, mxCreateString(bala_get_message(solver)));
  for (int k = 2; k < count; ++k) {
    double value = 0;
    require(solver, bala_get_number(solver, names[k], &value));
    mxSetFieldByNumber(result, 0, k, mxCreateDoubleScalar(value));
  }
  return result;
}

void mexFunction(int outputs, mxArray* out[], int inputs, const mxArray* in[]) {
  if (outputs != 3 || inputs != 8) mexErrMsgIdAndTxt("bala:input", "call bala, and not bala_mex");
  const mxArray *cones = in[0], *values = in[3], *b = in[4], *c = in[5], *options = in[6];
  out[0] = mxCreateDoubleMatrix((mwSize)mxGetNumberOfElements(c), 1, mxREAL);
  out[1] = mxCreateDoubleMatrix((mwSize)mxGetNumberOfElements(b), 1, mxREAL);

  bala_solver* solver = bala_new();
  if (solver == NULL) mexErrMsgIdAndTxt("bala:failure", "out of memory");
  for (size_t k = 0; k < mxGetNumberOfElements(cones); k += 2)
    require(solver, bala_add_cone(solver, (bala_cone)mxGetPr(cones)[k], (int64_t)mxGetPr(cones)[k + 1]));
  require(solver,
          bala_set_data(solver, (int64_t)mxGetNumberOfElements(b), (int64_t)mxGetNumberOfElements(values),
                        mxGetData(in[1]), mxGetData(in[2]), mxGetPr(values), mxGetPr(b), mxGetPr(c)));
  for (int k = 0; k < mxGetNumberOfFields(options); ++k) {
    const double value = mxGetScalar(mxGetFieldByNumber(options, 0, k));
    require(solver, bala_set_option(solver, mxGetFieldNameByNumber(options, k), value));
  }
  if (mxGetScalar(in[7]) != 0) bala_set_callbacks(solver, print, NULL, NULL);
  require(solver, bala_solve(solver));
  require(solver, bala_get_solution(solver, mxGetPr(out[0]), mxGetPr(out[1])));
  out[2] = describe(solver);
  bala_free(solver);
}

/* Sparse LU factors with threshold pivoting. */
#ifndef LU_H
#define LU_H

#include <stdbool.h>

#include "model.h"

/* One step of a substitution: x[target] -= factor * x[source]. */
typedef struct {
  int target, source;
  double factor;
} Elimination;

typedef struct {
  Elimination *steps;
  int count, capacity;
} Eliminations;

typedef struct {
  int size;
  bool valid;
  Eliminations lower, upper;
  int *lower_start, *pivot_row, *pivot_of_row;
  double *inverse_pivot, *row_weight, *work;
} LU;

bool lu_create(LU *lu, int size);
void lu_destroy(LU *lu);

/* Factors a matrix whose columns are in a fill-reducing order. False if it is singular. The
 * factors depend on the arguments alone, so a restored state can rebuild them exactly. */
bool lu_factor(LU *lu, const Pattern *pattern, const double *entries, const double *column_scale);

/* Solves A x = b, and destroys b. */
void lu_solve(const LU *lu, double *restrict b, double *restrict x);

#endif

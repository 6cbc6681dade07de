#include "lu.h"

#include <math.h>
#include <stdlib.h>

/* The diagonal keeps the factors sparse, so it is the pivot unless it is this much too small. */
#define DIAGONAL_THRESHOLD 0.05

bool lu_create(LU *lu, int size) {
  *lu = (LU){.size = size};
  lu->lower_start = calloc(3 * (size_t)size + 1, sizeof(int));
  lu->inverse_pivot = calloc(3 * (size_t)size + 1, sizeof(double));
  if (!lu->lower_start || !lu->inverse_pivot) return false;
  lu->pivot_row = lu->lower_start + size + 1;
  lu->pivot_of_row = lu->pivot_row + size;
  lu->row_weight = lu->inverse_pivot + size;
  lu->work = lu->row_weight + size;
  return true;
}

void lu_destroy(LU *lu) {
  free(lu->lower.steps);
  free(lu->upper.steps);
  free(lu->lower_start);
  free(lu->inverse_pivot);
}

static bool append(Eliminations *list, int target, int source, double factor) {
  if (list->count == list->capacity) {
    int capacity = 2 * list->capacity + 16;
    Elimination *steps = realloc(list->steps, capacity * sizeof *steps);
    if (!steps) return false;
    list->steps = steps;
    list->capacity = capacity;
  }
  list->steps[list->count++] = (Elimination){target, source, factor};
  return true;
}

/* Weights that make each row's largest entry 1, so that units do not decide the pivots. */
static bool weigh_rows(LU *lu, const Pattern *pattern, const double *entries, const double *scale) {
  for (int i = 0; i < lu->size; i++) lu->row_weight[i] = 0;
  for (int j = 0; j < lu->size; j++)
    for (int k = pattern->column_start[j]; k < pattern->column_start[j + 1]; k++) {
      double size = fabs(entries[k]) * scale[j], *largest = &lu->row_weight[pattern->row[k]];
      if (!isfinite(size)) return false;
      if (size > *largest) *largest = size;
    }
  for (int i = 0; i < lu->size; i++) {
    if (lu->row_weight[i] == 0) return false;
    lu->row_weight[i] = 1 / lu->row_weight[i];
  }
  return true;
}

static int choose_pivot(const LU *lu, int column) {
  int best = -1;
  double largest = 0;
  for (int i = 0; i < lu->size; i++) {
    double size = fabs(lu->work[i]) * lu->row_weight[i];
    if (lu->pivot_of_row[i] < 0 && size > largest) best = i, largest = size;
  }
  double diagonal = fabs(lu->work[column]) * lu->row_weight[column];
  bool usable = lu->pivot_of_row[column] < 0 && diagonal > DIAGONAL_THRESHOLD * largest;
  return usable ? column : best;
}

bool lu_factor(LU *lu, const Pattern *pattern, const double *entries, const double *column_scale) {
  const int n = lu->size;
  double *work = lu->work;
  lu->valid = false;
  lu->lower.count = lu->upper.count = 0;
  if (!weigh_rows(lu, pattern, entries, column_scale)) return false;
  for (int i = 0; i < n; i++) lu->pivot_of_row[i] = -1, work[i] = 0;

  for (int j = 0; j < n; j++) {
    for (int k = pattern->column_start[j]; k < pattern->column_start[j + 1]; k++)
      work[pattern->row[k]] = entries[k];
    for (int k = 0; k < j; k++) {
      double above = work[lu->pivot_row[k]];
      if (above == 0) continue;
      work[lu->pivot_row[k]] = 0;
      if (!append(&lu->upper, k, j, above * lu->inverse_pivot[k])) return false;
      for (int e = lu->lower_start[k]; e < lu->lower_start[k + 1]; e++)
        work[lu->lower.steps[e].target] -= lu->lower.steps[e].factor * above;
    }
    int pivot = choose_pivot(lu, j);
    if (pivot < 0) return false;
    lu->pivot_row[j] = pivot;
    lu->pivot_of_row[pivot] = j;
    lu->inverse_pivot[j] = 1 / work[pivot];
    work[pivot] = 0;
    for (int i = 0; i < n; i++) {
      if (work[i] == 0) continue;
      if (!append(&lu->lower, i, pivot, work[i] * lu->inverse_pivot[j])) return false;
      work[i] = 0;
    }
    lu->lower_start[j + 1] = lu->lower.count;
  }
  return lu->valid = true;
}

void lu_solve(const LU *lu, double *restrict b, double *restrict x) {
  const Elimination *lower = lu->lower.steps, *upper = lu->upper.steps;
  for (int e = 0; e < lu->lower.count; e++)
    b[lower[e].target] -= lower[e].factor * b[lower[e].source];
  for (int j = 0; j < lu->size; j++) x[j] = b[lu->pivot_row[j]] * lu->inverse_pivot[j];
  for (int e = lu->upper.count - 1; e >= 0; e--)
    x[upper[e].target] -= upper[e].factor * x[upper[e].source];
}

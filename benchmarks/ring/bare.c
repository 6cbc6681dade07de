/* The floor: a Jacobi ring with nothing but the FMI calls. Each row of `rows` is one instant. */
#include "fmi2Functions.h"

FMI2_Export void ring(fmi2SetRealTYPE *set, fmi2DoStepTYPE *step, fmi2GetRealTYPE *get, fmi2Component *fmus,
                      int count, int steps, double size, double *rows) {
  const fmi2ValueReference u = 0, y = 1;
  for (int k = 0; k < steps; k++, rows += count)
    for (int i = 0; i < count; i++) {
      set(fmus[i], &u, 1, rows + (i ? i : count) - 1);
      step(fmus[i], k * size, size, fmi2True);
      get(fmus[i], &y, 1, rows + count + i);
    }
}

/* The smallest useful FMU: y follows u with a lag. `load` repeats the work, to make it heavy. */
#include <stdlib.h>

#include "fmi2Functions.h"

enum { U, Y, LOAD, COUNT };

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
  return calloc(COUNT + 16, sizeof(double)); /* padded, so that two never share a cache line */
}

void fmi2FreeInstance(fmi2Component c) { free(c); }

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, fmi2Real value[]) {
  for (size_t i = 0; i < n; i++) value[i] = ((double *)c)[vr[i]];
  return fmi2OK;
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2Real value[]) {
  for (size_t i = 0; i < n; i++) ((double *)c)[vr[i]] = value[i];
  return fmi2OK;
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean last) {
  double *v = c;
  for (int i = 0; i <= v[LOAD]; i++) v[Y] += step * (1 + v[U] / 2 - v[Y]);
  return fmi2OK;
}

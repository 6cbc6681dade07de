/* An FMI 1 co-simulation FMU with der(y) = 1 + u, and over = u > 0.5. It fails once u passes 100. */
#include <stdlib.h>
#include <string.h>

typedef struct {
  void (*logger)(void *, const char *, int, const char *, const char *, ...);
  void *allocate, *release, *step_finished;
} Callbacks;

typedef struct {
  double real[2];
  int initialized;
  Callbacks callbacks;
  char name[64];
} Mock;

void *mock_fmiInstantiateSlave(const char *name, const char *guid, const char *location, const char *type,
                               double timeout, char visible, char interactive, Callbacks callbacks, char logging) {
  Mock *m = calloc(1, sizeof *m);
  m->callbacks = callbacks;
  return strncpy(m->name, name, 63), m;
}

int mock_fmiInitializeSlave(Mock *m, double start, char has_stop, double stop) { return m->initialized++ ? 3 : 0; }
void mock_fmiFreeSlaveInstance(Mock *m) { free(m); }

int mock_fmiDoStep(Mock *m, double time, double step, char is_new) {
  if (m->real[0] > 100) return m->callbacks.logger(m, m->name, 3, "", "u is %g", m->real[0]), 3;
  return m->real[1] += step * (1 + m->real[0]), 0;
}

int mock_fmiSetReal(Mock *m, const unsigned vr[], size_t n, const double value[]) {
  for (size_t i = 0; i < n; i++) m->real[vr[i]] = value[i];
  return 0;
}

int mock_fmiGetReal(Mock *m, const unsigned vr[], size_t n, double value[]) {
  for (size_t i = 0; i < n; i++) value[i] = m->real[vr[i]];
  return m->initialized ? 0 : 3;
}

int mock_fmiGetBoolean(Mock *m, const unsigned vr[], size_t n, char value[]) {
  for (size_t i = 0; i < n; i++) value[i] = (m->real[0] > 0.5) != vr[i];
  return 0;
}

const char *mock_fmiGetTypesPlatform(void) { return "standard32"; }
const char *mock_fmiGetVersion(void) { return "1.0"; }

#define IDLE(name) int mock_fmi##name(void) { return 0; }
IDLE(TerminateSlave) IDLE(ResetSlave) IDLE(SetDebugLogging) IDLE(SetInteger) IDLE(SetBoolean) IDLE(SetString)
IDLE(GetInteger) IDLE(GetString) IDLE(SetRealInputDerivatives) IDLE(GetRealOutputDerivatives) IDLE(CancelStep)
IDLE(GetStatus) IDLE(GetRealStatus) IDLE(GetIntegerStatus) IDLE(GetBooleanStatus) IDLE(GetStringStatus)

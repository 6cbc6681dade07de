/* An FMI 3 FMU. der(y) = 1 + sum(u), and doubled = 2 u, for arrays of size n. Each other type is
 * echoed. Whenever y reaches `period`, an event sets it back to 0 and counts. */
#include <stdlib.h>
#include <string.h>

#include "fmi3Functions.h"

enum { N = 1, U, DOUBLED, Y, DER_Y, PERIOD, EVENTS, INDICATOR, STOP_AT, EARLY_RETURNS, ECHO_IN = 20, ECHO_OUT = 40 };
enum { INSTANTIATED, CONFIGURING, INITIALIZING, EVENT, STEPPING };

typedef struct {
  int mode, event_mode_used, early_return_allowed;
  double n, u[8], y, period, events, stop_at, early_returns, echo[12];
  char text[32];
} State;

typedef struct {
  State state;
  fmi3InstanceEnvironment environment;
  fmi3LogMessageCallback log;
} Mock;

#define S (&((Mock *)c)->state)

static fmi3Status refuse(Mock *m, const char *why) { return m->log(m->environment, fmi3Error, "", why), fmi3Error; }

static double rate(const State *s) {
  double sum = 1;
  for (int i = 0; i < s->n; i++) sum += s->u[i];
  return sum;
}

static void handle_event(State *s) {
  if (s->y >= s->period) s->y = 0, s->events++;
}

static Mock *create(fmi3InstanceEnvironment environment, fmi3LogMessageCallback log, int event_mode, int early) {
  Mock *m = malloc(sizeof *m);
  *m = (Mock){{.n = 2, .period = 1e9, .stop_at = 1e9, .event_mode_used = event_mode, .early_return_allowed = early}, environment, log};
  return m;
}

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
    fmi3Boolean logging, fmi3Boolean event_mode, fmi3Boolean early, const fmi3ValueReference required[], size_t count,
    fmi3InstanceEnvironment environment, fmi3LogMessageCallback log, fmi3IntermediateUpdateCallback update) {
  return create(environment, log, event_mode, early);
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
    fmi3Boolean logging, fmi3InstanceEnvironment environment, fmi3LogMessageCallback log) {
  return create(environment, log, 1, 0);
}

void fmi3FreeInstance(fmi3Instance c) { free(c); }
fmi3Status fmi3Terminate(fmi3Instance c) { return fmi3OK; }
fmi3Status fmi3EnterConfigurationMode(fmi3Instance c) { return S->mode = CONFIGURING, fmi3OK; }
fmi3Status fmi3ExitConfigurationMode(fmi3Instance c) { return S->mode = INSTANTIATED, fmi3OK; }
fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean a, double b, double d, fmi3Boolean e, double f) { return S->mode = INITIALIZING, fmi3OK; }
fmi3Status fmi3ExitInitializationMode(fmi3Instance c) { return S->mode = S->event_mode_used ? EVENT : STEPPING, fmi3OK; }
fmi3Status fmi3EnterEventMode(fmi3Instance c) { return S->mode == STEPPING ? S->mode = EVENT, fmi3OK : refuse(c, "not stepping"); }
fmi3Status fmi3EnterStepMode(fmi3Instance c) { return S->mode = STEPPING, fmi3OK; }
fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) { return S->mode = STEPPING, fmi3OK; }

fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *again, fmi3Boolean *end, fmi3Boolean *nominals,
                                    fmi3Boolean *values, fmi3Boolean *timed, double *next) {
  *again = *values = S->y >= S->period;
  *end = *nominals = *timed = 0;
  handle_event(S);
  return S->mode == EVENT ? fmi3OK : refuse(c, "not in an event");
}

fmi3Status fmi3DoStep(fmi3Instance c, double time, double step, fmi3Boolean last, fmi3Boolean *event, fmi3Boolean *end,
                      fmi3Boolean *early, double *reached) {
  if (S->mode != STEPPING) return refuse(c, "not stepping");
  *event = *early = 0;
  *end = time + step >= S->stop_at;
  for (*reached = *end ? S->stop_at : time + step; S->y + (*reached - time) * rate(S) >= S->period; handle_event(S)) {
    time += (S->period - S->y) / rate(S), S->y = S->period;
    if (S->early_return_allowed) return *event = *early = 1, *end = 0, *reached = time, S->early_returns++, fmi3OK;
  }
  S->y += (*reached - time) * rate(S);
  return fmi3OK;
}

static double *place(State *s, fmi3ValueReference vr, size_t i) {
  double *places[] = {[N] = &s->n, [U] = s->u + i, [DOUBLED] = s->u + i, [Y] = &s->y, [PERIOD] = &s->period,
                      [EVENTS] = &s->events, [STOP_AT] = &s->stop_at, [EARLY_RETURNS] = &s->early_returns};
  return vr >= ECHO_IN ? s->echo + vr % ECHO_IN : places[vr];
}

static fmi3Status check(Mock *c, fmi3ValueReference vr, size_t count, int setting) {
  if (count != (vr == U || vr == DOUBLED ? S->n : 1)) return refuse(c, "the wrong number of values");
  if (setting && vr == N && S->mode != CONFIGURING) return refuse(c, "n is structural");
  if (setting && vr >= ECHO_IN && S->event_mode_used && S->mode == STEPPING) return refuse(c, "a discrete input needs an event");
  return fmi3OK;
}

#define ACCESSORS(T)                                                                                                   \
  fmi3Status fmi3Get##T(fmi3Instance c, const fmi3ValueReference vr[], size_t n, fmi3##T value[], size_t count) {      \
    for (size_t i = 0; i < count; i++) value[i] = *place(S, *vr, i) * (*vr == DOUBLED ? 2 : 1);                        \
    return check(c, *vr, count, 0);                                                                                    \
  }                                                                                                                    \
  fmi3Status fmi3Set##T(fmi3Instance c, const fmi3ValueReference vr[], size_t n, const fmi3##T value[], size_t count) { \
    for (size_t i = 0; i < count; i++) *place(S, *vr, i) = value[i];                                                   \
    return check(c, *vr, count, 1);                                                                                    \
  }
ACCESSORS(Float64) ACCESSORS(Float32) ACCESSORS(Int8) ACCESSORS(UInt8) ACCESSORS(Int16) ACCESSORS(UInt16)
ACCESSORS(Int32) ACCESSORS(UInt32) ACCESSORS(Int64) ACCESSORS(UInt64) ACCESSORS(Boolean)

fmi3Status fmi3GetString(fmi3Instance c, const fmi3ValueReference vr[], size_t n, fmi3String value[], size_t count) { return *value = S->text, fmi3OK; }
fmi3Status fmi3SetString(fmi3Instance c, const fmi3ValueReference vr[], size_t n, const fmi3String value[], size_t count) { return strncpy(S->text, *value, 31), fmi3OK; }

static fmi3Status copy_to(fmi3FMUState *saved, const void *from) {
  if (!*saved) *saved = malloc(sizeof(State));
  return memcpy(*saved, from, sizeof(State)), fmi3OK;
}
fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *saved) { return copy_to(saved, S); }
fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState saved) { return *S = *(State *)saved, fmi3OK; }
fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *saved) { return free(*saved), *saved = NULL, fmi3OK; }
fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState saved, size_t *size) { return *size = sizeof(State), fmi3OK; }
fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState saved, fmi3Byte bytes[], size_t size) { return memcpy(bytes, saved, size), fmi3OK; }
fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size, fmi3FMUState *saved) { return copy_to(saved, bytes); }

fmi3Status fmi3SetTime(fmi3Instance c, double time) { return fmi3OK; }
fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance c, size_t *n) { return *n = 1, fmi3OK; }
fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance c, size_t *n) { return *n = 1, fmi3OK; }
fmi3Status fmi3SetContinuousStates(fmi3Instance c, const double x[], size_t n) { return S->y = *x, fmi3OK; }
fmi3Status fmi3GetContinuousStates(fmi3Instance c, double x[], size_t n) { return *x = S->y, fmi3OK; }
fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, double x[], size_t n) { return *x = 1, fmi3OK; }
fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, double x[], size_t n) { return *x = rate(S), fmi3OK; }
fmi3Status fmi3GetEventIndicators(fmi3Instance c, double z[], size_t n) { return *z = S->y - S->period, fmi3OK; }
fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean last, fmi3Boolean *event, fmi3Boolean *end) { return *event = *end = 0, fmi3OK; }

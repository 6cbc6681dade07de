/* An FMI 2 FMU that misbehaves on request. Otherwise der(y) = 1 + gain u, and over = u > 0.5. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fmi2Functions.h"

enum { U, Y, GAIN, WHEN, RESOURCE, LONGEST_STEP, DER_Y, REALS };
enum { HABIT, MODE_IN, MODE_OUT, STEPS, LIVE_STATES, INTEGERS };
enum { BEHAVES, TURNS_NAN, DISCARDS, ENDS, CRASHES, HANGS, WANDERS, FAILS, WARNS, DAWDLES, PRINTS };

typedef struct {
  double real[REALS], time, gain_read;
  int integer[INTEGERS], over, ended;
  char text_in[64], text_out[80];
} State;

typedef struct {
  State own, *state;
  fmi2CallbackFunctions callbacks;
  char name[256];
  int live_states;
} Mock;

#define S (((Mock *)c)->state)
#ifdef GLOBAL_STATE
static State global;
#endif
#ifdef USES_HELPER
double helper(void);
#endif

static fmi2Status say(Mock *m, fmi2Status status, const char *text) {
  m->callbacks.logger(m->callbacks.componentEnvironment, m->name, status, "log", "%s at %g", text, m->state->time);
  return status;
}

static double read_resource(const char *uri) {
  char path[2048];
  size_t length = 0;
  unsigned byte;
  double value = -1;
  for (uri += strlen("file://"); *uri; uri++)
    if (*uri == '%' && sscanf(uri + 1, "%2x", &byte) == 1) path[length++] = byte, uri += 2;
    else path[length++] = *uri;
  strcpy(path + length, "/value.txt");
  FILE *file = fopen(path, "r");
  if (file) fscanf(file, "%lf", &value), fclose(file);
  return value;
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
  Mock *c = calloc(1, sizeof *c);
  c->state = &c->own;
#ifdef GLOBAL_STATE
  c->state = &global;
#endif
  memcpy(&c->callbacks, callbacks, sizeof *callbacks);
  snprintf(c->name, sizeof c->name, "%s", name);
  S->real[GAIN] = 1;
  S->integer[MODE_IN] = S->integer[MODE_OUT] = 1;
  S->real[RESOURCE] = read_resource(resources);
#ifdef USES_HELPER
  S->real[RESOURCE] = helper();
#endif
  return c;
}

void fmi2FreeInstance(fmi2Component c) { free(c); }

/* As Simulink's FMUs do, it reads its parameters here and never again. */
fmi2Status fmi2EnterInitializationMode(fmi2Component c) { return S->gain_read = S->real[GAIN], fmi2OK; }
fmi2Status fmi2ExitInitializationMode(fmi2Component c) { return S->over = S->real[U] > 0.5, fmi2OK; }

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean last) {
  S->time = time;
  switch (time + step > S->real[WHEN] + 1e-9 ? S->integer[HABIT] : BEHAVES) {
    case TURNS_NAN: S->real[Y] = NAN; break;
    case DISCARDS:
      if (step <= S->real[LONGEST_STEP]) break;
      S->real[Y] = -99;
      return say(c, fmi2Discard, "the step is too long");
    case ENDS: S->ended = 1, S->time = S->real[WHEN]; return say(c, fmi2Discard, "the tank is empty");
    case CRASHES: say(c, fmi2Warning, "about to crash"), *(volatile int *)0 = 1; break;
    case HANGS: for (;;) sleep(1);
    case WANDERS: fclose(fopen("litter.txt", "w")), chdir("/"); break;
    case FAILS: return say(c, fmi2Error, "the bearing seized");
    case WARNS: say(c, fmi2Warning, "the oil is hot"); break;
    case DAWDLES: usleep(2000); break;
    case PRINTS: puts("chatter"), fflush(stdout); break;
  }
  S->real[Y] += step * (1 + S->gain_read * S->real[U]);
  S->integer[STEPS]++;
  S->integer[MODE_OUT] = S->integer[MODE_IN];
  S->over = S->real[U] > 0.5;
  snprintf(S->text_out, sizeof S->text_out, "%s!", S->text_in);
  S->time = time + step;
  return fmi2OK;
}

#define EACH(name, type, statement)                                                             \
  fmi2Status fmi2##name(fmi2Component c, const fmi2ValueReference vr[], size_t n, type value[]) { \
    for (size_t i = 0; i < n; i++) statement;                                                   \
    return fmi2OK;                                                                              \
  }
EACH(GetReal, fmi2Real, value[i] = S->real[vr[i]])
EACH(SetReal, const fmi2Real, S->real[vr[i]] = value[i])
EACH(GetInteger, fmi2Integer, value[i] = vr[i] == LIVE_STATES ? ((Mock *)c)->live_states : S->integer[vr[i]])
EACH(SetInteger, const fmi2Integer, S->integer[vr[i]] = value[i])
EACH(GetBoolean, fmi2Boolean, value[i] = S->over)
EACH(GetString, fmi2String, value[i] = vr[i] ? S->text_out : S->text_in)
EACH(SetString, const fmi2String, snprintf(S->text_in, sizeof S->text_in, "%s", value[i]))

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) { return *value = S->ended, fmi2OK; }
fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) { return *value = S->time, fmi2OK; }

static fmi2Status copy_to(Mock *m, fmi2FMUstate *saved, const void *from) {
  if (!*saved) *saved = malloc(sizeof(State)), m->live_states++;
  return memcpy(*saved, from, sizeof(State)), fmi2OK;
}
fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *saved) { return copy_to(c, saved, S); }
fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate saved) { return *S = *(State *)saved, fmi2OK; }
fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *saved) { return ((Mock *)c)->live_states--, free(*saved), *saved = NULL, fmi2OK; }
fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate saved, size_t *size) { return *size = sizeof(State), fmi2OK; }
fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate saved, fmi2Byte bytes[], size_t size) { return memcpy(bytes, saved, size), fmi2OK; }
fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size, fmi2FMUstate *saved) { return copy_to(c, saved, bytes); }

/* Model Exchange. `over` changes only at an event. */
fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t n) { return S->real[Y] = x[0], fmi2OK; }
fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t n) { return x[0] = S->real[Y], fmi2OK; }
fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real x[], size_t n) { return x[0] = 1, fmi2OK; }
fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real x[], size_t n) { return x[0] = 1 + S->gain_read * S->real[U], fmi2OK; }
fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) { return S->time = time, fmi2OK; }

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real z[], size_t n) {
  z[0] = S->real[U] - 0.5;
  z[1] = S->real[LONGEST_STEP] ? S->real[Y] - S->real[LONGEST_STEP] : -1;
  return fmi2OK;
}

/* A state event sets y back to 0 at `longest_step`. A time event at `when` adds 100, or ends the run. */
fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
  const int due = S->real[WHEN] > 0 && S->time >= S->real[WHEN] && !S->ended;
  const int wraps = S->real[LONGEST_STEP] && S->real[Y] >= S->real[LONGEST_STEP];
  S->over = S->real[U] > 0.5;
  S->ended |= due;
  S->real[Y] = (wraps ? 0 : S->real[Y]) + 100 * due;
  *info = (fmi2EventInfo){0, due && S->integer[HABIT] == ENDS, 0, due || wraps, S->real[WHEN] > S->time, S->real[WHEN]};
  return fmi2OK;
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean last, fmi2Boolean *event, fmi2Boolean *end) {
  return *event = *end = 0, fmi2OK;
}

/* The FMI 2.0 co-simulation interface. It checks the order of calls and logs why it refuses. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2Functions.h"
#include "instance.h"

#define ANY_MODE (INSTANTIATED | INITIALIZING | STEPPING | TERMINATED | FAILED)
#define CAN_SET (INSTANTIATED | INITIALIZING | STEPPING)

typedef struct {
  Instance instance;
  fmi2CallbackLogger logger;
  fmi2ComponentEnvironment environment;
  char name[];
} Component;

static void report(Instance *m, fmi2Status status, const char *message) {
  Component *component = (Component *)m;
  const char *category = status == fmi2Warning ? "logStatusWarning" : "logStatusError";
  char text[2 * sizeof m->error + 64];
  size_t length = 0;
  if (!component->logger) return;
  /* The logger reads % and # as markup. Arguments are avoided: not every importer expands them. */
  for (const char *c = message; *c; c++) {
    if (*c == '%' || *c == '#') text[length++] = *c;
    text[length++] = *c;
  }
  snprintf(text + length, 64, " (at t = %.9g s)", m->values[TIME]);
  component->logger(component->environment, component->name, status, category, text);
}

static void warn(Instance *m, const char *message) { report(m, fmi2Warning, message); }

static fmi2Status finish(Instance *m, bool succeeded) {
  if (succeeded) return fmi2OK;
  if (!m) return fmi2Error;
  report(m, fmi2Error, m->error);
  m->state->mode = FAILED;
  return fmi2Error;
}

static bool allowed(Instance *m, int modes, const char *function) {
  if (!m) return false;
  if (m->state->mode & modes) return true;
  const char *when = m->state->mode == INSTANTIATED   ? "before initialisation"
                     : m->state->mode == INITIALIZING ? "during initialisation"
                     : m->state->mode == STEPPING     ? "after initialisation"
                     : m->state->mode == TERMINATED   ? "after fmi2Terminate"
                                                      : "after an error";
  return fail(m, "%s is not allowed %s", function, when);
}

static fmi2Status unsupported(Instance *m, const char *function) {
  return finish(m, m && fail(m, "%s is not supported", function));
}

/* Life cycle */

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *functions, fmi2Boolean visible,
                              fmi2Boolean logging) {
  if (!name) name = "";
  Component *component = calloc(1, sizeof *component + strlen(name) + 1);
  if (!component) return NULL;
  Instance *m = &component->instance;
  strcpy(component->name, name);
  component->logger = functions ? functions->logger : NULL;
  component->environment = functions ? functions->componentEnvironment : NULL;
  m->warn = warn;
  if (instance_create(m)) {
    if (type != fmi2CoSimulation) report(m, fmi2Error, "this FMU is for co-simulation");
    else if (!guid || strcmp(guid, model.guid)) report(m, fmi2Error, "the GUID is not this FMU's");
    else return component;
  }
  fmi2FreeInstance(component);
  return NULL;
}

void fmi2FreeInstance(fmi2Component c) {
  if (c) instance_destroy(c);
  free(c);
}

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count,
                               const fmi2String categories[]) {
  return finish(c, allowed(c, ANY_MODE, __func__));
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start, fmi2Boolean has_stop, fmi2Real stop) {
  Instance *m = c;
  if (!allowed(m, INSTANTIATED, __func__)) return finish(m, false);
  if (has_tolerance && tolerance > 0) m->state->tolerance = fmax(tolerance, 1e-14);
  m->values[TIME] = start;
  m->state->staleness = UNINITIALIZED;
  return fmi2OK;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
  if (!allowed(c, INSTANTIATED, __func__)) return finish(c, false);
  ((Instance *)c)->state->mode = INITIALIZING;
  return fmi2OK;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
  Instance *m = c;
  if (!allowed(m, INITIALIZING, __func__) || !bring_up_to_date(m)) return finish(m, false);
  m->state->mode = STEPPING;
  m->state->staleness = EVENT_DUE;
  return finish(m, bring_up_to_date(m));
}

fmi2Status fmi2Terminate(fmi2Component c) {
  if (!allowed(c, STEPPING, __func__)) return finish(c, false);
  ((Instance *)c)->state->mode = TERMINATED;
  return fmi2OK;
}

fmi2Status fmi2Reset(fmi2Component c) {
  if (!c) return fmi2Error;
  instance_reset(c);
  return fmi2OK;
}

/* Values */

static inline bool exists(Instance *m, fmi2ValueReference slot, Type type) {
  if (slot < (unsigned)model.slot_count && model.slots[slot].type == type) return true;
  return fail(m, "no variable of this type has the value reference %u", slot);
}

static inline bool prepare_to_get(Instance *m, const char *function) {
  if (!allowed(m, ANY_MODE, function)) return false;
  /* Importers read start values before initialisation, and last values after an error. */
  return m->state->staleness == CURRENT || m->state->mode & (INSTANTIATED | FAILED) ||
         bring_up_to_date(m);
}

static inline bool compute(Instance *m, fmi2ValueReference slot, Type type) {
  if (!exists(m, slot, type)) return false;
  const int group = model.slots[slot].group;
  if (group >= 0 && !m->group_is_current[group] && m->state->mode != INSTANTIATED) {
    model.groups[group].run(m->values, m->values + model.groups[group].target);
    m->group_is_current[group] = true;
  }
  return true;
}

static inline bool set(Instance *m, fmi2ValueReference slot, Type type, double value) {
  if (!exists(m, slot, type)) return false;
  const Role role = model.slots[slot].role;
  const bool stepping = m->state->mode == STEPPING;
  if (role == COMPUTED) return fail(m, "value reference %u is computed, and cannot be set", slot);
  if (role == START_VALUE && stepping)
    return fail(m, "value reference %u can be set only before the first step", slot);
  if (!isfinite(value)) return fail(m, "value reference %u was set to %g", slot, value);
  if (m->values[slot] == value) return true;
  m->values[slot] = value;
  int staleness = !stepping ? UNINITIALIZED : role == DISCRETE_INPUT ? EVENT_DUE : INPUTS_MOVED;
  if (staleness > m->state->staleness) m->state->staleness = staleness;
  return true;
}

#define ACCESSORS(Name, TYPE, incoming)                                                         \
  fmi2Status fmi2Get##Name(fmi2Component c, const fmi2ValueReference slots[], size_t count,     \
                           fmi2##Name value[]) {                                                \
    Instance *m = c;                                                                            \
    if (!prepare_to_get(m, __func__)) return finish(m, false);                                  \
    for (size_t i = 0; i < count; i++) {                                                        \
      if (!compute(m, slots[i], TYPE)) return finish(m, false);                                 \
      value[i] = (fmi2##Name)m->values[slots[i]];                                               \
    }                                                                                           \
    return fmi2OK;                                                                              \
  }                                                                                             \
  fmi2Status fmi2Set##Name(fmi2Component c, const fmi2ValueReference slots[], size_t count,     \
                           const fmi2##Name value[]) {                                          \
    if (!allowed(c, CAN_SET, __func__)) return finish(c, false);                                \
    for (size_t i = 0; i < count; i++)                                                          \
      if (!set(c, slots[i], TYPE, incoming)) return finish(c, false);                           \
    return fmi2OK;                                                                              \
  }

ACCESSORS(Real, REAL, value[i])
ACCESSORS(Integer, INTEGER, value[i])
ACCESSORS(Boolean, BOOLEAN, value[i] != fmi2False)

fmi2Status fmi2GetString(fmi2Component c, const fmi2ValueReference slots[], size_t count,
                         fmi2String value[]) {
  return count ? unsupported(c, __func__) : fmi2OK;
}

fmi2Status fmi2SetString(fmi2Component c, const fmi2ValueReference slots[], size_t count,
                         const fmi2String value[]) {
  return count ? unsupported(c, __func__) : fmi2OK;
}

/* The derivatives hold for the next step alone. */
fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference slots[],
                                       size_t count, const fmi2Integer order[],
                                       const fmi2Real value[]) {
  Instance *m = c;
  if (!allowed(m, CAN_SET, __func__)) return finish(m, false);
  for (size_t i = 0; i < count; i++) {
    if (!exists(m, slots[i], REAL)) return finish(m, false);
    if (model.slots[slots[i]].role != CONTINUOUS_INPUT || order[i] < 1 || order[i] > 2)
      return finish(m, fail(m, "only continuous inputs take derivatives, of order 1 or 2"));
    m->input_terms[3 * (slots[i] - model.inputs.first) + order[i]] = value[i];
    m->state->has_input_slopes = true;
  }
  return fmi2OK;
}

/* Stepping */

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_rollback) {
  Instance *m = c;
  if (!allowed(m, STEPPING, __func__)) return finish(m, false);
  if (!(step >= 0) || !isfinite(step)) return finish(m, fail(m, "cannot take a step of %g s", step));
  if (!(fabs(time - m->values[TIME]) <= 1e-6 * step + 1e-9 * fabs(time) + 1e-12))
    return finish(m, fail(m, "a step cannot start at %.9g s", time));
  State *state = m->state;
  m->values[TIME] = state->input_time = time;
  if (!state->has_input_slopes) return finish(m, integrate(m, time + step));

  for (int i = 0; i < model.inputs.count; i++) m->input_terms[3 * i] = m->values[model.inputs.first + i];
  bool done = integrate(m, time + step);
  memset(m->input_terms, 0, 3 * model.inputs.count * sizeof(double));
  state->has_input_slopes = false;
  return finish(m, done);
}

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) {
  if (!c || kind != fmi2LastSuccessfulTime) return fmi2Discard;
  *value = ((Instance *)c)->values[TIME];
  return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
  *value = fmi2False;
  return kind == fmi2Terminated ? fmi2OK : fmi2Discard;
}

fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *value) {
  return fmi2Discard;
}

fmi2Status fmi2GetIntegerStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value) {
  return fmi2Discard;
}

fmi2Status fmi2GetStringStatus(fmi2Component c, const fmi2StatusKind kind, fmi2String *value) {
  return fmi2Discard;
}

fmi2Status fmi2CancelStep(fmi2Component c) { return unsupported(c, __func__); }

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference slots[],
                                        size_t count, const fmi2Integer order[], fmi2Real value[]) {
  return unsupported(c, __func__);
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[],
                                        size_t unknown_count, const fmi2ValueReference knowns[],
                                        size_t known_count, const fmi2Real seed[],
                                        fmi2Real result[]) {
  return unsupported(c, __func__);
}

/* Saved states. Serialised, one is the GUID followed by the State block. */

static bool allocate_state(Instance *m, fmi2FMUstate *saved) {
  if (!*saved) *saved = malloc(m->state_size);
  return *saved || fail(m, "out of memory");
}

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *saved) {
  Instance *m = c;
  if (!m || !allocate_state(m, saved)) return finish(m, false);
  memcpy(*saved, m->state, m->state_size);
  return fmi2OK;
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate saved) {
  if (!c || !saved) return finish(c, c && fail(c, "fmi2SetFMUstate was given no state"));
  instance_restore(c, saved);
  return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *saved) {
  if (!saved) return fmi2OK;
  free(*saved);
  *saved = NULL;
  return fmi2OK;
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate saved, size_t *size) {
  if (!c) return fmi2Error;
  *size = strlen(model.guid) + ((Instance *)c)->state_size;
  return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate saved, fmi2Byte bytes[], size_t size) {
  Instance *m = c;
  const size_t header = strlen(model.guid);
  if (!m || !saved || size < header + m->state_size)
    return finish(m, m && fail(m, "there is no state, or no room for it"));
  memcpy(bytes, model.guid, header);
  memcpy(bytes + header, saved, m->state_size);
  return fmi2OK;
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size,
                                   fmi2FMUstate *saved) {
  Instance *m = c;
  const size_t header = strlen(model.guid);
  if (!m || size != header + m->state_size || memcmp(bytes, model.guid, header))
    return finish(m, m && fail(m, "these bytes are not a state of this FMU"));
  if (!allocate_state(m, saved)) return finish(m, false);
  memcpy(*saved, bytes + header, m->state_size);
  return fmi2OK;
}

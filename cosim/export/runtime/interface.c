#include "interface.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define RUNNING (STEPPING | IN_EVENT | CONTINUOUS)
#define CAN_SET (INSTANTIATED | INITIALIZING | RUNNING)
#define ANY_MODE (CAN_SET | TERMINATED | FAILED)

/* Each call begins with this. It gives the instance as `m`. */
#define ONLY_IN(modes, action)       \
  Instance *m = (Instance *)c;       \
  if (!m) return ERROR;              \
  if (!allowed(m, modes, action)) return finish(m, false)

static void report(Instance *m, int status, const char *message) {
  Component *c = (Component *)m;
  char text[sizeof m->error + 64];
  snprintf(text, sizeof text, "%s (at t = %.9g s)", message, m->values[TIME]);
  if (c->logger && !(c->muted >> status & 1)) c->log(c, status, text);
}

static void say(Instance *m, Level level, const char *message) {
  m->state->warnings += level == LEVEL_WARNING;
  report(m, level == LEVEL_WARNING ? WARNING : OK, message);
}

static int finish(Instance *m, bool succeeded) {
  if (succeeded) return OK;
  /* An importer's solver may have tried a point too far away, and can try a nearer one. */
  if (m->state->mode == CONTINUOUS && m->state->staleness == INPUTS_MOVED && m->recoverable) {
    m->recoverable = false;
    report(m, DISCARD, m->error);
    return DISCARD;
  }
  report(m, ERROR, m->error);
  m->state->mode = FAILED;
  return ERROR;
}

static inline bool allowed(Instance *m, int modes, const char *action) {
  static const char *const when[] = {"before initialisation", "during initialisation", "in co-simulation",
                                     "after termination", "after an error", "in event mode",
                                     "in continuous-time mode"};
  if (m->state->mode & modes) return true;
  int bit = 0;
  while (m->state->mode >> (bit + 1)) bit++;
  return fail(m, "it is not allowed to %s %s", action, when[bit]);
}

static void make_stale(Instance *m, Staleness staleness) {
  if ((int)staleness > m->state->staleness) m->state->staleness = staleness;
}

int refuse(Component *c, const char *function) {
  return c ? finish(&c->instance, fail(&c->instance, "%s is not supported", function)) : ERROR;
}

int set_logging(Component *c, bool on, size_t count, const char *const *categories) {
  if (!c) return ERROR;
  for (int status = OK; status <= ERROR; status++) {
    bool meant = count == 0;
    for (size_t i = 0; i < count; i++) meant |= !strcmp(categories[i], log_category(status));
    if (meant) c->muted = (c->muted & ~(1 << status)) | !on << status;
  }
  return OK;
}

/* Life cycle */

Component *component_create(const Component *blank, const char *name, const char *guid) {
  if (!name) name = "";
  Component *c = calloc(1, sizeof *c + strlen(name) + 1);
  if (!c) return NULL;
  *c = *blank;
  strcpy(c->name, name);
  c->instance.say = say;
  if (instance_create(&c->instance)) {
    if (guid && !strcmp(guid, model.guid)) return c;
    report(&c->instance, ERROR, "the GUID is not this FMU's");
  }
  component_free(c);
  return NULL;
}

void component_free(Component *c) {
  if (c) instance_destroy(&c->instance);
  free(c);
}

int component_reset(Component *c) {
  ONLY_IN(ANY_MODE, "reset");
  instance_reset(m);
  return OK;
}

int set_up(Component *c, bool has_tolerance, double tolerance, double start, bool has_stop, double stop) {
  ONLY_IN(INSTANTIATED, "set up the experiment");
  if (has_tolerance && tolerance > 0) m->state->tolerance = fmax(tolerance, 1e-14);
  m->values[TIME] = start;
  if (has_stop && isfinite(stop)) m->values[STOP_TIME] = stop;
  m->state->staleness = UNINITIALIZED;
  return OK;
}

int enter_initialization(Component *c) {
  ONLY_IN(INSTANTIATED, "enter initialisation");
  m->state->mode = INITIALIZING;
  return OK;
}

int exit_initialization(Component *c) {
  ONLY_IN(INITIALIZING, "exit initialisation");
  if (!bring_up_to_date(m)) return finish(m, false);
  if (m->other_solution[0]) report(m, WARNING, m->other_solution);
  m->state->mode = c->exchange ? IN_EVENT : STEPPING;
  m->state->staleness = EVENT_DUE;
  return finish(m, bring_up_to_date(m));
}

int terminate(Component *c) {
  ONLY_IN(RUNNING, "terminate");
  m->state->mode = TERMINATED;
  /* The end is known only now, so terminal() comes now. */
  if (model.stop_count && m->values[STOP_TIME] > m->values[TIME] && bring_up_to_date(m)) {
    m->values[STOP_TIME] = m->values[TIME];
    make_stale(m, INPUTS_MOVED);
  }
  return OK;
}

/* Values */

static inline bool exists(Instance *m, unsigned slot, Type type) {
  if (slot < (unsigned)model.slot_count && model.slots[slot].type == (char)type) return true;
  return fail(m, "no variable of this type has the value reference %u", slot);
}

static inline bool prepare_to_get(Instance *m) {
  /* Importers read start values before initialisation, and last values after an error. */
  return m->state->staleness == CURRENT || m->state->mode & (INSTANTIATED | FAILED) || bring_up_to_date(m);
}

static inline bool set(Instance *m, unsigned slot, Type type, double value) {
  if (!exists(m, slot, type)) return false;
  const Role role = model.slots[slot].role;
  const bool running = m->state->mode & RUNNING;
  const bool is_state = slot - model.states.first < (unsigned)model.states.count;
  const bool moves_state = is_state && m->state->mode & (IN_EVENT | CONTINUOUS);
  if ((role == COMPUTED || role == OUTPUT) && !moves_state)
    return fail(m, "value reference %u is computed, and cannot be set", slot);
  if (role == START_VALUE && running && !moves_state)
    return fail(m, "value reference %u can be set only before the first step", slot);
  if (!isfinite(value)) return fail(m, "value reference %u was set to %g", slot, value);
  for (int i = 0; !running && i < model.follower_count; i++)
    if (model.followers[i] == (int)slot) m->detached[i] = true;
  if (m->values[slot] == value) return true;
  m->values[slot] = value;
  make_stale(m, !running ? UNINITIALIZED : role == DISCRETE_INPUT ? EVENT_DUE : INPUTS_MOVED);
  return true;
}

/* `size` is that of one value: a double, an int, or FMI 3's bool. */
int get_values(Component *c, const unsigned *slots, size_t count, Type type, void *values, size_t size) {
  ONLY_IN(ANY_MODE, "get values");
  if (!prepare_to_get(m)) return finish(m, false);
  for (size_t i = 0; i < count; i++) {
    if (!exists(m, slots[i], type)) return finish(m, false);
    const double value = value_of(m, slots[i]);
    if (!isfinite(value) && model.slots[slots[i]].role == OUTPUT && m->state->mode & RUNNING)
      return finish(m, fail_not_finite(m, slots[i]));
    if (type == REAL) ((double *)values)[i] = value;
    else if (size == sizeof(int)) ((int *)values)[i] = (int)value;
    else ((bool *)values)[i] = value != 0;
  }
  return OK;
}

int set_values(Component *c, const unsigned *slots, size_t count, Type type, const void *values, size_t size) {
  ONLY_IN(CAN_SET, "set values");
  for (size_t i = 0; i < count; i++) {
    double value = type == REAL          ? ((const double *)values)[i]
                   : size == sizeof(int) ? ((const int *)values)[i]
                                         : ((const bool *)values)[i];
    if (!set(m, slots[i], type, type == BOOLEAN ? value != 0 : value)) return finish(m, false);
  }
  return OK;
}

/* A saved state is its size, the State block, and the delays' histories. */
static size_t size_of(const void *saved) { return *(const size_t *)saved; }
static State *state_in(const void *saved) { return (State *)((char *)saved + sizeof(double)); }

/* By central differences, with relations held and loops solved to rounding. */
int directional_derivative(Component *c, const unsigned *unknowns, size_t unknown_count, const unsigned *knowns,
                           size_t known_count, const double *seed, double *result) {
  ONLY_IN(INITIALIZING | RUNNING | TERMINATED, "get a directional derivative");
  double reach = INFINITY;
  if (!prepare_to_get(m)) return finish(m, false);
  for (size_t i = 0; i < unknown_count; i++) {
    if (!exists(m, unknowns[i], REAL)) return finish(m, false);
    result[i] = 0;
  }
  for (size_t i = 0; i < known_count; i++) {
    const int state = (int)knowns[i] - model.states.first;
    const bool is_state = state >= 0 && state < model.states.count;
    if (!exists(m, knowns[i], REAL)) return finish(m, false);
    if (!is_state && model.slots[knowns[i]].role != CONTINUOUS_INPUT)
      return finish(m, fail(m, "value reference %u is neither a state nor a continuous input", knowns[i]));
    const double size = fabs(m->values[knowns[i]]) + model.slots[knowns[i]].nominal;
    if (seed[i] != 0) reach = fmin(reach, 5e-6 * size / fabs(seed[i]));
  }
  if (!isfinite(reach)) return OK;
  void *saved = NULL;
  bool solved = get_state(c, &saved) == OK;
  for (int side = -1; solved && side <= 1; side += 2) {
    for (size_t i = 0; i < known_count; i++) m->values[knowns[i]] += side * reach * seed[i];
    m->state->tolerance = 1e-14;
    solved = evaluate(m, true);
    memset(m->group_is_current, 0, model.group_count * sizeof(bool));
    for (size_t i = 0; i < unknown_count; i++) result[i] += side * value_of(m, unknowns[i]) / (2 * reach);
    instance_restore(m, state_in(saved));
  }
  free(saved);
  return finish(m, solved);
}

/* Co-Simulation */

/* The derivatives hold for the next step alone. */
int set_input_derivatives(Component *c, const unsigned *slots, size_t count, const int *order, const double *values) {
  ONLY_IN(INSTANTIATED | INITIALIZING | STEPPING, "set input derivatives");
  for (size_t i = 0; i < count; i++) {
    if (!exists(m, slots[i], REAL)) return finish(m, false);
    if (model.slots[slots[i]].role != CONTINUOUS_INPUT || order[i] < 1 || order[i] > 2)
      return finish(m, fail(m, "only continuous inputs take derivatives, of order 1 or 2"));
    m->input_terms[3 * (slots[i] - model.inputs.first) + order[i]] = values[i];
    m->state->has_input_slopes = true;
  }
  return OK;
}

int do_step(Component *c, double time, double step) {
  ONLY_IN(STEPPING, "take a step");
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

/* Model Exchange */

int set_time_of(Component *c, double time) {
  ONLY_IN(INSTANTIATED | INITIALIZING | IN_EVENT | CONTINUOUS, "set the time");
  if (m->values[TIME] != time) make_stale(m, m->state->mode & RUNNING ? INPUTS_MOVED : UNINITIALIZED);
  m->values[TIME] = time;
  return OK;
}

int set_states(Component *c, const double *states, size_t count) {
  ONLY_IN(IN_EVENT | CONTINUOUS, "set the states");
  if (count != (size_t)model.states.count) return finish(m, fail(m, "there are %d states", model.states.count));
  if (count) memcpy(m->values + model.states.first, states, count * sizeof *states);
  make_stale(m, INPUTS_MOVED);
  return OK;
}

int get_vector(Component *c, Vector which, double *values, size_t count) {
  ONLY_IN(ANY_MODE, "get a vector");
  const int size = which == INDICATORS ? model.switches.count : model.states.count;
  const int first = which == INDICATORS ? model.first_indicator : which == DERIVATIVES ? model.rates.target : model.states.first;
  /* The states need no evaluation, unless an event or initialisation is about to change them. */
  const bool known = which == NOMINALS || (which == STATES && m->state->mode == CONTINUOUS);
  if (count != (size_t)size) return finish(m, fail(m, "the vector has %d elements", size));
  if (!known && !prepare_to_get(m)) return finish(m, false);
  for (int i = 0; i < size; i++) values[i] = which == NOMINALS ? model.state_nominal[i] : value_of(m, first + i);
  return OK;
}

/* In Model Exchange, the importer's steps are all that a delay can remember. */
static void warn_of_long_steps(Component *c) {
  Instance *m = &c->instance;
  int worst;
  if (c->warned_of_delay || delay_error(m, &worst) * m->state->tolerance < 1e-3) return;
  c->warned_of_delay = true;
  fail(m, "%s: the solver's steps are too long for this delay. Shorten them, or use Co-Simulation", model.delay_places[worst]);
  report(m, WARNING, m->error);
}

int complete_step(Component *c, bool *event_due) {
  ONLY_IN(CONTINUOUS, "complete a step");
  if (!bring_up_to_date(m)) return finish(m, m->recoverable = false);
  *event_due = event_is_due(m);
  warn_of_long_steps(c);
  if (!*event_due) release_switches(m);
  return finish(m, record_signals(m, false) && (*event_due || accept_values(m)));
}

int enter_event_mode(Component *c) {
  ONLY_IN(IN_EVENT | CONTINUOUS, "enter event mode");
  if (m->state->mode == IN_EVENT) return OK;
  if (!bring_up_to_date(m)) return finish(m, m->recoverable = false);
  if (!record_signals(m, false)) return finish(m, false);
  remember_continuous(m);
  m->state->mode = IN_EVENT;
  return OK;
}

int update_discrete_states(Component *c) {
  ONLY_IN(IN_EVENT, "update discrete states");
  make_stale(m, event_is_due(m) || only_time_event_is_due(m) ? EVENT_DUE : INPUTS_MOVED);
  return finish(m, bring_up_to_date(m));
}

int enter_continuous_mode(Component *c) {
  ONLY_IN(IN_EVENT, "enter continuous-time mode");
  if (!bring_up_to_date(m)) return finish(m, false);
  m->state->mode = CONTINUOUS;
  return OK;
}

/* Saved states. Serialised, one is the GUID followed by the State block and the histories. */

static bool make_room(Instance *m, size_t size, void **saved) {
  void *room = *saved && size_of(*saved) == size ? *saved : realloc(*saved, sizeof(double) + size);
  if (!room) return fail(m, "out of memory");
  *(size_t *)(*saved = room) = size;
  return true;
}

int get_state(Component *c, void **saved) {
  ONLY_IN(ANY_MODE, "get the state");
  if (!make_room(m, m->state_size + histories_size(m), saved)) return finish(m, false);
  memcpy(state_in(*saved), m->state, m->state_size);
  save_histories(m, (char *)state_in(*saved) + m->state_size);
  return OK;
}

int set_state(Component *c, const void *saved) {
  ONLY_IN(ANY_MODE, "set the state");
  if (!saved) return finish(m, fail(m, "no state was given"));
  const int given = m->state->warnings;
  instance_restore(m, state_in(saved));
  if (given > m->state->warnings) { /* cosim's importer reads this sentence */
    fail(m, "An earlier state was restored. Warnings that no longer stand: %d", given - m->state->warnings);
    report(m, WARNING, m->error);
  }
  return finish(m, restore_histories(m, (char *)state_in(saved) + m->state_size));
}

int free_state(void **saved) {
  if (saved) free(*saved), *saved = NULL;
  return OK;
}

int serialized_size(Component *c, const void *saved, size_t *size) {
  if (!c || !saved) return ERROR;
  *size = strlen(model.guid) + size_of(saved);
  return OK;
}

int serialize(Component *c, const void *saved, void *bytes, size_t size) {
  ONLY_IN(ANY_MODE, "serialise a state");
  const size_t header = strlen(model.guid);
  if (!saved || size < header + size_of(saved)) return finish(m, fail(m, "there is no state, or no room for it"));
  memcpy(bytes, model.guid, header);
  memcpy((char *)bytes + header, state_in(saved), size_of(saved));
  return OK;
}

int deserialize(Component *c, const void *bytes, size_t size, void **saved) {
  ONLY_IN(ANY_MODE, "deserialise a state");
  const size_t header = strlen(model.guid), fixed = header + m->state_size;
  if (size < fixed || memcmp(bytes, model.guid, header) || !histories_fit((const char *)bytes + fixed, size - fixed))
    return finish(m, fail(m, "these bytes are not a state of this FMU"));
  if (!make_room(m, size - header, saved)) return finish(m, false);
  memcpy(state_in(*saved), (const char *)bytes + header, size - header);
  return OK;
}

/* The model at one instant: initialisation, evaluation, assertions and events. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "instance.h"

#define EVENT_ITERATIONS (100 + 10 * model.switches.count + model.discrete_memory_count)
#define LONG_STUCK 4 /* steps */
#define ON_THE_EDGE 1e-5

static void assign(Instance *m, Assignment assignment) {
  assignment.run(m->values, m->values + assignment.target);
}

static const double *live_switches(const Instance *m) {
  return m->values + model.rates.target + model.states.count;
}

static const double *live_memory(const Instance *m) {
  return live_switches(m) + model.switches.count;
}

static int first_difference(const double *a, const double *b, int count) {
  for (int i = 0; i < count; i++)
    if (a[i] != b[i] && !(isnan(a[i]) && isnan(b[i]))) return i;
  return -1;
}

static bool is_on_the_edge(const Instance *m, int i) {
  const Assignment *indicators = &model.groups[model.group_count - 1];
  indicators->run(m->values, m->values + indicators->target);
  return fabs(m->values[model.first_indicator + i]) < ON_THE_EDGE;
}

static bool switch_differs(const Instance *m, int i) {
  if (first_difference(m->values + model.switches.first + i, live_switches(m) + i, 1) < 0) return false;
  return !(m->sticks[i] && is_on_the_edge(m, i));
}

static int changed_switch(const Instance *m) {
  for (int i = 0; i < model.switches.count; i++)
    if (switch_differs(m, i)) return i;
  return -1;
}

static bool memory_changed(const Instance *m) {
  const double *memory = m->values + model.memory.first;
  return first_difference(memory, live_memory(m), model.discrete_memory_count) >= 0;
}

static void write_message(Instance *m, const Checks *checks, int index) {
  const double *number = m->scratch;
  size_t length = 0;
  checks->printed(m->values, m->scratch);
  for (int i = 0; i < index; i++)
    for (const char *c = checks->messages[i]; *c; c++) number += *c == NUMBER_PLACEHOLDER;
  for (const char *c = checks->messages[index]; *c && length < sizeof m->error - 32; c++) {
    if (*c == NUMBER_PLACEHOLDER) length += snprintf(m->error + length, 32, "%g", *number++);
    else m->error[length++] = *c;
  }
  m->error[length] = '\0';
}

/* `warned` remembers the warnings that stand, so that each is given once; it may be NULL. */
static bool check(Instance *m, const Checks *checks, double *warned) {
  if (checks->count) checks->holds(m->values, m->scratch);
  for (int i = 0; i < checks->count; i++) {
    bool violated = m->scratch[i] == 0, known = warned && warned[i];
    if (warned) warned[i] = violated;
    if (!violated || known) continue;
    write_message(m, checks, i);
    if (checks->level[i] == LEVEL_ERROR) return false;
    m->state->ended |= checks->level[i] == LEVEL_TERMINATION;
    m->say(m, checks->level[i], m->error);
    checks->holds(m->values, m->scratch);
  }
  return true;
}

bool evaluate(Instance *m, bool careful) {
  if (model.delays.count) look_back(m);
  for (int i = 0; i < model.loop_count; i++)
    if (!solve_loop(m, i, careful)) return false;
  assign(m, model.rates);
  return true;
}

/* After a change of structure, neither hoisted terms nor Jacobians hold. */
static bool evaluate_afresh(Instance *m) {
  assign(m, model.constants);
  for (int i = 0; i < model.loop_count; i++) *m->loops[i].contraction = 0;
  m->state->has_state_jacobian = false;
  return evaluate(m, true);
}

static bool other_value_fits(Instance *m, int i) {
  State *kept = malloc(m->state_size);
  if (!kept) return false;
  memcpy(kept, m->state, m->state_size);
  const double other = m->values[model.switches.first + i] = live_switches(m)[i];
  const bool fits = evaluate_afresh(m) && live_switches(m)[i] == other && !is_on_the_edge(m, i);
  instance_restore(m, kept);
  free(kept);
  return fits;
}

/* A switch that sticks can hold itself on the edge for ever, as in `if y > top then y = top`.
 * Only a trial shows that the contradiction is over. */
static int freed_switch(Instance *m) {
  for (int i = 0; i < model.switches.count; i++)
    if (m->sticks[i] > 1 && m->values[model.switches.first + i] != live_switches(m)[i] && other_value_fits(m, i)) return i;
  return -1;
}

bool event_is_due(Instance *m) {
  return changed_switch(m) >= 0 || memory_changed(m) || (model.delays.count && jump_is_due(m)) || freed_switch(m) >= 0;
}

bool only_time_event_is_due(Instance *m) {
  for (int i = 0; i < model.switches.count; i++)
    if (!model.switch_is_timed[i] && switch_differs(m, i)) return false;
  return m->state->next_stop - m->values[TIME] <= time_margin(m->values[TIME]) && freed_switch(m) < 0;
}

static void find_next_stop(Instance *m) {
  double next = model.delays.count ? next_jump(m) : INFINITY;
  if (model.stop_count) model.stops(m->values, m->scratch);
  for (int i = 0; i < model.stop_count; i++)
    if (m->scratch[i] > m->values[TIME] && m->scratch[i] < next) next = m->scratch[i];
  m->state->next_stop = next;
}

const char *last_switch(const Instance *m) {
  int index = changed_switch(m);
  return index < 0 ? "a discrete variable" : model.switch_places[index];
}

void remember_continuous(Instance *m) {
  for (int i = model.discrete_memory_count; i < model.memory.count; i++)
    m->values[model.memory.first + i] = live_memory(m)[i];
}

bool fail_not_finite(Instance *m, int slot) {
  const Origin *first = NULL, *asked = NULL;
  for (const Origin *origin = model.origins; origin->place && !asked; origin++) {
    if (!first && !isfinite(value_of(m, origin->slot))) first = origin;
    if (origin->slot == slot) asked = origin;
  }
  return first ? fail(m, "%s is not finite", first->place) : fail(m, "value reference %d is not finite", slot);
}

bool accept_values(Instance *m) {
  if (!check(m, &model.checks, m->warned)) return false;
  for (int i = 0; i < model.memory.count; i++) m->values[model.memory.first + i] = live_memory(m)[i];
  if (m->state->next_stop - m->values[TIME] <= time_margin(m->values[TIME])) find_next_stop(m);
  return true;
}

static void stick(Instance *m, int i) { m->sticks[i] = m->flips[i] > 2 && is_on_the_edge(m, i); }

/* Where switches go round in a circle, as those of diodes or of friction can, one changes at a
 * time, in no order. One that comes back only by a hair sticks to its value. */
static bool flip_switches(Instance *m, int pass) {
  int differing = 0, circling = false;
  for (int i = 0; i < model.switches.count; i++) {
    if (switch_differs(m, i)) stick(m, i);
    differing += switch_differs(m, i), circling |= m->flips[i] > 2;
  }
  int chosen = differing ? ((pass * pass * 2654435761u + pass * 40503u) >> 13) % differing : 0;
  for (int i = 0; i < model.switches.count; i++) {
    if (!switch_differs(m, i) || (circling && chosen--)) continue;
    m->flips[i]++;
    m->values[model.switches.first + i] = live_switches(m)[i];
  }
  return differing;
}

/* Rounding is over after a step. A switch that still sticks has no value that fits. */
void release_switches(Instance *m) {
  for (int i = 0; i < model.switches.count; i++) {
    if (!m->sticks[i]) continue;
    const bool fits = m->values[model.switches.first + i] == live_switches(m)[i];
    m->sticks[i] = !fits && is_on_the_edge(m, i) ? m->sticks[i] + 1 : 0;
    if (m->sticks[i] < LONG_STUCK || m->state->has_stuck) continue;
    m->state->has_stuck = true;
    fail(m, "%s: this condition contradicts itself, and keeps its last value. Other tools may choose the other", model.switch_places[i]);
    m->say(m, LEVEL_WARNING, m->error);
  }
}

/* An assertion on the inputs says more than the loop that they broke. */
static bool blame_assertion(Instance *m) {
  const Checks *checks = &model.checks;
  if (checks->count) checks->holds(m->values, m->scratch);
  for (int i = 0; i < checks->count; i++)
    if (m->scratch[i] == 0 && checks->level[i] == LEVEL_ERROR) return write_message(m, checks, i), false;
  return false;
}

bool handle_event(Instance *m) {
  double *states = m->values + model.states.first;
  const char *culprit = "";
  memset(m->flips, 0, model.switches.count * sizeof(int));
  for (int iteration = 0; iteration < EVENT_ITERATIONS; iteration++) {
    m->may_jump = true;
    const bool solved = evaluate_afresh(m);
    if (!solved) m->jumped = NULL;
    report_jump(m);
    if (!solved) return blame_assertion(m);
    const int freed = changed_switch(m) < 0 ? freed_switch(m) : -1;
    if (freed >= 0) m->sticks[freed] = 0;
    culprit = last_switch(m);
    if (flip_switches(m, iteration)) continue;
    if (model.delays.count && jump_is_due(m)) {
      pass_jumps(m);
      continue;
    }
    double *after = m->step_work;
    model.reinit(m->values, after);
    const bool moved = first_difference(states, after, model.states.count) >= 0;
    const bool again = moved || memory_changed(m);
    if (!accept_values(m)) return false;
    if (moved) { /* from now on, pre() of a state is its new value */
      memcpy(states, after, model.states.count * sizeof(double));
      if (!evaluate_afresh(m)) return false;
      remember_continuous(m);
    }
    if (again) continue;
    if (!record_signals(m, true)) return false;
    if (model.delays.count && jump_is_due(m)) continue; /* a delay of zero */
    find_next_stop(m);
    return true;
  }
  return fail(m, "an event does not settle: %s keeps changing", culprit);
}

/* Each pass settles one more link of a chain of followers. */
static void follow_parameters(Instance *m) {
  bool moved = true;
  for (int pass = 0; moved && pass < model.follower_count; pass++) {
    moved = false;
    model.followed(m->values, m->scratch);
    for (int i = 0; i < model.follower_count; i++) {
      if (m->detached[i] || m->values[model.followers[i]] == m->scratch[i]) continue;
      m->values[model.followers[i]] = m->scratch[i];
      moved = true;
    }
  }
}

static bool initialize(Instance *m) {
  follow_parameters(m);
  if (!check(m, &model.parameter_checks, NULL)) return false;
  m->state->ended = false;
  if (!solve_initial_loops(m) || !check(m, &model.initial_checks, NULL) || !start_delays(m)) return false;
  model.start.run(m->values, m->scratch);
  memcpy(m->values + model.start.target, m->scratch, model.start.count * sizeof(double));
  for (int i = 0; i < model.states.count; i++)
    if (!isfinite(m->values[model.states.first + i]))
      return fail(m, "the initial value of %s is not finite", model.state_names[i]);
  return evaluate_afresh(m);
}

bool bring_up_to_date(Instance *m) {
  Staleness staleness = m->state->staleness;
  if (staleness == CURRENT) return true;
  memset(m->group_is_current, 0, model.group_count * sizeof(bool));
  bool done;
  if (staleness == UNINITIALIZED) done = initialize(m);
  else if (staleness == INPUTS_MOVED && m->state->mode == CONTINUOUS) m->recoverable = !(done = evaluate(m, true));
  else if (staleness == INPUTS_MOVED && evaluate(m, true) && !event_is_due(m)) done = record_signals(m, true);
  else done = handle_event(m);
  if (done) m->state->staleness = CURRENT;
  return done;
}

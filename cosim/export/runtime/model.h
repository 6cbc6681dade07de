/* What the generated code tells the runtime about one model.
 *
 * All values live in one array of doubles, and a variable's value reference is its slot there. */
#ifndef MODEL_H
#define MODEL_H

#include "names.h"

enum { TIME, STOP_TIME, HOMOTOPY }; /* the first slots */
#define NUMBER_PLACEHOLDER '\001'

typedef void (*Routine)(const double *values, double *out);

/* A routine, and the consecutive slots that it fills. */
typedef struct {
  Routine run;
  int target, count;
} Assignment;

typedef struct {
  int first, count;
} Span;

/* A square sparsity pattern, by columns. */
typedef struct {
  int size;
  const int *column_start, *row;
} Pattern;

/* Equations that Newton's method solves for the slots from `first` on. */
typedef struct {
  int first;
  const double *nominal;
  Routine guess;      /* only initial loops have one; the others start from their last solution */
  Assignment prepare; /* the terms that do not change while iterating */
  Routine residual, jacobian;
  Pattern pattern;
  const char *label;
  const char *const *names; /* of the unknowns, in initial loops */
} Loop;

typedef enum { LEVEL_ERROR, LEVEL_WARNING, LEVEL_TERMINATION } Level;

typedef struct {
  int count;
  Routine holds, printed;
  const char *const *messages;
  const char *level;
} Checks;

typedef enum { HIDDEN, REAL, INTEGER, BOOLEAN } Type;
typedef enum { COMPUTED, OUTPUT, START_VALUE, CONTINUOUS_INPUT, DISCRETE_INPUT } Role;

typedef struct {
  char type, role;
  int group; /* the group that computes it when it is read, or -1 */
  double start, nominal;
} Slot;

/* The equation that a variable comes from. */
typedef struct {
  int slot;
  const char *place; /* file, line and the variable's name */
} Origin;

typedef struct {
  const char *guid;
  double tolerance;
  const Slot *slots;
  int slot_count;
  int kept_count;    /* the slots after these belong to groups, and are not part of the state */
  int scratch_count; /* the most results of any routine */

  Span inputs, states;
  Span switches; /* relations, held between events */
  Span memory;   /* pre() values, the discrete ones first */
  int discrete_memory_count;
  const char *const *state_names;
  const double *state_nominal;
  Pattern state_pattern;
  const char *const *switch_places;
  const char *switch_is_timed; /* whether it changes only at stops */
  Routine stops;               /* instants ahead that no step may pass over */
  int stop_count;
  Span delays;           /* the delayed values */
  Routine lags;          /* each delay's length, and then each one's limit */
  Routine first_signals; /* what the delays hold before the start */
  const double *delay_nominal;
  const char *const *delay_places;
  const int *followers; /* parameters that follow others unless they have been set themselves */
  Routine followed;     /* the values that they then take */
  int follower_count;
  int has_homotopy;
  int first_indicator;   /* the slots of the switches' event indicators */
  const Origin *origins; /* in the order of solving */

  const Loop *loops; /* those of a step, then the initial ones */
  int loop_count, initial_loop_count;
  Assignment start;     /* all that initialisation decides */
  Assignment constants; /* terms that change only at events */
  Assignment rates;     /* derivatives, live switches, variables under pre(), and signals to delay */
  Routine reinit;       /* the states after an event */
  const Assignment *groups; /* the last is that of the event indicators */
  int group_count;
  Checks parameter_checks, initial_checks, checks;
} Model;

extern const Model model;

#endif

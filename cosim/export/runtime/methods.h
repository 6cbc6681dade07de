/* The Runge-Kutta methods. In each, the last stage is the new state. */
#ifndef METHODS_H
#define METHODS_H

#include "instance.h"

typedef struct {
  int stages;
  int error_order;   /* the estimate shrinks as the step to this power */
  double diagonal;   /* 0 for an explicit method */
  double c[MAX_STAGES], a[MAX_STAGES][MAX_STAGES], error[MAX_STAGES];
} Method;

enum { CHEAP, ACCURATE, STIFF };

/* The cheap method's estimate vanishes when the step equals a time constant, which is common.
 * This second one, from the midpoint rule, is of the same size and has no such blind spot. */
static const double cheap_cross_check[] = {1. / 36, -1. / 12, 1. / 18};

/* Stage 0 is the derivative at the start of the step. */
static const Method methods[] = {
    /* Bogacki and Shampine, 3(2) */
    [CHEAP] = {4, 3, 0,
               {0, 1. / 2, 3. / 4, 1},
               {{0}, {1. / 2}, {0, 3. / 4}, {2. / 9, 1. / 3, 4. / 9}},
               {-5. / 72, 1. / 12, 1. / 9, -1. / 8}},
    /* Dormand and Prince, 5(4) */
    [ACCURATE] = {7, 5, 0,
                  {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1},
                  {{0},
                   {1. / 5},
                   {3. / 40, 9. / 40},
                   {44. / 45, -56. / 15, 32. / 9},
                   {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
                   {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
                   {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84}},
                  {71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40}},
    /* Hairer and Wanner's L-stable SDIRK, 4(3) */
    [STIFF] = {6, 4, 1. / 4,
               {0, 1. / 4, 3. / 4, 11. / 20, 1. / 2, 1},
               {{0},
                {0},
                {0, 1. / 2},
                {0, 17. / 50, -1. / 25},
                {0, 371. / 1360, -137. / 2720, 15. / 544},
                {0, 25. / 24, -49. / 48, 125. / 16, -85. / 12}},
               {0, -3. / 16, -27. / 32, 25. / 32, 0, 1. / 4}},
};

#endif

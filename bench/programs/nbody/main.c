#include "common.h"
#include <math.h>
typedef struct { double x, y, z, vx, vy, vz, mass; } Body;
enum { COUNT = 5 };
static const double step = 0.01;
static void attract(Body *a, Body *b) {
  double dx = a->x - b->x, dy = a->y - b->y, dz = a->z - b->z, squared = dx * dx + dy * dy + dz * dz;
  double scale = step / (squared * sqrt(squared)), on_a = b->mass * scale, on_b = a->mass * scale;
  a->vx -= dx * on_a; a->vy -= dy * on_a; a->vz -= dz * on_a;
  b->vx += dx * on_b; b->vy += dy * on_b; b->vz += dz * on_b;
}
static double energy(Body *bodies) {
  double total = 0;
  for (Body *a = bodies; a < bodies + COUNT; a++) {
    total += 0.5 * a->mass * (a->vx * a->vx + a->vy * a->vy + a->vz * a->vz);
    for (Body *b = a + 1; b < bodies + COUNT; b++) {
      double dx = a->x - b->x, dy = a->y - b->y, dz = a->z - b->z;
      total -= a->mass * b->mass / sqrt(dx * dx + dy * dy + dz * dz);
    }
  }
  return total;
}
static I run(I n) {
  Body bodies[COUNT] = { { .mass = 40 } };
  for (int i = 1; i < COUNT; i++) { double r = 5 * i; bodies[i] = (Body){ r, 0, 0.1, 0, sqrt(40 / r), 0, 0.01 / r }; }
  for (; n != 0; n--) {
    for (int i = 0; i < COUNT; i++) for (int j = i + 1; j < COUNT; j++) attract(bodies + i, bodies + j);
    for (Body *b = bodies; b < bodies + COUNT; b++) { b->x += step * b->vx; b->y += step * b->vy; b->z += step * b->vz; }
  }
  return energy(bodies) * 1e9;
}

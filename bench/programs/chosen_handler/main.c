#include "common.h"
/* A consumer is a callback that says whether to go on. The last keeps what it gets for later. */
typedef struct { I result, count, pending[100]; } State;
static bool summing(State *s, I x) { s->result += x; return true; }
static bool largest(State *s, I x) { if (x > s->result) s->result = x; return true; }
static bool first_large(State *s, I x) { if (x > 1000) s->result = x; return x <= 1000; }
static bool backwards(State *s, I x) { s->pending[s->count++] = x; return true; }
static bool (*const consumers[])(State *, I) = { summing, largest, first_large, backwards };
static I run(I n) {
  I seed = 0; State s;
  for (I round = 0; round < n; round++) {
    bool (*emit)(State *, I) = consumers[seed % 4];
    s.result = s.count = 0;
    for (I i = 0; i < 100 && emit(&s, (seed + i * i) % 1009); i++) {}
    while (s.count > 0) s.result = (s.result * 31 + s.pending[--s.count]) % 1000003;
    seed = (seed + round + s.result) % 1000003;
  }
  return seed;
}

#include "common.h"
/* The scope is a list of stack frames, the register a global, and an exception a false result. */
typedef enum { LITERAL, VARIABLE, ADD, MULTIPLY, REMAINDER, BIND, LOAD, STORE, RECOVER, TIMES } Kind;
typedef struct E { Kind kind; I n; const struct E *a, *b; } E;
typedef struct S { I value; const struct S *up; } S;
static I reg = 1;
static bool eval(const E *e, const S *s, I *out) {
  I x, y;
  switch (e->kind) {
  case LITERAL: *out = e->n; return true;
  case VARIABLE: for (x = e->n; s && x; x--) s = s->up; return s && (*out = s->value, true);
  case ADD: return eval(e->a, s, &x) && eval(e->b, s, &y) && (*out = x + y, true);
  case MULTIPLY: return eval(e->a, s, &x) && eval(e->b, s, &y) && (*out = x * y, true);
  case REMAINDER: return eval(e->a, s, &x) && eval(e->b, s, &y) && y != 0 && (*out = x % y, true);
  case BIND: return eval(e->a, s, &x) && eval(e->b, &(S){ x, s }, out);
  case LOAD: *out = reg; return true;
  case STORE: return eval(e->a, s, out) && (reg = *out, true);
  case RECOVER: return eval(e->a, s, out) || eval(e->b, s, out);
  case TIMES:
    if (!eval(e->a, s, &x)) return false;
    for (I i = 0; i < x; i++) if (!eval(e->b, &(S){ i, s }, &y)) return false;
    *out = reg; return true;
  }
}
#define LEAF(kind, n) &(E){ kind, n, 0, 0 }
#define NODE(kind, a, b) &(E){ kind, 0, a, b }
static I run(I n) {
  E *load = LEAF(LOAD, 0), *last = LEAF(VARIABLE, 0);
  E *risky = NODE(RECOVER, NODE(REMAINDER, load, last), NODE(ADD, LEAF(VARIABLE, 1), LEAF(LITERAL, 1)));
  E *sum = NODE(ADD, NODE(MULTIPLY, load, LEAF(LITERAL, 31)), risky);
  E *step = NODE(STORE, NODE(REMAINDER, sum, LEAF(LITERAL, 1000003)), 0);
  E *program = NODE(TIMES, LEAF(LITERAL, n), NODE(BIND, NODE(REMAINDER, last, LEAF(LITERAL, 7)), step));
  I result; return eval(program, 0, &result) ? result : -1;
}

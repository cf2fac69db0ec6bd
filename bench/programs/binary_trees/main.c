#include "common.h"
/* Nodes come from an arena, which is rewound after each tree. */
typedef struct T { struct T *l; I label; struct T *r; } T;
static T *arena;
static T *build(I label, I depth) {
  T *t = arena++; t->label = label;
  t->l = depth ? build(2 * label, depth - 1) : 0;
  t->r = depth ? build(2 * label + 1, depth - 1) : 0;
  return t;
}
static I check(T *t) { return t ? check(t->l) + t->label + check(t->r) : 0; }
static I run(I n) {
  arena = malloc(sizeof(T) << (n + 2));
  T *lasting = build(1, n), *mark = arena; I total = 0;
  for (I depth = 4; depth <= n; depth += 4)
    for (I i = 0; i < (I)1 << (n - depth + 4); i++) { total += check(build(i, depth)); arena = mark; }
  return total + check(lasting);
}

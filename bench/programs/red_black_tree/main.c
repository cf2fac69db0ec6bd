#include "common.h"
/* Okasaki's rotations, in place. */
typedef struct T { struct T *l, *r; I key, value; bool red; } T;
static bool red(T *t) { return t && t->red; }
static T *rebuild(T *x, T *y, T *z, T *b, T *c) {
  x->r = b; z->l = c; y->l = x; y->r = z; x->red = z->red = false; y->red = true; return y;
}
static T *descend(I key, I value, T *t) {
  if (!t) { t = malloc(sizeof *t); *t = (T){ 0, 0, key, value, true }; return t; }
  if (key < t->key) {
    T *c = t->l = descend(key, value, t->l);
    if (t->red || !c->red) return t;
    if (red(c->l)) return rebuild(c->l, c, t, c->l->r, c->r);
    if (red(c->r)) return rebuild(c, c->r, t, c->r->l, c->r->r);
  } else if (key > t->key) {
    T *c = t->r = descend(key, value, t->r);
    if (t->red || !c->red) return t;
    if (red(c->l)) return rebuild(t, c->l, c, c->l->l, c->l->r);
    if (red(c->r)) return rebuild(t, c, c->r, c->l, c->r->l);
  } else t->value = value;
  return t;
}
static I total(I depth, T *t) { return t ? total(depth + 1, t->l) + depth * t->value + total(depth + 1, t->r) : 0; }
static I run(I n) {
  T *t = 0;
  for (; n != 0; n--) { t = descend(n * 7919 % 1000003, n, t); t->red = false; }
  return total(1, t);
}

#include "common.h"
/* Each generator is its loop's variables. */
static I run(I n) {
  I total = 0, a = 0, b = 1;
  for (I i = 0; i < n; i++) { total += i * i % 1009 * a; I c = (a + b) % 1009; a = b; b = c; }
  return total;
}

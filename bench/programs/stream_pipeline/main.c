#include "common.h"
static I run(I n) {
  I total = 0;
  for (I i = 0; i < n; i++) { I x = i * i % 1009; if (x % 2 == 0) total += x; }
  return total;
}

#include "common.h"
/* Insertion sorts each run of eight, and then runs are merged back and forth. */
static I least(I a, I b) { return a < b ? a : b; }
static I *sort(I *from, I *to, I n) {
  for (I i = 0; i < n; i++) { I x = from[i], j = i; for (; j % 8 && from[j - 1] > x; j--) from[j] = from[j - 1]; from[j] = x; }
  for (I width = 8; width < n; width *= 2) {
    for (I k = 0; k < n;) {
      I i = k, middle = least(k + width, n), j = middle, end = least(middle + width, n);
      while (i < middle && j < end) to[k++] = from[i] <= from[j] ? from[i++] : from[j++];
      while (i < middle) to[k++] = from[i++];
      while (j < end) to[k++] = from[j++];
    }
    I *merged = to; to = from; from = merged;
  }
  return from;
}
static I run(I n) {
  I *numbers = malloc(2 * n * sizeof(I)), seed = 1, hash = 0;
  for (I i = 0; i < n; i++) numbers[i] = seed = seed * 48271 % 2147483647;
  numbers = sort(numbers, numbers + n, n);
  for (I i = 0; i < n; i++) hash = (hash * 31 + numbers[i]) % 1000000007;
  return hash;
}

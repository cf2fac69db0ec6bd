#include "common.h"
/* Linear probing in a table that is at most half full. A free slot has the count 0. */
typedef struct { I key, count; } Slot;
static Slot *locate(Slot *table, I size, I key) {
  for (I i = key * 2654435761 >> 16;; i++) { Slot *s = &table[i & (size - 1)]; if (!s->count || s->key == key) return s; }
}
static I run(I n) {
  I size = 8, used = 0, seed = 1, total = 0; Slot *table = calloc(size, sizeof *table);
  for (; n != 0; n--) {
    if (2 * used >= size) {
      Slot *larger = calloc(2 * size, sizeof *larger);
      for (I i = 0; i < size; i++) if (table[i].count) *locate(larger, 2 * size, table[i].key) = table[i];
      free(table); table = larger; size *= 2;
    }
    seed = seed * 48271 % 2147483647;
    Slot *s = locate(table, size, seed % 100000);
    s->key = seed % 100000; used += s->count++ == 0;
  }
  for (I i = 0; i < size; i++) total += table[i].key * table[i].count * table[i].count;
  return total;
}

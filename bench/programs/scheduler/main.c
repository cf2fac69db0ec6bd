#include "common.h"
/* A task is its loop counter, and the queue is a ring. */
typedef struct { I id, turn; } Task;
static Task ring[128]; static unsigned head, tail;
static I checksum;
static void resume(Task t, I turns) {
  if (t.turn == turns) return;
  checksum = (checksum * 31 + t.id + t.turn) % 1000000007;
  ring[tail++ % 128] = (Task){ t.id, t.turn + 1 };
}
static I run(I n) {
  /* The task with id -1 spawns the others; its turn is the next id. */
  ring[tail++] = (Task){ -1, 0 };
  while (head != tail) {
    Task t = ring[head++ % 128];
    if (t.id >= 0) resume(t, n);
    else if (t.turn < 100) { ring[tail++ % 128] = (Task){ -1, t.turn + 1 }; resume((Task){ t.turn, 0 }, n); }
  }
  return checksum;
}

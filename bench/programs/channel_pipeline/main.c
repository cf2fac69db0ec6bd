#include "common.h"
/* Task t is a state machine that receives from channel t - 1 and sends to channel t. */
enum { SINK = 9 };
typedef struct { I left, value; bool sends_next; } Task;
static Task tasks[SINK + 1]; static bool waiting[SINK];
static int ring[16]; static unsigned head, tail;
static I total;
static void deliver(int c) {
  Task *from = &tasks[c], *to = from + 1;
  if (c + 1 == SINK) { total += from->value; to->left--; }
  else { to->value = (from->value * 3 + c) % 1009; to->sends_next = true; }
  from->left--;
  if (c == 0) from->value++; else from->sends_next = false;
}
static void resume(int t) {
  while (tasks[t].left > 0) {
    int c = tasks[t].sends_next ? t : t - 1, other = tasks[t].sends_next ? t + 1 : t - 1;
    if (!waiting[c]) { waiting[c] = true; return; }
    waiting[c] = false; deliver(c); ring[tail++ % 16] = other;
  }
}
static I run(I n) {
  for (int t = 0; t <= SINK; t++) { tasks[t] = (Task){ n, 0, t == 0 }; ring[tail++] = t; }
  while (head != tail) resume(ring[head++ % 16]);
  return total;
}

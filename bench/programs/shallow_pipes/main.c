#include "common.h"
/* The producer's and the consumer's loops are one. */
static I run(I n) { I sum = 0; for (I i = 0; i < n; i++) sum += i * i % 1009; return sum; }

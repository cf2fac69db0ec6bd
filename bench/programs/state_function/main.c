#include "common.h"
static I run(I n) { I s = 1; for (; n != 0; n--) s = (s * 31 + n) % 1000003; return s; }

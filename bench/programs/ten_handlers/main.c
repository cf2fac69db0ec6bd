#include "common.h"
static I run(I n) {
  I checksum = 0;
  for (I i = 0; i < n; i++) checksum = (checksum * 31 + i) % 1000003;
  for (I answer = 0; answer < 10; answer++) checksum += answer;
  return checksum;
}

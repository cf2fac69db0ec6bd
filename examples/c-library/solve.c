/* Calls the METL library in coins.me. */

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "coins.h"

int main(void) {
    const int64_t values[] = {25, 10, 4};
    const size_t kinds = sizeof values / sizeof *values;
    const int64_t amount = 83;

    char *price = coins_describe("cents", amount);
    printf("%s can be paid in %" PRId64 " ways, such as", price, coins_ways(values, kinds, amount));
    free(price);

    size_t count;
    int64_t *coins = coins_change(values, kinds, amount, &count);
    for (size_t at = 0; at < count; at++) {
        printf(" %" PRId64, coins[at]);
    }
    free(coins);
    printf("\n");
    return 0;
}

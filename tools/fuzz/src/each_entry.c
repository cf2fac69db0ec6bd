/* Runs every entry of an executable in a fork of its own, which is far cheaper than an exec.
   Both streams go to standard output, and each run is followed by \1, its status and \2. */

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SECONDS = 2, OUTPUT_BYTES = 4 << 20, MEMORY_BYTES = 1 << 30 };

static void limit(int resource, rlim_t most) {
    setrlimit(resource, &(struct rlimit){most, most});
}

__attribute__((constructor)) static void each_entry(void) {
    int entries = atoi(getenv("EFFC_ENTRIES"));
    dup2(STDOUT_FILENO, STDERR_FILENO);
    limit(RLIMIT_CORE, 0);
    for (int entry = 0; entry < entries; entry++) {
        if (fork() == 0) {
            char number[16];
            snprintf(number, sizeof number, "%d", entry);
            setenv("EFFC_ENTRY", number, 1);
            limit(RLIMIT_CPU, SECONDS);
            limit(RLIMIT_AS, MEMORY_BYTES);
            limit(RLIMIT_FSIZE, lseek(STDOUT_FILENO, 0, SEEK_CUR) + OUTPUT_BYTES);
            return;
        }
        int status;
        wait(&status);
        dprintf(STDOUT_FILENO, "\1%d\2", WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));
    }
    _exit(0);
}

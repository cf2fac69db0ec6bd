/* launch SECONDS REPORT COMMAND...: runs a command, and writes to the file REPORT its seconds,
   its peak resident kilobytes and its exit status (minus the number of a signal that ended it).
   A process's peak starts at its parent's size, so the parent has to be as small as this. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#ifdef __APPLE__
enum { UNITS_PER_KILOBYTE = 1024 };
#else
enum { UNITS_PER_KILOBYTE = 1 };
#endif

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
  if (argc < 4) return 2;
  double start = now();
  pid_t child = fork();
  if (child == 0) {
    alarm(atoi(argv[1]));
    execvp(argv[3], argv + 3);
    perror(argv[3]);
    _exit(127);
  }
  int status;
  struct rusage usage;
  if (child < 0 || wait4(child, &status, 0, &usage) < 0) return perror("launch"), 1;
  double seconds = now() - start;
  FILE *report = fopen(argv[2], "w");
  if (!report) return perror(argv[2]), 1;
  fprintf(report, "%f %ld %d\n", seconds, usage.ru_maxrss / UNITS_PER_KILOBYTE,
          WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status));
  return fclose(report) != 0;
}

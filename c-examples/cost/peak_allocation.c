// The scratch buffer is freed before the reply is allocated, so the peak is below the total.
// absint cost peak_allocation.c --entry serve --cost-model peak_allocation.toml --peak
// expect: exact 1291

#include <stdlib.h>

static void release(void *block, int size) {
  free(block);
  __absint_cost(-size);
}

void serve(unsigned char length, int compressed) {
  char *request = malloc(length + 16);
  if (compressed) {
    char *scratch = malloc(4 * length);
    release(scratch, 4 * length);
  }
  char *reply = malloc(512);
  release(request, length + 16);
  release(reply, 512);
}

// Each iteration halves high - low, so 100 elements take at most 7.
// absint cost binary_search.c --entry find
// expect: exact 39

enum { N = 100 };

extern int table[N];

int find(int key) {
  int low = 0, high = N - 1;
  while (low <= high) { // bound: 7
    int middle = low + (high - low) / 2;
    if (table[middle] == key)
      return middle;
    if (table[middle] < key)
      low = middle + 1;
    else
      high = middle - 1;
  }
  return -1;
}

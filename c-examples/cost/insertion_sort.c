// The worst input is in descending order: every element then moves to the front.
// absint cost insertion_sort.c
// expect: exact 155

extern int __VERIFIER_nondet_int(void);

enum { N = 8 };

int main(void) {
  int a[N];
  for (int i = 0; i < N; i++) // bound: 8
    a[i] = __VERIFIER_nondet_int();

  for (int i = 1; i < N; i++) { // bound: 7
    int key = a[i];
    int j = i;
    while (j > 0 && a[j - 1] > key) { // bound: 7
      a[j] = a[j - 1];
      j--;
    }
    a[j] = key;
  }
  return 0;
}

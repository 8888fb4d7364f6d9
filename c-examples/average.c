// The midpoint of a binary search, computed in two ways.
int __VERIFIER_nondet_int(void);

static int careless(int low, int high) {
    return (low + high) / 2; // overflow violated
}

static int careful(int low, int high) {
    return low + (high - low) / 2; // overflow proved
}

int main(void) {
    int low = __VERIFIER_nondet_int(), high = __VERIFIER_nondet_int();
    if (low < 0 || high < low)
        return 0;
    int middle = careful(low, high);
    return middle == careless(low, high);
}

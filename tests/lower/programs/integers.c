#include <assert.h>
#include <limits.h>
#define IS(e, T) _Generic((e), T: 1, default: 0)

enum colour { RED, GREEN = 5, BLUE };
enum signed_one { LOW = -1 };
enum wide { WIDE = 0x100000000 };
enum __attribute__((packed)) small { SMALL = 200 };
typedef unsigned byte __attribute__((mode(QI)));
const int limit = 4;
const double half = 0.5;
double quarter = half * half;
const char *const word = "w", *same_word = word;
int folded[] = {__builtin_strlen("abc"), __builtin_clzll(1), __builtin_bswap16(1)};
_Alignas(32) char wide_apart;
int twice_limit = 2 * limit;

int main(void) {
    unsigned char c = 250;
    signed char s = -128;
    unsigned u = 0;
    short h = 32767;
    _Bool b = 256;
    int i = -7, j;

    assert(IS(2147483647, int) && IS(0x80000000, unsigned) && IS(4294967296u - 1 > 0, int));
    assert(sizeof 2147483648 == 8 && -2147483648 < 0 && -0x80000000 > 0);
    assert(IS(1ul, unsigned long) && IS(1LLU, unsigned long long) && 017 == 15 && 0b101 == 5);
    assert(IS(c + c, int) && IS(u + 1ll, long long) && IS(c << 1ull, int) && IS('a', int));
    assert('\377' == -1 && '\x41' == 'A' && 'ab' == 0x6162 && L'\xff' == 255 && '\e' == 27);
    assert(u'é' == 0xe9 && sizeof "é" == 3 && sizeof L"é" == 8 && sizeof u"\U0001F600" == 6);
    assert(sizeof("\x1" "a") == 3 && "a\0b"[2] == 'b' && "\"\\"[1] == '\\');
    assert((-1l < 1u) == (sizeof(long) == 8) && !(i < u) && (unsigned char)i == 249);

    c += 10, s--, h++, u--;
    assert(c == 4 && s == 127 && h == -32768 && u == UINT_MAX && b == 1);
    assert(i / 2 == -3 && i % 2 == -1 && 7 % i == 0 && i >> 1 == -4 && ~i == 6 && ~u == 0);
    assert((i & 0xff) == 249 && (i | 1) == -7 && (i ^ -1) == 6 && -u == 1 && u << 31 == 1u << 31);
    b--, assert(!b), b--, assert(b), b++, assert(b == 1);
    assert((c = 300) == 44 && (j = i++) == -7 && --i == -7 && (c /= -1) == 212);
    assert((i ?: 3) == -7 && (0 ?: 3) == 3 && (1 ? -1 : 0u) > 0 && (j++ ?: 0) == -7 && j == -6);
    assert((0 && j++) == 0 && (1 || j++) == 1 && j == -6 && (j++ && j++) == 1 && j == -4);
    assert(!(u && j++ && 0) && (0 || (j++ && 0) || j++) && j == -1 && !!j == 1);
    assert(BLUE == 6 && (enum colour)-1 > 0 && (enum signed_one)-1 < 0 && IS(RED, int));
    assert(sizeof(enum wide) == 8 && sizeof(enum small) == 1 && (byte)257 == 1);
    assert(quarter == 0.25 && twice_limit == 8 && sizeof(j++) == 4 && j == -1);

    assert(__builtin_add_overflow(INT_MAX, 1, &j) && j == INT_MIN);
    assert(!__builtin_mul_overflow(i, -2, &c) && c == 14 && __builtin_usub_overflow(0, 1, &u));
    assert(__builtin_expect(i, 0) == -7 && __builtin_constant_p(3 * 4) && !__builtin_constant_p(i));
    assert(__builtin_choose_expr(1, 2, 3.0) == 2 && __builtin_types_compatible_p(int, signed));
    assert(!__builtin_types_compatible_p(char, signed char));
    assert(__sync_fetch_and_add(&j, 2) == INT_MIN && __atomic_sub_fetch(&j, 3, 5) == INT_MAX);
    assert(__sync_bool_compare_and_swap(&j, INT_MAX, 1) && __atomic_exchange_n(&j, 2, 5) == 1);
    assert(!__atomic_compare_exchange_n(&j, &i, 9, 0, 5, 5) && i == 2);
    assert(__sync_or_and_fetch(&j, 1) == 3 && __sync_fetch_and_and(&j, 1) == 3 && j == 1);

    const int three = 3;
    static int nine = three * three;
    struct __attribute__((packed)) { char c; int i; } tight;
    assert(nine == 9 && *same_word == 'w' && folded[0] == 3 && folded[1] + folded[2] == 319);
    assert(__alignof__(wide_apart) == 32 && __alignof__(tight.i) == 1);

    double d = 2.5;
    assert((int)-2.9 == -2 && (int)(d * 3) == 7 && 0.1f != 0.1 && 0x1.8p1 == 3 && (_Bool)0.5);
    assert((float)16777217 == 16777216 && 1 / 2.0 == .5 && 1e400 > 1e308 && !-0.0);
#ifdef __SIZEOF_INT128__
    unsigned __int128 big = (unsigned __int128)1 << 100;
    assert((big - 1) >> 99 == 1 && (unsigned long)big == 0);
#endif
    __auto_type same = c;
    __typeof__(same) other = -1;
    assert(other == 255);
    return 0;
}

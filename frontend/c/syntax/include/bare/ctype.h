/* newlib's macros read a table that the program lacks. The functions have models. */
#include "../library/ctype.h"

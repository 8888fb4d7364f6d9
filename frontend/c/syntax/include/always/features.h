/* Under -O and _FORTIFY_SOURCE, glibc swaps calls for inline versions of the same meaning. */
#include_next <features.h>
#undef __USE_EXTERN_INLINES
#undef __USE_FORTIFY_LEVEL
#define __USE_FORTIFY_LEVEL 0

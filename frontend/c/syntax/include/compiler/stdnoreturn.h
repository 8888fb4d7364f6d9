#ifndef __ABSINT_STDNORETURN_H
#define __ABSINT_STDNORETURN_H

#define noreturn _Noreturn

#endif

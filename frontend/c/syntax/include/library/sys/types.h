#ifndef __ABSINT_SYS_TYPES_H
#define __ABSINT_SYS_TYPES_H

#include <bits/absint-types.h>

typedef __PTRDIFF_TYPE__ ssize_t;
typedef __time_t time_t;
typedef long off_t, clock_t, suseconds_t, blksize_t, blkcnt_t;
typedef int pid_t, key_t, clockid_t;
typedef unsigned uid_t, gid_t, id_t, mode_t, useconds_t;
typedef unsigned long ino_t;
typedef __UINT64_TYPE__ dev_t;
typedef __SIZE_TYPE__ nlink_t;

#endif

/* glibc defines error() inline here, with a builtin that forwards its arguments. */

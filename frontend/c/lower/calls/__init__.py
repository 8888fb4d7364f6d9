"""Calls: to functions of the program, of the library, of the compiler, and to unknown ones."""

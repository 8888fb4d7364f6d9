/* glibc asks for this list of unimplemented functions, which only a multilib install has. */

"""Numbers that bound cost and loops, by abstract execution.

Loops are unrolled while that is affordable, as in abstract execution (Gustafsson, Ermedahl,
Sandberg and Lisper, RTSS 2006). Otherwise a loop's tests give ranking functions, which bound a
counter of its iterations (Gulwani, Mehra and Chilimbi, POPL 2009). One iteration stands for all.
"""

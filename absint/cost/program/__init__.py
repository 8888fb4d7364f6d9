"""Cost models, and programs that are instrumented to carry their costs."""

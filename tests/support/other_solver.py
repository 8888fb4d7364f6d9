"""Runs SMT-LIB scripts in cvc5."""

import cvc5


def answers(script, seconds=20):
    """What each check-sat answers."""
    manager = cvc5.TermManager()
    solver = cvc5.Solver(manager)
    solver.setOption("incremental", "true")
    solver.setOption("tlimit-per", str(seconds * 1000))
    symbols = cvc5.SymbolManager(manager)
    parser = cvc5.InputParser(solver, symbols)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "script")
    printed = []
    while not (command := parser.nextCommand()).isNull():
        printed += command.invoke(solver, symbols).splitlines()
    return printed

"""GNU C as an extension of pycparser's recursive-descent parser.

Each module adds one part of the grammar to the class of the module before it: `cursor`,
`attributes`, `expressions`, `specifiers`, `declarators`, `declarations`, `statements`. A method
whose name starts with `_parse_` is a production that pycparser has too.
"""

"""The output languages, by the suffix of their files. Each is imported only when it is used."""

LANGUAGES = {
    ".py": "symrel.codegen.languages.python:Python",
    ".m": "symrel.codegen.languages.matlab:Matlab",
    ".r": "symrel.codegen.languages.r:R",
    ".c": "symrel.codegen.languages.c:C",
}

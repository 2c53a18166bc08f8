"""The formulas alone, as short functions that a person can review and paste."""

PLAIN_LANGUAGES = {
    ".py": "symrel.codegen.plain.python:PlainPython",
    ".m": "symrel.codegen.plain.matlab:PlainMatlab",
}

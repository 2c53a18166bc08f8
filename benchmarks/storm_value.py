"""Storm's value of one property, for timing it as a whole process.

python benchmarks/storm_value.py MODEL CONSTANTS PROPERTY
"""

import sys

import stormpy


def built(path: str, constants: str, text: str) -> tuple:
    """The model and the property."""
    stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    program, parsed = stormpy.instantiate_constants(
        program, constants, stormpy.parse_properties(text, program)
    )
    return stormpy.build_model[float](program, parsed), parsed[0]


if __name__ == "__main__":
    model, asked = built(*sys.argv[1:])
    print(float(stormpy.model_checking(model, asked)[model.initial_states[0]]))

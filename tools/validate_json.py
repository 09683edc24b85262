"""Validates JSON files against a schema: validate_json.py SCHEMA FILE..."""

import json
import sys
from pathlib import Path

from jsonschema import FormatChecker, validators


def main(schema_file: str, *files: str) -> int:
    schema = json.loads(Path(schema_file).read_bytes())
    validator = validators.validator_for(schema)(schema, format_checker=FormatChecker())
    errors = [
        f"{file}: {error.json_path}: {error.message}"
        for file in files
        for error in validator.iter_errors(json.loads(Path(file).read_bytes()))
    ]
    print(*errors, sep="\n", end="")
    return 1 if errors else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

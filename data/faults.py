"""A scenario's faults, all in one message."""

from pydantic import BaseModel, ValidationError


def describe_faults(error: ValidationError, model: type[BaseModel]) -> str:
    """One line for each faulty key."""
    return "\n".join(f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())

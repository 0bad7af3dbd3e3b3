"""What every JSON format that users keep begins with."""

from pydantic import BaseModel, Field

from rtsep.errors import InputError


class Head(BaseModel):
    kind: str
    format: int = Field(ge=1)


def check_head(content: bytes, kind: str, newest_format: int) -> None:
    """Raises `ValueError` for another kind of content, and `InputError` for a format that is too new."""
    head = Head.model_validate_json(content)
    if head.kind != kind:
        raise ValueError("it is another kind of file")
    if head.format > newest_format:
        raise InputError(f"it has format {head.format}, from a newer release; upgrade rtsep to open it")

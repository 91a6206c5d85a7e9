"""The base of every document that a user writes."""

from pydantic import BaseModel, ConfigDict


class Document(BaseModel):
    """Frozen, with no unknown keys and no NaN or infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

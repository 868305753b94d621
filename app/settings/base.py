"""What the groups of settings are made of."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StringConstraints
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict


def _split_commas(value: Any) -> Any:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


CommaList = Annotated[list[str], NoDecode, BeforeValidator(_split_commas)]
Address = Annotated[str, StringConstraints(pattern=r"^[!#-'*+\-./0-9=?A-Z^-~]+@[A-Za-z0-9.\-]+$")]
Addresses = Annotated[list[Address], NoDecode, BeforeValidator(_split_commas)]
Seconds = Annotated[float, Field(ge=0)]


class Group(BaseSettings):
    """The docstrings of a group and of its fields are the manual's reference of settings."""

    model_config = SettingsConfigDict(env_prefix="SOKUHO_", env_ignore_empty=True, hide_input_in_errors=True)

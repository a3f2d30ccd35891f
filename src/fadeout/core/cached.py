"""Caching an attribute without holding up other threads."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

Value = TypeVar("Value")


class cached_apart(cached_property[Value]):
    """Before Python 3.12, `cached_property` lets one thread at a time compute, for any instance."""

    if not TYPE_CHECKING:  # the parent's overloads give the types

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))


def kept(instance: object, *names: str) -> dict[str, Any]:
    """Those of these attributes that have been cached."""
    return {name: vars(instance)[name] for name in names if name in vars(instance)}

"""Nested parameter names for estimators that are held in a dict or a list."""

from typing import Any, ClassVar, Self

from skwind._rows.reader import ReadsLayout


class HoldsMembers(ReadsLayout):
    """Expose the members of one parameter as ``<parameter>__<key>``, so they can be tuned."""

    _holder: ClassVar[str]

    def _members(self) -> dict[str, Any]:
        held = getattr(self, self._holder)
        if isinstance(held, list | tuple):
            held = dict(enumerate(held))
        if not isinstance(held, dict):
            return {}
        return {str(key): member for key, member in held.items()}

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Get the parameters, with those of each member if `deep`."""
        params = super().get_params(deep)
        for key, member in self._members().items():
            if deep and hasattr(member, "get_params"):
                path = f"{self._holder}__{key}"
                params[path] = member
                params.update({f"{path}__{name}": v for name, v in member.get_params().items()})
        return params

    def set_params(self, **params: Any) -> Self:
        """Set parameters, a member, or a member's parameters."""
        if self._holder in params:
            setattr(self, self._holder, params.pop(self._holder))
        members = self._members()
        for path in sorted(params) if members else []:  # a member comes before its parameters
            holder, _, rest = path.partition("__")
            if holder != self._holder:
                continue
            key, _, name = rest.partition("__")
            if key not in members:
                raise ValueError(f"Invalid parameter {path!r}: {holder} holds {[*members]}.")
            if name:
                members[key].set_params(**{name: params.pop(path)})
            else:
                members[key] = params.pop(path)
                keyed = isinstance(getattr(self, holder), dict)
                setattr(self, holder, members if keyed else list(members.values()))
        return super().set_params(**params)

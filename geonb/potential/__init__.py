"""Gravity and magnetic fields, by the equivalent layer."""

__all__: list[str] = []

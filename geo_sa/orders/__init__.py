"""Agglomeration orders, and one module for each way to build one."""

from .order import AgglomerationOrder

__all__ = ["AgglomerationOrder"]

"""Compiled building blocks that several estimators share."""

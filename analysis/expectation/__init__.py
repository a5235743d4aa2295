"""Expectations: functions from a classical state to an observable, kept as decision diagrams."""

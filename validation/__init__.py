"""The figures of docs/validation.md: `python3 run.py validate [NAME...]`.

The tests run the same checks on fewer curves.
"""

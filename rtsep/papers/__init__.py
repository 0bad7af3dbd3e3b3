"""The papers' experiments on this code, with a folder for each model.

Start with `catalogue`.
"""

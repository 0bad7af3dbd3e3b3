"""Joins the stages, hop by hop. It is synchronous, and knows no devices, threads, files or Qt.

Start with `pipeline`. `engine`, `settings` and `results` are its public face.
"""
